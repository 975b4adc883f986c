"""Lexicographic optimisation: among the best choices, those that take the fewest steps."""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.graph import NO_CHOICE
from ltl_planner.solving.policy_iteration import policy_iteration
from ltl_planner.solving.product import Product


def quickest(
    product: Product, allowed: Flags, loss: Floats, best: Ints, steps: Floats, discount_rate: float
) -> Ints:
    """The quickest way out of the region of some best choices, by those that lose nothing."""
    cost = steps + loss / SOLVER.worth_of_a_step
    cost[best[best != NO_CHOICE]] = steps[best[best != NO_CHOICE]]
    return policy_iteration(product, allowed, -cost, best, discount_rate, SOLVER.tie_in_time)[1]


def loss_of(product: Product, values: Floats, reward: Floats | float) -> Floats:
    """What each choice gives up: in proportion where the value is small, so none is thrown away."""
    here = values[product.owner]
    loss = here * (1 - SOLVER.rounding) - product.expected(values[product.target]) - reward
    return np.asarray(loss.clip(0, None) / here.clip(1e-30, 1))
