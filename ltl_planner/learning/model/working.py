"""`model` on a robot that has work to do: it follows the plan that the map suggests.

While that plan is sure to succeed, to follow it is the best test of it. The learner explores only
while it has no such plan.
"""

from contextlib import suppress

import numpy as np

from ltl_planner.common.errors import TooLargeError
from ltl_planner.learning.config import COMMON, MODEL
from ltl_planner.learning.estimation.estimator import TrustingEstimator
from ltl_planner.learning.model.online import OnlineLearner
from ltl_planner.learning.model.spending import hoped_plan
from ltl_planner.logic.automaton import Automaton, entering, ordered, state_in, tested_propositions
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.decisions import Decisions
from ltl_planner.policy.problem import Problem
from ltl_planner.solving.goals import for_patrol, patrol_in
from ltl_planner.solving.plan import Plan
from ltl_planner.solving.product import build_product
from ltl_planner.solving.replanning import Replan, Replanning
from ltl_planner.solving.synthesis import Solution
from ltl_planner.solving.unmodelled_labels import with_labels_anywhere
from ltl_planner.worlds.dynamics import Dynamics, is_possible, room_for_outcomes
from ltl_planner.worlds.transition import Transition


class WorkingLearner(OnlineLearner):
    """It needs a topology whose moves either end as meant or fail."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self._estimator = TrustingEstimator(problem.structure)
        self._believed: Dynamics | None = None  # as of the last plan
        self._is_working = self._is_surprised = self._has_order_to_take = False
        self._course: Replan | None = None

    def choose(self) -> int:
        if not self._is_working:
            self.is_cautious = False
            return super().choose()
        if self._plan and self._has_order_to_take and self._is_between_rounds:
            self._has_order_to_take = False
            self.reorder(self._after_this_goal(self._plan.automaton))
        if self._course and self._course.automaton is self.automaton:
            action = self.choose_by(self._course.decisions)
            if not self.is_cautious:
                return action
        run, world = self.run, self._believed or self.believed_world()
        here = Replanning(self.structure, world, int(run.state), int(run.memory), run.waits)
        self._course = here.plan(self.automaton)
        self.reorder(self._course.automaton)
        return self.choose_by(self._course.decisions)

    def observe(self, step: Transition) -> None:
        super().observe(step)
        if self._believed:
            aim = self.structure.intended_end(step.state, step.action)
            has_failed = self.structure.place_of(step.next_state) != aim
            is_new = not is_possible(self._believed, step, room_for_outcomes(self._believed))
            self._is_surprised |= is_new or (has_failed and self._is_working)

    @property
    def decisions(self) -> Decisions:
        return self._course.decisions if self._course else super().decisions

    @property
    def episode_is_over(self) -> bool:
        """A robot at work asks for no reset just to look about."""
        return self._must_end if self._is_working or not self._believed else super().episode_is_over

    @property
    def is_on_patrol(self) -> bool:
        return self._is_working and self.automaton.is_patrol

    @property
    def review_is_due(self) -> bool:
        return self._is_surprised or super().review_is_due

    def review(self) -> None:
        if super().review_is_due:
            super().review()
        else:  # A surprise is no point of the curve, and does not put off the next review.
            self.is_settled = self._take_stock()

    def _take_on(self, dynamics: Dynamics, solution: Solution) -> bool:
        self._believed, self._course, self._is_surprised = dynamics, None, False
        followed = solution
        if solution.out_of_reach and self._stay_out_of_reach(dynamics, solution.out_of_reach):
            followed = self._synthesis(dynamics).within_reach(self._plain_automaton, solution)
        self._is_working = followed.rating.probability >= 1 - COMMON.probability_tolerance
        if not self._is_working:
            return super()._take_on(dynamics, solution)
        plan = self._synthesis(dynamics).plan(followed)
        if self._priorities:  # At work it has the wishes that cost nothing, and spends no risk.
            plan = hoped_plan(self._synthesis(dynamics), self._priorities._replace(risk=0.0))
        self._follow(plan)
        self._planned_at = int(self.total.steps)
        is_confirmed = not self._unconfirmed(dynamics, followed.product, plan).any()
        return is_confirmed and self._moves_tried > 0 and self._steps_lacking() == 0

    def _stay_out_of_reach(self, dynamics: Dynamics, sets: int) -> bool:
        """Whether these goals would be out of reach whatever the detector found."""
        structure, automaton = self.structure, self._plain_automaton
        hidden = tested_propositions(automaton) & ~structure.built_in
        world = with_labels_anywhere(structure, dynamics, names_in(hidden, structure.propositions))
        with suppress(TooLargeError):
            base = build_product(world, for_patrol(automaton), [self._start], most=MODEL.budget)
            return patrol_in(base, automaton, structure).missed == sets
        return False

    # In mid-round it keeps its order, or goals that it has visited would be owed again.

    def _follow(self, plan: Plan) -> None:
        self._plan, self._has_order_to_take = plan, True
        if not self._is_working or plan.automaton.order.skipped != self.automaton.order.skipped:
            self.reorder(plan.automaton)

    @property
    def _is_between_rounds(self) -> bool:
        automaton, memory = self.automaton, int(self.run.memory)
        return self.run.steps == 0 or memory == entering(
            automaton, state_in(automaton, memory), memory
        )

    def _after_this_goal(self, automaton: Automaton) -> Automaton:
        """The same cycle of goals, turned so that the one that the robot has just met is last."""
        in_turn = automaton.order.in_turn
        met = np.flatnonzero(self.run.marks >> in_turn & 1)
        return ordered(automaton, in_turn=np.roll(in_turn, -1 - met[-1])) if len(met) else automaton
