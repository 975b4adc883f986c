"""Wishes in a product: the choices that lose none of their weight, and a chain's chance for each.

A run has its wishes once it ends, or once it *settles* where it can complete rounds for ever and
keep them. It may also give the mission up, and *rest*. Each policy that is best for
`price` × probability + weight is a corner of the trade-off between the two (Etessami,
Kwiatkowska, Vardi and Yannakakis).
"""

import math
from functools import cached_property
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


class _Stay(NamedTuple):
    """Where a run can stay for ever."""

    weight: Floats  # [state]: that it then keeps, or -1 if it cannot
    stays: Flags  # [choice]: it keeps that


class Corner(NamedTuple):
    """The best policies at one price. Any that succeeds by the allowed choices has their weight."""

    probability: float
    weight: float
    allowed: Flags  # [choice]
    is_settled: Flags  # [state]
    instead: Flags  # [choice]: any one will do, in a state where the mission is given up for a wish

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
        self._product, self._values, self._wishes = product, values, wishes
        self._unit = float(wishes["weight"].sum()) or 1.0
        self._settling = _settling(product, wishes)
        is_over = (product.target == ACCOMPLISHED) | ~values.has_chance[product.target]
        at_end = _weight_of(product.marks, wishes[wishes["counts_at_end"] != 0])
        self._gain = product.expected(at_end * is_over)

    def corner(self, price: float) -> Corner:
        """The price is in units of all wishes' weight. If it is infinite, no chance is given up."""
        product, owner, settling = self._product, self._product.owner, self._settling
        resting = None if math.isinf(price) else self._resting
        probability, weight, chosen = self._best(price, resting)
        enough = weight - SOLVER.tie_in_wishes * self._unit
        keeps = self._gain + product.expected(weight[product.target]) >= enough[owner]
        is_settled = (settling.weight >= 0) & (settling.weight >= enough)
        keeps = np.where(is_settled[owner], settling.stays, keeps) | ~self._values.has_chance[owner]
        gives_up = self._values.has_chance & (probability == 0) & product.decides
        instead = gives_up[owner] & (chosen[owner] == np.arange(len(owner)))
        if resting:
            instead |= gives_up[owner] & (chosen[owner] == NO_CHOICE) & resting.stays
        return Corner(float(probability[START]), float(weight[START]), keeps, is_settled, instead)

    @cached_property
    def _resting(self) -> _Stay:
        """Where a run can give the mission up, and keep safe for ever."""
        idling = self._product._replace(completes=np.ones_like(self._product.completes))
        weight, stays = _settling(idling, self._wishes[self._wishes["accepting_set"] == 0])
        return _Stay(np.where(self._values.has_chance, weight, -1.0), stays)

    def _best(self, price: float, resting: _Stay | None) -> tuple[Floats, Floats, Ints]:
        """Each state's probability, weight and choice. It has none where it settles or rests."""
        product, values, settling = self._product, self._values, self._settling.weight
        owner, worth = product.owner, 0.0 if resting is None else price * self._unit
        succeeds, at_rest = settling >= 0, settling
        is_allowed = values.has_chance[owner]
        if resting:
            succeeds &= worth + settling >= resting.weight
            at_rest = np.where(succeeds, settling, resting.weight)
        else:
            least = values.probability[owner] * (1 - SOLVER.tie_in_wishes)
            is_allowed &= product.expected(values.probability[product.target]) >= least
        first = np.where(values.has_chance, values.chosen, NO_CHOICE)
        is_allowed[first[first != NO_CHOICE]] = True

        can_stop = at_rest >= 0
        extended, ends = with_rests(product, can_stop), product.first_choice[1:][can_stop]
        stops, shifts = (
            extended.first_choice[1:] - 1,
            (extended.first_choice - product.first_choice)[:-1],
        )
        first = np.where(succeeds, stops, np.where(first == NO_CHOICE, NO_CHOICE, first + shifts))
        first = np.where((settling >= 0) & ~succeeds, stops, first)
        success = np.insert(
            product.expected(product.target == ACCOMPLISHED), ends, succeeds[can_stop]
        )
        gain = np.insert(self._gain, ends, at_rest[can_stop])
        # To rest must be better than to end the run in a violation, which keeps as many wishes.
        harm = np.insert(product.risk_of_violation, ends, 0.0) * bool(resting) * self._unit
        reward = gain + worth * success - SOLVER.least_price / 100 * harm
        chosen = policy_iteration(extended, np.insert(is_allowed, ends, True), reward, first, 0.0)[
            1
        ]

        is_chosen = chosen[extended.owner] == np.arange(len(gain))
        probability, weight = (
            policy_iteration(extended, is_chosen, it, chosen, 0.0)[0] for it in (success, gain)
        )
        goes_on = (chosen != NO_CHOICE) & ~(can_stop & (chosen == stops))
        return probability, weight, np.where(goes_on, chosen - shifts, NO_CHOICE)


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


def _settling(product: Product, wishes: Wishes) -> _Stay:
    """To settle is to complete rounds for ever."""
    count, part = connected_components(product.links, connection="strong")
    sources, owner = product.sources, product.owner
    is_inner = part[sources] == part[product.target]
    worth, stays = np.full(len(part), -1.0), np.zeros(len(owner), np.bool_)
    if not np.any(is_inner & product.completes):
        return _Stay(worth, stays)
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
    return _Stay(worth, stays)


def _weight_of(marks: Ints, wishes: Wishes) -> Floats:
    weight = np.zeros(len(marks))
    for wish in wishes:
        weight += wish["weight"] * (marks & wish["flag"] != 0)
    return weight
