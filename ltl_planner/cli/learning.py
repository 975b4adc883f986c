"""Learning with a progress bar."""

from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from ltl_planner.common.errors import counted
from ltl_planner.learning.learn import Learned
from ltl_planner.mission.mission import Mission
from ltl_planner.study.learn import learn


def learn_with_progress(mission: Mission, goes_on: Callable[[], bool], **given: Any) -> Learned:
    """Learn while `goes_on` says so. The bar shows on a terminal alone."""
    total = given.get("steps", None if "sources" in given else mission.settings.steps)
    # Without a number of steps the end is not known, so the bar counts towards the next review.
    with tqdm(
        total=total, desc="Learning", unit=" steps", unit_scale=True, disable=None, leave=False
    ) as bar:

        def progress(steps: int, next_review: int) -> bool:
            bar.total = total or max(next_review, steps, 1)
            bar.update(steps - bar.n)
            return goes_on()

        return learn(mission, progress=progress, **given)


def learned_in_words(learned: Learned) -> str:
    """How learning went."""
    spent = f"{counted(learned.steps, 'step')}, {counted(learned.episodes, 'episode')}"
    words = f"Learned with {learned.learner} in {spent} and {learned.seconds:.1f} s."
    if learned.given_steps:
        words += f" Logs and bags gave {counted(learned.given_steps, 'new step')}."
    if not (learned.settled or learned.conclusion):
        words += " It has not settled: more steps may improve it."
    return f"{words}\n{learned.caveat}"
