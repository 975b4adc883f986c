"""The best probability of each node, and where that is 0, the most rounds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ltl_planner.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.solving.graph import NO_CHOICE, Backlinks, backlinks, heading_for, surely_winning
from ltl_planner.solving.iteration import ROUNDING, optimise
from ltl_planner.solving.product import START, Product

MAX_NODES_FOR_PATIENCE = 10_000


class Rating(NamedTuple):
    """How good a policy is."""

    probability: float
    rounds: float  # expected, and infinite where the formula may be satisfied


@dataclass(frozen=True)
class Values:
    """What is best in a product, without regard to time."""

    probability: Floats  # [node]
    rounds: Floats  # [node]: 0 where there is a chance
    has_chance: Flags  # [node]: its probability is above 0
    is_sure: Flags  # [node]: its probability is 1
    stays_sure: Flags  # [choice]
    chosen: Ints  # [node]: a best choice, or NO_CHOICE where no accepting set can be reached

    @property
    def at_start(self) -> Rating:
        rounds = math.inf if self.has_chance[START] else float(self.rounds[START])
        return Rating(float(self.probability[START]), rounds)


def best_values(product: Product, impatience: float = 0.0) -> Values:
    """Solve a product in which wrong jumps lead nowhere.

    `impatience` is the share of its chance that a plan gives up to save a step. It is for
    estimated worlds, where the exact best waits for ages on luck that is only noise.
    """
    links = backlinks(product)
    chosen, stays_sure = surely_winning(product, links)
    is_sure = chosen != NO_CHOICE
    is_sure[ACCOMPLISHED] = True
    probability, for_probability = best_chance(product, links, is_sure, impatience)
    has_chance = is_sure | (for_probability != NO_CHOICE)
    leak = impatience_if_large(product, impatience)
    rounds, for_rounds = _most(product, links, ~has_chance, product.expected(product.share), leak)
    chosen = np.maximum.reduce([chosen, for_probability, for_rounds])  # Each node has at most one.
    return Values(probability, rounds, has_chance, is_sure, stays_sure, chosen)


def impatience_if_large(product: Product, impatience: float) -> float:
    """Sums over a long run, of rounds or of steps, are cut short only where solving needs that."""
    return impatience if len(product.keys) > MAX_NODES_FOR_PATIENCE else 0.0


def best_chance(
    product: Product, links: Backlinks, goal: Flags, leak: float = 0.0
) -> tuple[Floats, Ints]:
    """Each node's best chance to reach a goal, and the choices of those that can."""
    chance, chosen = _most(product, links, ~goal, product.expected(goal[product.target]), leak)
    return np.where(goal, 1.0, chance.clip(0, 1)), chosen


def _most(
    product: Product, links: Backlinks, nodes: Flags, reward: Floats, leak: float
) -> tuple[Floats, Ints]:
    allowed = nodes[links.owner]
    return optimise(
        product,
        allowed,
        reward,
        heading_for(links, allowed, reward),
        max(ROUNDING, leak / 10),
        leak,
    )
