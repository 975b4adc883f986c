"""How cheap steps are shared out: half explore, and half follow the best policy so far.

Following the policy is what finds the rare risk that it leans on.
"""

from ltl_planner.kernels.compiled import Record, kernel, record
from ltl_planner.kernels.rng import Rng, below, uniform
from ltl_planner.logic.automaton import is_open


def new_episode(shortest: int, longest: int | None, **more: int) -> Record:
    """How episodes are conducted; none is under way."""
    return record(
        shortest=shortest,
        longest=longest or 2**62,
        length=0,  # of this one
        start_row=0,  # its start's row of the novelty table
        follow_for=0,  # steps, before it explores
        is_for_plan=0,  # It set out to follow the policy to the end.
        followed=0,  # steps in all such episodes, those lost in a dead end included
        explored=0,  # steps in all others
        last_lead=0,  # steps for which the policy was last followed
        **more,
    )


@kernel
def scale_of(number: int) -> int:
    """1, 2, 1, 4, 1, 2, 1, 8, …: as lengths, each scale gets an equal share of the steps."""
    return number & -number


@kernel
def lay_out(episode: Record, number: int, rng: Rng) -> None:
    """Decide how long an episode is, and after how many steps it explores."""
    episode.length = min(episode.shortest * scale_of(number), episode.longest)
    episode.is_for_plan = episode.followed < episode.explored
    if episode.is_for_plan:
        episode.follow_for = episode.length
    elif uniform(rng) < 0.5:
        episode.follow_for = below(rng, min(episode.length, episode.last_lead + 1))
    else:
        episode.follow_for = 0


@kernel
def charge_step(episode: Record) -> None:
    """Put a step down to following, or to exploring."""
    episode.followed += episode.is_for_plan
    episode.explored += 1 - episode.is_for_plan


@kernel
def is_over(run: Record, episode: Record) -> bool:
    """Whether the episode has a verdict or has run its length."""
    return bool(not is_open(run.memory) or run.steps >= episode.length)
