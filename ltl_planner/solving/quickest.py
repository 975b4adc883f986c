"""Lexicographic optimisation in time: among the best choices, requests first, and then laps."""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.solving.attractors import NO_CHOICE, Needs, attractor, predecessors, transitions
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.policy_iteration import policy_iteration
from ltl_planner.solving.product import START, UNBEGUN, Product


class Region(NamedTuple):
    """Some states of a product, and what may be done there."""

    product: Product
    allowed: Flags  # [choice]
    chosen: Ints  # [state]: choices that complete a round or leave, in the end; else NO_CHOICE
    discount_rate: float = 0.0

    def cheapest(self, cost: Floats, ends: Flags | None = None) -> tuple[Floats, Ints]:
        """The least total cost until it is left or one of some outcomes comes, and the choices."""
        product = self.product if ends is None else self.product.ending_at(ends, ACCOMPLISHED)
        values, chosen = policy_iteration(
            product, self.allowed, -cost, self.chosen, self.discount_rate, SOLVER.tie_in_time
        )
        return -values, chosen


def loss_of(product: Product, values: Floats, reward: Floats | float, best: Ints) -> Floats:
    """What each choice gives up: in proportion where the value is small, so none is thrown away."""
    here = values[product.owner]
    loss = here * (1 - SOLVER.rounding) - product.expected(values[product.target]) - reward
    loss[best[best != NO_CHOICE]] = 0
    return np.asarray(loss.clip(0, None) / here.clip(1e-30, 1))


def delay_of_requests(region: Region, cost: Floats, requests: int) -> Floats | float:
    """For each choice, how much later than need be it makes the next answer to a request.

    As a cost, this leaves a patrol no reason to shun the places where requests arise. And where
    to answer at once would starve another goal, that goal still gets its turn.
    """
    product, chosen, memories = region.product, region.chosen, region.product.keys[:, 1]
    owed = np.where((memories != UNBEGUN) & (chosen != NO_CHOICE), memories & requests, 0)
    if not owed.any():
        return 0.0
    owner, answers = product.owner, owed[product.sources] & ~owed[product.target] != 0
    is_chosen = chosen[owner] == np.arange(len(owner))
    links = predecessors(transitions(product), owner)
    first = attractor(links, is_chosen & (owed[owner] != 0), product.expected(answers), Needs.ANY)
    wait = region._replace(chosen=first).cheapest(cost, answers)[0]
    later = (1 - region.discount_rate) * product.expected(wait[product.target] * ~answers)
    delay = cost + later - wait[owner] * (1 + SOLVER.tie_in_answers)
    return np.asarray(delay.clip(0, None) * (first[owner] != NO_CHOICE))


def shortest_laps(region: Region, cost: Floats) -> Ints:
    """The choices with the least long-run mean cost of a round.

    This is relative value iteration, in which one iteration is one whole round.
    """
    product = region.product
    is_allowed = np.repeat(region.allowed, np.diff(product.first_outcome))
    renews = product.completes & is_allowed & (region.chosen != NO_CHOICE)[product.target]
    starts = np.unique(product.target[renews & (product.sources != START)])
    ahead, gain = np.zeros((2, len(product.keys)))
    has_looked_far = False
    for iteration in range(SOLVER.laps_ahead):
        later = product.expected(renews * ahead[product.target]) if iteration else 0.0
        total, chosen = region.cheapest(cost + later, product.completes)
        region, before, gain = region._replace(chosen=chosen), gain, total - ahead
        enough = SOLVER.precision_of_a_lap * np.abs(gain[starts]).max(initial=0)
        if len(starts) == 0 or np.ptp(gain[starts]) <= enough:
            break
        if np.abs(gain - before)[starts].max() > enough:
            # Damping ends the oscillation of rounds that begin in turn at several states.
            ahead = ahead + gain * (1 if iteration < SOLVER.undamped_laps else SOLVER.damping)
        elif has_looked_far:
            break
        else:  # Parts of the world differ in their laps. A long way to the better is worth it.
            ahead, has_looked_far = ahead + gain * SOLVER.horizon, True
    return region.chosen
