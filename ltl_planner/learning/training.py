"""Starting a learner, and driving it in a mission's own world."""

from collections.abc import Callable
from dataclasses import replace

from ltl_planner.errors import InputError
from ltl_planner.learning.learner import Learner, Pace
from ltl_planner.learning.model import ModelLearner
from ltl_planner.learning.paper import PaperLearner
from ltl_planner.mission.learning import Settings
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.worlds.simulator import Simulator

# Steps between looks at whether to stop: some hundredths of a second.
BURST = 250_000

_LEARNERS: dict[str, type[ModelLearner] | type[PaperLearner]] = {
    learner.name: learner for learner in (ModelLearner, PaperLearner)
}


def new_learner(mission: Mission, settings: Settings, pace: Pace, old: Policy | None) -> Learner:
    """A learner that knows the mission's shape and formula, and what an old policy learned."""
    shape, formula = mission.shape, mission.formula
    if old is None:
        kind = _LEARNERS[settings.learner or ModelLearner.name]
        return kind(shape, formula, mission.automaton, settings, pace)
    if (experience := old.experience) is None:
        raise InputError(
            f"{old.source}: this policy was solved, not learned, and holds no experience to go on "
            "from. Give one that `learn` wrote, or learn from nothing."
        )
    if settings.learner not in (None, experience.learner):
        raise InputError(
            f'{old.source}: the learner "{experience.learner}" made this policy, and '
            f'"{settings.learner}" cannot go on from it. Use that learner, or learn from nothing.'
        )
    if experience.learner not in _LEARNERS:
        raise damaged(old.source, f'this release has no learner "{experience.learner}"')
    old.require_shape(mission)
    kind = _LEARNERS[experience.learner]
    # A Q table is tied to its automaton, and counts are not.
    automaton = old.fitted(mission)[0] if kind is PaperLearner else mission.automaton
    settings = replace(settings, seed=seed_after(settings.seed, experience.steps))
    learner = kind(shape, formula, automaton, settings, pace)
    learner.resume(old, experience)
    return learner


def seed_after(seed: int, steps: int) -> int:
    """The seed for going on after so many steps; the same one would repeat the same draws."""
    return seed + (steps << 64)


def train(
    learner: Learner, world: Simulator, steps: int | None, goes_on: Callable[[], bool]
) -> None:
    """Learn for so many steps, or else until the learner is done, and while `goes_on` says so."""
    last = None if steps is None else int(learner.total.steps) + steps
    while goes_on() and (last is None or learner.total.steps < last) and not learner.is_stepless:
        if learner.review_is_due:
            learner.review()
        if last is None and (learner.is_settled or learner.gives_up):
            return
        until = min(learner.next_review, int(learner.total.steps) + BURST)
        learner.practise(world, until if last is None else min(until, last))
