"""Learning in some world, from start to policy."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ltl_planner.learning.learner import Learner
from ltl_planner.learning.training import Practice, seed_after, train_by
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.policy import Policy

OnProgress = Callable[[int, int], bool | None]
Training = Callable[[Learner, Practice, int | None, Callable[[], bool]], None]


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
    given_steps: int = 0  # that logs and bags gave, and that were not counted before
    warnings: tuple[str, ...] = ()
    # With `until`: the policy's figure in the counted world, its bound, and how that search ended.
    estimate: float | None = None
    low: float | None = None
    conclusion: str = ""


def learn_by(
    learner: Learner,
    practice_for: Callable[[int], Practice],
    settings: Settings,
    progress: OnProgress | None,
    train: Training = train_by,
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
        train(learner, practise, settings.steps, goes_on)
    return Learned(
        policy=learner.policy(),
        learner=learner.name,
        steps=learner.new_steps,
        episodes=learner.new_episodes,
        seconds=time.perf_counter() - began,
        settled=learner.is_settled or learner.is_stepless,
        caveat=learner.caveat,
    )
