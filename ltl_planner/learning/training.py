"""Starting a learner, and driving it in a world."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ltl_planner.common.errors import InputError
from ltl_planner.learning.choices import for_a_table
from ltl_planner.learning.config import MODEL, Pace
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.model.batch import BatchLearner
from ltl_planner.learning.model.learner import ModelLearner
from ltl_planner.learning.model.online import OnlineLearner
from ltl_planner.learning.model.working import WorkingLearner
from ltl_planner.learning.paper.learner import PaperLearner
from ltl_planner.learning.q.learner import QLearner
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.watching import Priorities
from ltl_planner.mission.learning import LEARNERS, Form, Settings
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.policy.problem import Problem
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.structure import Structure

# Steps between looks at whether to stop: some hundredths of a second.
BURST = 250_000

# Lets a learner take steps in some world, until its total is at most so many.
Practice = Callable[[int], None]


def new_learner(mission: Problem, settings: Settings, pace: Pace, old: Policy | None) -> Learner:
    """A learner that knows the mission's structure and formula, and what an old policy learned."""
    if old is None:
        if settings.prior_weight is not None:
            raise InputError(
                "a prior weight is given, and no policy whose counts it would weigh. Give the "
                "policy to fine-tune, or leave the weight out."
            )
        if (name := settings.learner or ModelLearner.name) != ModelLearner.name:
            mission = _with(mission, for_a_table(mission.structure, mission.automaton))
        return _learner(name, mission, settings, pace)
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
    if experience.learner not in LEARNERS:
        raise damaged(old.source, f'this release has no learner "{experience.learner}"')
    old.require_structure(mission)
    if experience.learner != ModelLearner.name:  # A Q table is tied to its automaton.
        mission = _with(mission, old.fitted(mission)[0])
    settings = replace(settings, seed=seed_after(settings.seed, experience.steps))
    learner = _learner(experience.learner, mission, settings, pace)
    learner.resume(old, experience, settings.prior_weight)
    return learner


class _WithAutomaton(NamedTuple):
    path: object
    formula: Formula
    structure: Structure
    automaton: Automaton
    priorities: Priorities | None


def _with(mission: Problem, automaton: Automaton) -> Problem:
    return _WithAutomaton(
        mission.path, mission.formula, mission.structure, automaton, mission.priorities
    )


def _learner(name: str, mission: Problem, settings: Settings, pace: Pace) -> Learner:
    if name == QLearner.name:
        return QLearner(mission, settings, pace)
    if name == PaperLearner.name:
        return PaperLearner(mission, settings, pace)
    if pace.is_at_work and mission.structure.topology.has_gaps and settings.form is not Form.BATCH:
        return WorkingLearner(_with(mission, (mission.priorities or mission).automaton), settings)
    if (settings.form or _default_form(mission, pace)) is Form.ONLINE:
        return OnlineLearner(mission, settings)  # It has a pace of its own.
    return BatchLearner(mission, settings, pace)


def _default_form(mission: Problem, pace: Pace) -> Form:
    """Online where steps are costly, unless to weigh a step would take longer than to make it."""
    structure = mission.structure
    choices = structure.states * len(mission.automaton.sets) * structure.most_actions
    return Form.ONLINE if pace.steps_are_costly and choices <= MODEL.online_choices else Form.BATCH


def seed_after(seed: int, steps: int) -> int:
    """The seed for going on after so many steps; the same one would repeat the same draws."""
    return seed + (steps << 64)


def train(
    learner: Learner, simulator: Simulator, steps: int | None, goes_on: Callable[[], bool]
) -> None:
    """`train_by` practice in a simulator."""
    train_by(learner, partial(learner.practise, simulator), steps, goes_on)


def train_by(
    learner: Learner, practise: Practice, steps: int | None, goes_on: Callable[[], bool]
) -> None:
    """Learn for so many steps, or else until the learner is done, and while `goes_on` says so."""
    last = None if steps is None else int(learner.total.steps) + steps
    while goes_on() and (last is None or learner.total.steps < last) and not learner.is_stepless:
        if learner.review_is_due:
            learner.review()
        if last is None and (learner.is_settled or learner.gives_up):
            return
        point = learner.next_point
        until = min(point, int(learner.total.steps) + BURST)
        practise(until if last is None else min(until, last))
        if learner.total.steps == point < learner.next_review:
            learner.extend_curve()
