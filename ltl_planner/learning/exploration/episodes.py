"""How cheap steps are shared out: half explore, and half follow the best policy so far.

Following the policy is what finds the rare risk that it leans on.
"""

from dataclasses import dataclass

from ltl_planner.kernels.compiled import kernel
from ltl_planner.kernels.rng import Rng, below, uniform
from ltl_planner.logic.automaton import is_open
from ltl_planner.policy.run import Run

ENDLESS = 2**62


@dataclass(kw_only=True)
class Episode:
    """How the episode under way is spent, and how the steps have been shared out so far."""

    shortest: int
    longest: int
    length: int = 0  # of this one; 0 before the first
    start_row: int = 0  # its start's row of the novelty table
    follow_for: int = 0  # steps, before it explores
    is_for_plan: bool = False  # It set out to follow the policy to the end.
    followed: int = 0  # steps in all such episodes, those lost in a dead end included
    explored: int = 0  # steps in all others
    last_lead: int = 0  # steps for which the policy was last followed


@kernel
def scale_of(number: int) -> int:
    """1, 2, 1, 4, 1, 2, 1, 8, …: as lengths, each scale gets an equal share of the steps."""
    return number & -number


@kernel
def lay_out(episode: Episode, number: int, rng: Rng) -> None:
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
def charge_step(episode: Episode) -> None:
    """Put a step down to following, or to exploring."""
    episode.followed += episode.is_for_plan
    episode.explored += 1 - episode.is_for_plan


@kernel
def is_over(run: Run, episode: Episode) -> bool:
    """Whether the episode has a verdict or has run its length."""
    return bool(not is_open(run.memory) or run.steps >= episode.length)
