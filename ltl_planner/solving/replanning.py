"""A plan from where a run now stands, which keeps off the moves that are closed.

It keeps the order of a patrol's goals. With a new order for each door that shuts, a round might
never end.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import VIOLATED, Automaton, adopted, heeded, ordered
from ltl_planner.logic.composing import counting
from ltl_planner.logic.obligations import bits_of
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.solving.chain import late_clocks
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.goals import patrol_in
from ltl_planner.solving.lateness import is_seldom_late
from ltl_planner.solving.plan import Plan, best_plan
from ltl_planner.solving.product import START, Product, build_product, ending_at_wrong_jumps
from ltl_planner.solving.pursuit import with_free_wishes
from ltl_planner.solving.values import Rating, Values, best_values
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.structure import Structure


class Replan(NamedTuple):
    """What to do from here on."""

    automaton: Automaton  # whose memories the decisions have
    decisions: Decisions
    is_held_up: bool  # The closed moves keep it from a goal, which it skips or waits for.
    cut_off: int  # the letter of all that holds only beyond them
    rating: Rating
    is_late: bool = False  # It lets a clock run out that was too much to count.

    def achieves_as_much_as(self, other: "Replan") -> bool:
        """However much longer it takes."""
        least = np.multiply(other.rating, 1 - SOLVER.tie_in_time)
        is_alike = (self.is_held_up, self.cut_off) == (other.is_held_up, other.cut_off)
        return is_alike and bool(np.all(least <= self.rating))


Planning = Callable[[Product, Automaton, Structure, Values], Plan]


def _plan_with_wishes(
    product: Product, automaton: Automaton, structure: Structure, values: Values
) -> Plan:
    """A budget is spent once, from the start. So a replan spends no risk."""
    return with_free_wishes(
        best_plan(product, automaton, structure, values=values), product, structure
    )


@dataclass(frozen=True)
class Replanning:
    """Where a run stands, and in which world."""

    structure: Structure
    dynamics: Dynamics
    state: int
    memory: int
    waits: Floats
    is_closed: Flags | None = None  # [place, move]
    planning: Planning = _plan_with_wishes
    most: int | None = None  # transitions

    def plan(self, automaton: Automaton) -> Replan:
        """The best plan in this automaton's order. It counts any clock that would run out."""
        errands = len(automaton.order.errands)
        if errands > 0 and self.structure.states << errands <= SOLVER.unordered_states:
            automaton = ordered(automaton, errands=automaton.order.errands[:0])
        replan, late = self._plan(automaton, self.most), list[int]()
        with suppress(TooLargeError):  # Then the run alone keeps the time.
            while late := late_clocks(replan.automaton, partial(self.chain, replan.decisions)):
                automaton = counting(automaton, late, is_heeded=True)
                replan = self._plan(automaton, SOLVER.replanned_transitions)
            return replan
        with suppress(TooLargeError):
            chance, chain_of = replan.rating.probability, partial(self.chain, replan.decisions)
            if late and is_seldom_late(replan.automaton, chance, late, chain_of):
                return replan
        return replan._replace(is_late=True)

    def chain(self, decisions: Decisions, automaton: Automaton) -> Product:
        """That of some decisions from here."""
        return self.product(automaton, self.most or SOLVER.replanned_transitions, decisions)

    def _plan(self, automaton: Automaton, most: int | None) -> Replan:
        product, values = self._solved(automaton, most)
        if self.is_closed is None:
            plan = self.planning(product, automaton, self.structure, values)
            return Replan(automaton, _decisions(plan), False, 0, values.at_start)
        usable = _without(product, ~_no_worse(product, values, self._are_open(product)))
        cut_off = self._labels_in(product) & ~self._labels_in(usable)
        skipped = automaton.is_patrol and patrol_in(usable, automaton, self.structure).out_of_reach
        if skipped:
            automaton = ordered(automaton, skipped=automaton.order.skipped | skipped)
            product, values = self._solved(automaton, most)
        narrowed, left = self._best_left(product, values)
        plan = self.planning(narrowed, automaton, self.structure, left)
        is_waiting = left.at_start.rounds < 1 <= values.at_start.rounds
        return Replan(
            automaton, _decisions(plan), bool(skipped or is_waiting), cut_off, left.at_start
        )

    def _best_left(self, product: Product, values: Values) -> tuple[Product, Values]:
        """The product without the closed moves; and without risky ways round, if those cost much.

        A door may open again, so to wait for it loses none of the chance.
        """
        are_open = self._are_open(product)
        left = best_values(narrowed := _without(product, ~are_open))
        if left.probability[START] < values.probability[START] * (1 - SOLVER.risk_of_a_detour):
            left = best_values(narrowed := _without(product, ~_no_worse(product, values, are_open)))
        return narrowed, left

    def _solved(self, automaton: Automaton, most: int | None) -> tuple[Product, Values]:
        product = ending_at_wrong_jumps(self.product(automaton, most), automaton)
        return product, best_values(product)

    def product(
        self, automaton: Automaton, most: int | None, policy: Decisions | None = None
    ) -> Product:
        """Its START is where the run stands."""
        memory = adopted(automaton, self.memory, self.waits)
        here = np.array([(self.state, memory if policy else heeded(automaton, memory))])
        return build_product(self.dynamics, automaton, [], policy, here, most)

    def _are_open(self, product: Product) -> Flags:
        """[choice]"""
        assert self.is_closed is not None
        return np.asarray((product.choice < 0) | ~self.is_closed[self._moves_in(product)])

    def _labels_in(self, product: Product) -> int:
        """The letter of all that may hold where the product leads."""
        structure, labels = self.structure, self.dynamics.labels
        assert structure.topology.intended is not None
        leads_on = (product.choice >= 0) & (product.expected(product.target != VIOLATED) > 0)
        places = structure.topology.intended[self._moves_in(product)][leads_on]
        is_met = np.isin(structure.labels.places_in(labels.row), places)
        return int(np.bitwise_or.reduce(labels.value[is_met]))

    def _moves_in(self, product: Product) -> tuple[Ints, Ints]:
        """Each choice's place and move."""
        places = self.structure.place_of(product.world_states[product.owner])
        return places, self.structure.move_and_picture(product.choice.clip(0))[0]


def _no_worse(product: Product, values: Values, among: Flags) -> Flags:
    """[choice]: those of some choices that leave as good a chance as any of them."""
    chance, best = product.expected(values.probability[product.target]), np.zeros(len(product.keys))
    np.maximum.at(best, product.owner[among], chance[among])
    return np.asarray(among & (chance >= best[product.owner] * (1 - SOLVER.tie_in_time)))


def _without(product: Product, choices: Flags) -> Product:
    """The product in which nothing comes of some choices, nor of states that only they lead to."""
    ends = np.repeat(choices, np.diff(product.first_outcome))
    links = product.ending_at(ends, VIOLATED).links
    ends |= ~np.isin(product.sources, breadth_first_order(links, START, return_predecessors=False))
    return product.ending_at(ends, VIOLATED)._replace(
        marks=product.marks * ~ends,
        share=product.share * ~ends,
        completes=product.completes & ~ends,
    )


def _decisions(plan: Plan) -> Decisions:
    return decisions_from(plan.table, waits_mask=bits_of(plan.automaton.obligations.each))
