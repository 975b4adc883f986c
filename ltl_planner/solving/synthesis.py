"""From a world and an automaton to the best plan: what the plan must remember, and then the plan.

To remember every subset of many goals, or every reading of many clocks, is more than any product
can hold. So the goals get an order, and a clock is counted only once a plan lets it run out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.logic.automaton import Automaton, ordered
from ltl_planner.logic.clauses import errands_of
from ltl_planner.logic.composing import counting, readings_of, too_many_ticks, uncounted_clocks
from ltl_planner.logic.frontier import MAX_UNORDERED_SETS
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.solving.attractors import can_go_on
from ltl_planner.solving.chain import late_clocks
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.goals import for_errands, for_patrol, patrol_in, tour_of
from ltl_planner.solving.lateness import is_seldom_late, least_timed_outcomes
from ltl_planner.solving.plan import Plan, best_plan
from ltl_planner.solving.product import (
    START,
    UNBEGUN,
    Product,
    build_product,
    ending_at_wrong_jumps,
    is_too_large,
)
from ltl_planner.solving.unmodelled_labels import after_unmodelled_labels
from ltl_planner.solving.values import Rating, Values, first_values, reoptimised
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.structure import Structure


class Solution(NamedTuple):
    """A product, and its best values."""

    automaton: Automaton  # with the order of its goals, and the clocks that it counts
    product: Product
    values: Values
    is_quickest: bool = True  # That is proved: no other order of the goals would save time.
    out_of_reach: int = 0  # the accepting sets that no patrol can visit with the others
    is_late: bool = False  # A clock may run out that was too much to count.

    @property
    def rating(self) -> Rating:
        return Rating(0.0, 0.0) if self.is_late else self.values.at_start


@dataclass(frozen=True)
class Synthesis:
    """How to plan in one world."""

    structure: Structure
    dynamics: Dynamics
    starts: Sequence[int]  # The first is the one that is rated.
    discount_rate: float = 0.0  # as `best_values` explains
    foresees: bool = False  # It also plans for unmodelled labels.
    # With a budget of transitions, a plan that would need more remembers less, and is no error.
    budget: int | None = None
    takes_risks: bool = False  # Then a patrol has laps to shorten even if it fails in the end.

    def solution(self, automaton: Automaton) -> Solution:
        """A plan that ignores a clock and still meets it is already the best."""
        solution, clocks = self._in_best_order(automaton, None), list[int]()
        try:
            while self._may_be_late(solution):
                plan = self.plan(solution)
                chain_of = partial(self._chain, decisions_from(plan.table))
                if not (late := late_clocks(solution.automaton, chain_of)):
                    break
                clocks += late
                if is_too_large(len(solution.product.target) * readings_of(automaton, late)):
                    if is_seldom_late(plan.automaton, plan.rating.probability, late, chain_of):
                        break
                    if is_too_large(least_timed_outcomes(solution.product, solution.automaton)):
                        raise too_many_ticks(automaton, len(clocks))
                timed = counting(automaton, clocks, is_heeded=True)
                solution = self._in_best_order(timed, self.budget)
        except TooLargeError:
            if self.budget is None:
                raise too_many_ticks(automaton, max(len(clocks), 1)) from None
            return solution._replace(is_late=True)
        return solution

    def like(self, other: Solution) -> Solution:
        """The solution in the same order as one whose world has the same links as this."""
        return self._finished(other._replace(product=self._product(other.automaton, None)))

    def plan(
        self, solution: Solution, penalty: Floats | float = 0.0, worth_of_a_step: float = 0.0
    ) -> Plan:
        """The best plan in a solution's product. `best_plan` explains the rest."""
        automaton, product, values, *_ = solution
        return best_plan(
            product, automaton, self.structure, self.discount_rate, penalty, values, worth_of_a_step
        )

    def within_reach(self, automaton: Automaton, solution: Solution) -> Solution:
        """This solution, or one for the goals that are left if some are out of reach."""
        if not solution.out_of_reach:
            return solution
        return self.solution(ordered(automaton, skipped=solution.out_of_reach))

    def _may_be_late(self, solution: Solution) -> bool:
        is_in_vain = solution.rating.rounds == 0 or (self.budget and solution.out_of_reach)
        return not is_in_vain and bool(uncounted_clocks(solution.automaton))

    def _chain(self, decisions: Decisions, automaton: Automaton) -> Product:
        return build_product(self.dynamics, automaton, self.starts[:1], decisions)

    # The order of the goals

    def _in_best_order(self, automaton: Automaton, most: int | None) -> Solution:
        if len(errands := errands_of(automaton.clauses)) < 2:
            return self._with_best_lap(automaton, most)
        base = build_product(self.dynamics, for_errands(automaton), self.starts[:1], most=most)
        tour = tour_of(base, base.target >= START, errands, is_lap=False)
        if tour.is_best or len(base.keys) << len(errands) > SOLVER.unordered_states:
            found = self._with_best_lap(ordered(automaton, errands=tour.goals), most)
            chance = tour.chance if tour.is_best or tour.chance == 0 else 1.0
            found = found._replace(is_quickest=found.is_quickest and tour.is_best)
            if found.rating.probability >= chance * (1 - SOLVER.rounding):
                return found
            try:  # Another order may be likelier.
                return self._with_best_lap(automaton, self.budget or most)
            except TooLargeError:
                if self.budget is None:
                    raise
                return found
        return self._with_best_lap(automaton, most)

    def _with_best_lap(self, automaton: Automaton, most: int | None) -> Solution:
        """A patrol that fails in the end has no laps to shorten: it makes the most rounds."""
        sets = int(automaton.sets.max())
        if not automaton.is_patrol or sets < 2:
            return self._solved(automaton, most)
        base = build_product(self.dynamics, for_patrol(automaton), self.starts[:1], most=most)
        cycles, missed, owed, places, reached = patrol = patrol_in(base, automaton, self.structure)
        # A set that holds nearly everywhere, as a request's does, is no stop on a lap.
        is_stop = (places > 0) & (places <= max(reached / 2, places.min(initial=1 << 62)))
        if missed or not is_stop.any():
            return self._solved(automaton, most)._replace(out_of_reach=patrol.out_of_reach)
        may_count_rounds = sets <= MAX_UNORDERED_SETS and not self.takes_risks
        if may_count_rounds and not can_go_on(base):
            return self._solved(automaton, most)
        goals, is_quickest = owed[is_stop], True
        tour = tour_of(base, cycles, goals, is_lap=True)
        in_turn = tour.goals
        if self.takes_risks and base.risk_of_violation.any():  # The tour is the safest.
            tour = tour._replace(is_best=False)
        if len(base.keys) << len(goals) - 1 <= SOLVER.unordered_states and not tour.is_best:
            in_turn = goals[[np.argmin(places[is_stop])]]
        elif len(goals) > 2:
            is_quickest = tour.is_best
        laps = self._begun(ordered(automaton, in_turn=in_turn), most)
        if may_count_rounds and not laps.values.has_chance[START]:
            return self._solved(automaton, most)
        return self._finished(laps)._replace(is_quickest=is_quickest)

    # One product

    def _solved(self, automaton: Automaton, most: int | None) -> Solution:
        return self._finished(self._begun(automaton, most))

    def _product(self, automaton: Automaton, most: int | None) -> Product:
        if len(automaton.order.errands):
            also_from: Ints | None = self._at_each_errand(automaton, most)
        else:
            also_from = self._met(automaton, most) if self.foresees else None
        return build_product(self.dynamics, automaton, self.starts, None, also_from, most)

    def _begun(self, automaton: Automaton, most: int | None) -> Solution:
        product = self._product(automaton, most)
        return Solution(automaton, product, first_values(ending_at_wrong_jumps(product, automaton)))

    def _finished(self, begun: Solution) -> Solution:
        planned = ending_at_wrong_jumps(begun.product, begun.automaton)
        return begun._replace(values=reoptimised(planned, begun.values, self.discount_rate))

    def _met(self, automaton: Automaton, most: int | None) -> Ints | None:
        return after_unmodelled_labels(self.structure, self.dynamics, automaton, self.starts, most)

    def _at_each_errand(self, automaton: Automaton, most: int | None) -> Ints:
        """A run that has done errands by the way skips them, and so may have any left anywhere."""
        base = for_errands(automaton)._replace(order=automaton.order)
        keys = self._met(base, most) if self.foresees else None
        if keys is None:
            keys = build_product(self.dynamics, base, self.starts, most=most).keys[START:, :2]
        keys = keys[keys[:, 1] != UNBEGUN]
        done = np.cumsum(np.append(0, 1 << automaton.order.errands[:-1]))
        return np.column_stack([keys[:, 0].repeat(len(done)), (keys[:, 1:] & ~done).ravel()])


def best_of(synthesis: Synthesis, automaton: Automaton) -> tuple[Solution, Plan]:
    """The mission's solution, and the plan to follow. That skips goals that are out of reach."""
    solution = synthesis.solution(automaton)
    followed = synthesis.within_reach(automaton, solution)
    plan = replace(synthesis.plan(followed), rating=solution.rating)
    return solution._replace(is_quickest=followed.is_quickest), plan
