"""The best probability of each state, and where that is 0, the most rounds."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.solving.attractors import (
    NO_CHOICE,
    Needs,
    almost_sure_winning,
    attractor,
    predecessors,
    transitions,
)
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.policy_iteration import policy_iteration
from ltl_planner.solving.product import START, Product


class Rating(NamedTuple):
    """How good a policy is."""

    probability: float
    rounds: float  # expected, and infinite where the formula may be satisfied


@dataclass(frozen=True)
class Values:
    """What is best in a product, without regard to time."""

    probability: Floats  # [state]
    rounds: Floats  # [state]: only where there is no chance, and else 0
    has_chance: Flags  # [state]: its probability is above 0
    is_almost_sure: Flags  # [state]: its probability is 1
    stays_almost_sure: Flags  # [choice]
    chosen: Ints  # [state]: a best choice, or NO_CHOICE where no accepting set can be reached

    @property
    def at_start(self) -> Rating:
        rounds = math.inf if self.has_chance[START] else float(self.rounds[START])
        return Rating(float(self.probability[START]), rounds)


def best_values(product: Product, discount_rate: float = 0.0) -> Values:
    """Solve a product in which wrong jumps lead nowhere.

    The best probability is that of reaching the almost-sure winning set. `discount_rate` is 1 − the
    discount factor: the share of its chance that a plan gives up to save a step. It is for
    estimated worlds, where the exact best waits for ages on luck that is only noise.
    """
    return reoptimised(product, first_values(product), discount_rate)


def first_values(product: Product) -> Values:
    """All that the links alone tell, and choices to begin with. It has no numbers yet."""
    links = predecessors(transitions(product), product.owner)
    for_ever, stays_almost_sure = almost_sure_winning(product, links)
    is_almost_sure = for_ever != NO_CHOICE
    is_almost_sure[ACCOMPLISHED] = True
    for_a_chance = attractor(
        links,
        ~is_almost_sure[links.owner],
        product.chance_of_entering(is_almost_sure),
        Needs.LIKELIEST,
    )
    has_chance = is_almost_sure | (for_a_chance != NO_CHOICE)
    for_rounds = attractor(
        links, ~has_chance[links.owner], product.expected(product.share), Needs.LIKELIEST
    )
    chosen = np.maximum.reduce([for_ever, for_a_chance, for_rounds])  # Each state has at most one.
    unknown = np.zeros(len(chosen))
    return Values(unknown, unknown, has_chance, is_almost_sure, stays_almost_sure, chosen)


def reoptimised(product: Product, first: Values, discount_rate: float) -> Values:
    """Solve a product from the choices for one with the same links, whatever its probabilities."""
    is_almost_sure, has_chance = first.is_almost_sure, first.has_chance
    in_doubt = np.where(has_chance & ~is_almost_sure, first.chosen, NO_CHOICE)
    probability, for_a_chance = _best_chance(product, is_almost_sure, in_doubt, discount_rate)
    discount_rate = discount_rate_if_large(product, discount_rate)
    doomed = np.where(has_chance, NO_CHOICE, first.chosen)
    rounds, for_rounds = _most(product, product.expected(product.share), doomed, discount_rate)
    chosen = np.where(is_almost_sure, first.chosen, np.maximum(for_a_chance, for_rounds))
    return replace(first, probability=probability, rounds=rounds, chosen=chosen)


def undiscounted(product: Product, values: Values) -> Floats:
    """Each state's probability, if it follows the choices that a discount led to."""
    chosen = np.where(values.has_chance & ~values.is_almost_sure, values.chosen, NO_CHOICE)
    is_chosen = chosen[product.owner] == np.arange(len(product.choice))
    reward = product.chance_of_entering(values.is_almost_sure)
    chance = policy_iteration(product, is_chosen, reward, chosen, 0.0)[0]
    return np.where(values.is_almost_sure, 1.0, chance.clip(0, 1))


def discount_rate_if_large(product: Product, discount_rate: float) -> float:
    """Sums over a long run, of rounds or of steps, are cut short only where solving needs that."""
    return discount_rate if len(product.keys) > SOLVER.largest_undiscounted else 0.0


def best_chance(product: Product, goal: Flags, discount_rate: float = 0.0) -> tuple[Floats, Ints]:
    """Each state's best chance to reach a goal, and the choices of those that can."""
    links = predecessors(transitions(product), product.owner)
    first = attractor(links, ~goal[links.owner], product.chance_of_entering(goal), Needs.LIKELIEST)
    return _best_chance(product, goal, first, discount_rate)


def _best_chance(
    product: Product, goal: Flags, first: Ints, discount_rate: float
) -> tuple[Floats, Ints]:
    chance, chosen = _most(product, product.chance_of_entering(goal), first, discount_rate)
    return np.where(goal, 1.0, chance.clip(0, 1)), chosen


def _most(
    product: Product, reward: Floats, first: Ints, discount_rate: float
) -> tuple[Floats, Ints]:
    allowed = (first != NO_CHOICE)[product.owner]
    return policy_iteration(product, allowed, reward, first, discount_rate)
