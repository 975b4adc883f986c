"""Where a mission's goals are, and in which order to take them.

Both are read from a *base*: a product that remembers no goal, and only marks the outcomes that
meet one. The order is planned over the states where that happens, and not over those in between.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import VIOLATED, Automaton, states_in
from ltl_planner.logic.clauses import errands_of
from ltl_planner.logic.composing import without_rounds
from ltl_planner.logic.frontier import count_sets
from ltl_planner.solving.attractors import transitions
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import START, Product
from ltl_planner.solving.tours import length_of, shortest_tour
from ltl_planner.worlds.structure import Structure

_NO_WAY = 1e3 * SOLVER.seconds_for_a_risk


class Tour(NamedTuple):
    """Goals in order, each as its bit of the marks."""

    goals: Ints
    is_best: bool  # No policy does better, whatever order it takes or changes to.
    chance: float  # of coming through, if it is the best


class Patrol(NamedTuple):
    """The cycles that visit the most accepting sets."""

    cycles: Flags  # [outcome]
    missed: int  # the sets that they do not visit
    owed: Ints  # the others, by number
    places: Ints  # [owed]: at how many places each is visited
    reached: int  # how many places they pass

    @property
    def out_of_reach(self) -> int:
        """The sets to skip: none, unless some goal is left that does not hold everywhere."""
        return self.missed * bool(np.any((self.places > 0) & (self.places < self.reached)))


def for_patrol(automaton: Automaton) -> Automaton:
    """The automaton of a base that marks the accepting sets. Its errands are done."""
    errands = int((1 << errands_of(automaton.clauses)).sum())
    clauses = automaton.clauses._replace(first_digits=automaton.clauses.first_digits & ~errands)
    return without_rounds(automaton)._replace(clauses=clauses)


def for_errands(automaton: Automaton) -> Automaton:
    """The automaton of a base in which each errand stays owed, and marks its digit's bit."""
    each, states, edges, *_ = automaton.clauses
    each, edges = each.copy(), edges.copy()
    ends = np.append(states["first_edge"], len(edges))
    for clause in each[each["is_errand"] != 0]:
        owing = edges[slice(*ends[clause["first_state"] + 1 :][:2])]
        owing["marks"], owing["target"] = (owing["target"] == 0) << clause["shift"], 1
    each["is_gate"] = 0
    clauses = automaton.clauses._replace(each=each, edges=edges)
    return without_rounds(automaton)._replace(clauses=clauses)


def patrol_in(base: Product, automaton: Automaton, structure: Structure) -> Patrol:
    cycles, missed = _best_cycles(base, automaton)
    unowed, sets = automaton.order.skipped | missed, range(int(automaton.sets.max()))
    owed = [number for number in sets if not unowed >> number & 1]
    reached = np.unique(structure.place_of(base.world_states[base.target[cycles]]))
    places = places_of(base, structure, cycles, owed)
    return Patrol(cycles, missed, np.array(owed), places, len(reached))


def _best_cycles(base: Product, automaton: Automaton) -> tuple[Flags, int]:
    """The outcomes of the cycles that visit the most accepting sets, and the sets they miss."""
    count, component = connected_components(base.links, connection="strong")
    is_inner = component[base.sources] == component[base.target]
    held, whole = np.zeros((2, count), np.int64)
    marked = is_inner & (base.marks != 0)
    np.bitwise_or.at(held, component[base.target[marked]], base.marks[marked])
    sets = automaton.sets[states_in(automaton, base.keys[:, 1].clip(0))]
    whole[component] = (1 << sets) - 1 & ~automaton.order.skipped
    missed = whole & ~held
    if not (kinds := np.unique(missed[whole & held != 0]).tolist()):
        return np.zeros_like(is_inner), 0
    fewest = min(kinds, key=count_sets)
    return is_inner & ((missed == fewest) & (whole & held != 0))[component[base.target]], fewest


def places_of(product: Product, structure: Structure, among: Flags, sets: Sequence[int]) -> Ints:
    """For each accepting set, in how many places some of these outcomes visit it."""
    marks = np.zeros(structure.places, np.int64)
    among = among & (product.marks != 0) & (product.target >= START)
    places = structure.place_of(product.world_states[product.target[among]])
    np.bitwise_or.at(marks, places, product.marks[among])
    return np.array([np.count_nonzero(marks >> number & 1) for number in sets], np.int64)


def tour_of(base: Product, among: Flags, goals: Ints, *, is_lap: bool) -> Tour:
    """A short lap through goals, or a way from the start. Any that is out of reach comes last."""
    among = among & (base.target >= START)
    marked = np.flatnonzero(among & (base.marks & (1 << goals).sum() != 0))
    stops = [np.unique(base.target[marked[base.marks[marked] >> goal & 1 != 0]]) for goal in goals]
    backwards, is_simple = _backwards(base, is_lap)
    is_met = np.array([len(states) > 0 for states in stops])
    stops = [np.array([START]), *(states for states in stops if len(states))]
    legs = np.zeros((len(stops), len(stops)))
    for stop in range(1, len(stops)):
        away = dijkstra(backwards, indices=stops[stop], min_only=True)
        legs[:, stop] = [_mean_if_finite(away[states]) for states in stops]
    if is_lap:
        tour, is_exact = shortest_tour(legs[1:, 1:].copy())
        # It begins so that the first lap is over soonest.
        tour = np.roll(tour, -np.argmin(legs[0, 1 + tour] - legs[1 + np.roll(tour, 1), 1 + tour]))
        chance = 1.0
    else:
        tour, is_exact = shortest_tour(legs)
        tour, chance = tour[1:] - 1, math.exp(-length_of(legs, tour) / SOLVER.seconds_for_a_risk)
    is_sure = all(
        len(states) == 1 and np.all(base.marks[base.target == states[0]] >> goal & 1)
        for goal, states in zip(goals[is_met], stops[1:], strict=True)
    )
    in_order = np.concatenate([goals[is_met][tour], goals[~is_met]])
    return Tour(in_order, is_exact and is_simple and is_sure, chance * bool(is_met.all()))


def _backwards(base: Product, is_lap: bool) -> tuple[Any, bool]:
    """The sparse matrix, [to, from], of each link's expected seconds, and a price for its risk.

    The flag says that those add up exactly: nothing else is remembered, and a choice that does not
    get to its one target either stays or violates.
    """
    matrix = transitions(base).copy()
    matrix.sum_duplicates()
    links, owner, size = matrix.tocoo(), base.owner, len(base.keys)
    moves = (links.col != owner[links.row]) & (links.col != VIOLATED)
    choice, target, chance = links.row[moves], links.col[moves], links.data[moves]
    fatal = base.chance_of_entering(np.arange(size) == VIOLATED)[choice]
    onward = np.bincount(choice, chance)[choice]
    risk = fatal > 0 if is_lap else np.log1p(fatal / onward)  # A lap meets any risk in the end.
    price = base.seconds[choice] / (chance + fatal) + SOLVER.seconds_for_a_risk * risk
    by_price = np.argsort(price)
    link = (target.astype(np.int64) * size + owner[choice])[by_price]
    link, cheapest = np.unique(link, return_index=True)  # A matrix would add them up.
    prices = price[by_price][cheapest].clip(SOLVER.rounding, _NO_WAY)
    is_simple = np.all(np.diff(choice) > 0) and len(np.unique(base.keys[START + 1 :, 1])) <= 1
    return csr_matrix((prices, np.divmod(link, size)), (size, size)), bool(is_simple)


def _mean_if_finite(seconds: Floats) -> float:
    finite = seconds[np.isfinite(seconds)]
    return float(finite.mean()) if len(finite) else _NO_WAY
