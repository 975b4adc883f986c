"""Wishes in a product: the choices that lose none of their weight, and a chain's chance for each.

A run has its wishes once it ends, or once it *settles* where it can complete rounds for ever and
keep them. Each policy that is best for `price` × probability + weight is a corner of the trade-off
between the two (Etessami, Kwiatkowska, Vardi and Yannakakis).
"""

import math
from itertools import chain as chained
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED
from ltl_planner.solving.attractors import NO_CHOICE, almost_sure_winning, predecessors, transitions
from ltl_planner.solving.conditioning import bottom_parts
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.partial_satisfaction import with_rests
from ltl_planner.solving.policy_iteration import policy_iteration
from ltl_planner.solving.product import START, Product
from ltl_planner.solving.values import Values, best_chance

Wishes = NDArray[Any]  # of `Wish`


class Corner(NamedTuple):
    """The best policies at one price. Any that succeeds by the allowed choices has their weight."""

    probability: float
    weight: float
    allowed: Flags  # [choice]
    is_settled: Flags  # [state]

    def within(self, product: Product) -> Product:
        """The product in which the other choices fail, and rounds count once a run has settled."""
        fails = np.repeat(~self.allowed, np.diff(product.first_outcome))
        counts = ~fails & (self.is_settled[product.sources] | (product.target == ACCOMPLISHED))
        return product.ending_at(fails, VIOLATED)._replace(
            completes=product.completes & counts, share=product.share * counts
        )


class Wishing:
    """Some wishes in one product, whose rounds need the recurring ones. No jump there is wrong."""

    def __init__(self, product: Product, values: Values, wishes: Wishes) -> None:
        self._product, self._values = product, values
        self._unit = float(wishes["weight"].sum()) or 1.0
        self._settling, self._stays = _settling(product, wishes)
        is_over = (product.target == ACCOMPLISHED) | ~values.has_chance[product.target]
        at_end = _weight_of(product.marks, wishes[wishes["counts_at_end"] != 0])
        self._gain = product.expected(at_end * is_over)

    def corner(self, price: float) -> Corner:
        """The price is in units of all wishes' weight. If it is infinite, no chance is given up."""
        product, values, can_settle = self._product, self._values, self._settling >= 0
        owner, ends = product.owner, product.first_choice[1:][can_settle]
        chance = product.expected(values.probability[product.target])
        least = values.probability[owner] * (1 - SOLVER.tie_in_wishes) * math.isinf(price)
        is_live = (product.chance_of_entering(values.has_chance) > 0) & (chance >= least)
        first = np.where(values.has_chance, values.chosen, NO_CHOICE)
        is_live[first[first != NO_CHOICE]] = True

        extended, allowed = with_rests(product, can_settle), np.insert(is_live, ends, True)
        moved = np.where(first == NO_CHOICE, NO_CHOICE, first + np.cumsum(can_settle) - can_settle)
        first = np.where(can_settle, extended.first_choice[1:] - 1, moved)
        success = np.insert(product.expected(product.target == ACCOMPLISHED), ends, 1.0)
        gain = np.insert(self._gain, ends, self._settling[can_settle])
        reward = gain + (0 if math.isinf(price) else price * self._unit) * success
        chosen = policy_iteration(extended, allowed, reward, first, 0.0)[1]

        is_chosen = chosen[extended.owner] == np.arange(len(allowed))
        probability, weight = (
            policy_iteration(extended, is_chosen, it, chosen, 0.0)[0] for it in (success, gain)
        )
        enough = weight - SOLVER.tie_in_wishes * self._unit
        keeps = self._gain + product.expected(weight[product.target]) >= enough[owner]
        is_settled = can_settle & (self._settling >= enough)
        keeps = np.where(is_settled[owner], self._stays, keeps) | ~values.has_chance[owner]
        return Corner(float(probability[START]), float(weight[START]), keeps, is_settled)


def chances_of(chain: Product, wishes: Wishes) -> tuple[float, ...]:
    """The probability that a chain's run satisfies each wish."""
    (is_bottom, part), ends = bottom_parts(chain), chain.target < START
    is_bottom[:START], source = False, part[chain.sources]
    chances = []
    for wish in wishes:
        holds = chain.marks & wish["flag"] != 0
        if wish["accepting_set"]:
            goal = is_bottom & np.isin(part, source[holds])
        else:
            goal = is_bottom & ~np.isin(part, source[~holds])
        goal[ACCOMPLISHED] = True
        is_won = ends & holds & bool(wish["counts_at_end"])
        judged = chain.ending_at(ends, VIOLATED).ending_at(is_won, ACCOMPLISHED)
        chances.append(float(best_chance(judged, goal)[0][START]))
    return tuple(chances)


def _settling(product: Product, wishes: Wishes) -> tuple[Floats, Flags]:
    """Each state's weight if it settles, or -1 if it cannot; and the choices that keep that."""
    count, part = connected_components(product.links, connection="strong")
    sources, owner = product.sources, product.owner
    is_inner = part[sources] == part[product.target]
    worth, stays = np.full(len(part), -1.0), np.zeros(len(owner), np.bool_)
    if not np.any(is_inner & product.completes):
        return worth, stays
    always, sometimes = np.full(count, -1), np.zeros(count, np.int64)
    np.bitwise_and.at(always, part[sources[is_inner]], product.marks[is_inner])
    np.bitwise_or.at(sometimes, part[sources[is_inner]], product.marks[is_inner])
    promised = int(wishes["flag"][wishes["accepting_set"] != 0].sum())
    unsteady = int(np.bitwise_or.reduce(sometimes & ~always)) & ~promised
    flags = [flag for flag in wishes["flag"].tolist() if flag & unsteady]
    for kept in map(sum, chained(*(combinations(flags, n) for n in range(len(flags) + 1)))):
        is_good = is_inner & (product.marks & kept == kept)
        inside = product.ending_at(~is_good, VIOLATED)._replace(
            completes=product.completes & is_good
        )
        chosen, is_safe = almost_sure_winning(inside, predecessors(transitions(inside), owner))
        weight = _weight_of(always | kept | promised, wishes)[part]
        is_better = (chosen != NO_CHOICE) & (weight > worth)
        worth, stays = (
            np.where(is_better, weight, worth),
            np.where(is_better[owner], is_safe, stays),
        )
    return worth, stays


def _weight_of(marks: Ints, wishes: Wishes) -> Floats:
    weight = np.zeros(len(marks))
    for wish in wishes:
        weight += wish["weight"] * (marks & wish["flag"] != 0)
    return weight
