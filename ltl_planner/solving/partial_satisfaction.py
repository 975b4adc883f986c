"""Partial satisfaction, where no accepting set can be reached: get near to one, and keep safe.

The robot goes on while that brings the automaton nearer in expectation, and then *rests*. A
violation gains nothing, and takes nothing away that was gained before it.
"""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import VIOLATED, Automaton, first_memory
from ltl_planner.logic.distance import distances
from ltl_planner.solving.attractors import NO_CHOICE
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.policy_iteration import policy_iteration
from ltl_planner.solving.product import NO_EDGE, START, UNBEGUN, Product
from ltl_planner.solving.quickest import Region, loss_of
from ltl_planner.solving.values import discount_rate_if_large


class PartialSatisfaction(NamedTuple):
    """What to do in a region from which no accepting set can be reached."""

    chosen: Ints  # [state]: NO_CHOICE outside the region
    is_under_way: Flags  # [state]: it does not rest there
    distance: float  # from acceptance, at which a run from START is expected to rest or end


def partial_satisfaction(
    product: Product, automaton: Automaton, resting: Ints, steps: Floats, discount_rate: float
) -> PartialSatisfaction:
    """The quickest of the nearest ways, in the region of the states with a choice for resting."""
    region, owner = resting != NO_CHOICE, product.owner
    is_action = region[owner] & (product.choice >= 0)
    is_action[resting[region]] = True  # The first look is a choice too.
    violation = product.expected(product.target == VIOLATED)
    harm, resting = policy_iteration(
        product, is_action, -violation, resting, 1 / SOLVER.resting_horizon, SOLVER.worth_of_safety
    )
    distance = _distances(product, automaton)
    nearness = np.where(region, 1 + distance.max() - distance, 0)
    best_next = np.maximum.reduceat(nearness[product.target], product.first_outcome[:-1])
    if not np.any(is_action & (best_next > nearness[owner])):
        return PartialSatisfaction(resting, np.zeros_like(region), float(distance[START]))

    ends, extended = product.first_choice[1:][region], with_rests(product, region)
    rests = np.where(region, extended.first_choice[1:] - 1, NO_CHOICE)
    reward = np.insert(
        nearness[owner] * product.chance_of_entering(~region),
        ends,
        (nearness + SOLVER.worth_of_safety * (1 + harm))[region],
    )
    allowed = np.insert(is_action, ends, True)
    discount_rate = discount_rate_if_large(product, discount_rate)
    values, best = policy_iteration(extended, allowed, reward, rests, discount_rate)
    loss = loss_of(extended, values, reward, best)
    cost = np.insert(steps, ends, 0) + loss / SOLVER.worth_of_a_step
    best = Region(extended, allowed, best, discount_rate).cheapest(cost)[1]
    is_under_way = best != rests
    chosen = np.where(is_under_way, best - (np.cumsum(region) - region), resting)
    return PartialSatisfaction(chosen, is_under_way, float(1 + distance.max() - values[START]))


def distance_of(chain: Product, automaton: Automaton) -> float:
    """How near to acceptance a policy gets, if it can reach no accepting set."""
    only = np.where(np.arange(len(chain.keys)) >= START, chain.first_choice[:-1], NO_CHOICE)
    return partial_satisfaction(chain, automaton, only, np.ones(len(chain.choice)), 0.0).distance


def _distances(product: Product, automaton: Automaton) -> Floats:
    memories = product.keys[:, 1].copy()
    memories[memories == UNBEGUN] = first_memory(automaton)
    return distances(automaton, memories)


def with_rests(product: Product, region: Flags) -> Product:
    """The product in which each state of a region has a last choice more, which ends the run."""
    choices = product.first_choice[1:][region]
    outcomes = product.first_outcome[choices]
    widths = np.insert(np.diff(product.first_outcome), choices, 1)
    return Product(
        keys=product.keys,
        first_choice=product.first_choice + np.cumsum(np.append(0, region)),
        choice=np.insert(product.choice, choices, 0),
        seconds=np.insert(product.seconds, choices, 0),
        first_outcome=np.cumsum(np.append(0, widths)),
        target=np.insert(product.target, outcomes, VIOLATED),
        probability=np.insert(product.probability, outcomes, 1),
        edge=np.insert(product.edge, outcomes, NO_EDGE),
        marks=np.insert(product.marks, outcomes, 0),
        share=np.insert(product.share, outcomes, 0),
        completes=np.insert(product.completes, outcomes, False),
    )
