"""Learning a mission in its own world, from start to policy."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ltl_planner.learning.config import pace_within
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.training import Practice, new_learner, seed_after, train_by
from ltl_planner.mission.learning import Settings
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.policy import Policy

OnProgress = Callable[[int, int], bool | None]


@dataclass(frozen=True)
class Learned:
    """What `learn` gives. The figures leave out those of a resumed policy."""

    policy: Policy
    learner: str
    steps: int
    episodes: int
    seconds: float
    settled: bool  # At its last review, the learner saw no reason to go on.
    caveat: str = ""  # How rare an event it could have missed, or that it found no way to succeed.


def learn(
    mission: Mission,
    *,
    learner: str | None = None,
    seed: int | None = None,
    steps: int | None = None,
    resume: Policy | None = None,
    prior_weight: float | None = None,
    progress: OnProgress | None = None,
) -> Learned:
    """Learn a policy in a simulator of the mission's world, which the learner sees only by steps.

    Args:
        mission: Its `learning` section gives the defaults of `learner`, `seed` and `steps`.
        learner: `model`, `q` or `paper`.
        seed: The same seed gives the same policy.
        steps: Take so many steps. Without it, learning stops once more would not help.
        resume: A learned policy, to go on from its experience.
        prior_weight: Fine-tune: what that policy saw of each thing is worth at most so many
            observations.
        progress: Is called often, with the steps so far and those at the next review. When it
            returns False, learning ends there.

    Returns:
        The `policy`, what it took to learn, whether that has `settled`, and a `caveat`.

    Example:
        >>> from ltl_planner import check, learn, load_mission
        >>> mission = load_mission("config/toll.yaml")
        >>> learned = learn(mission, seed=1)
        >>> round(check(mission, learned.policy).probability, 6)
        0.7
    """
    settings = mission.settings.overridden(
        learner=learner, seed=seed, steps=steps, prior_weight=prior_weight
    )
    trainee = new_learner(mission, settings, pace_within(settings.steps), resume)
    return learn_by(
        trainee, lambda seed: partial(trainee.practise, mission.simulator(seed)), settings, progress
    )


def learn_by(
    learner: Learner,
    practice_for: Callable[[int], Practice],
    settings: Settings,
    progress: OnProgress | None,
) -> Learned:
    """Learn in any world. `practice_for` makes that world from a seed."""
    old_steps = int(learner.total.steps)

    def goes_on() -> bool:
        due = learner.next_review - old_steps
        return progress is None or progress(learner.new_steps, due) is not False

    began = time.perf_counter()
    if settings.steps != 0:  # Replanning needs no world, and a robot's mission may have none.
        practise = practice_for(seed_after(settings.seed, old_steps))
        practise(old_steps)  # No step, but the loop is compiled before the clock runs.
        began = time.perf_counter()
        train_by(learner, practise, settings.steps, goes_on)
    return Learned(
        policy=learner.policy(),
        learner=learner.name,
        steps=learner.new_steps,
        episodes=learner.new_episodes,
        seconds=time.perf_counter() - began,
        settled=learner.is_settled or learner.is_stepless,
        caveat=learner.caveat,
    )
