"""Policy iteration: the most reward before a region of the product is left."""

from typing import Any

import numpy as np

from ltl_planner.compiled import Flags, Floats, Ints, kernel
from ltl_planner.solving.graph import NO_CHOICE, reaching, transitions
from ltl_planner.solving.linear import total_reward
from ltl_planner.solving.product import Product

# Values that differ by less than this share are equal but for rounding.
ROUNDING = 1e-12
SWEEPS = 10
MAX_ITERATIONS = 500


def optimise(
    product: Product, allowed: Flags, reward: Floats, chosen: Ints, tie: float, leak: float = 0.0
) -> tuple[Floats, Ints]:
    """Each node's best total of the choices' rewards, and choices that get it.

    The region is the nodes that have a choice in `chosen`, which must lead out of it in the
    end. So do the choices returned: one that idles for ever is never taken, though it may tie.
    Gains below the share `tie` are ignored, and each choice loses the share `leak` of what follows.
    """
    region = np.flatnonzero(chosen != NO_CHOICE)
    product = product._replace(probability=product.probability * (1 - leak))
    matrix = transitions(product)
    values = np.zeros(len(chosen))
    if len(region) == 0:
        return values, chosen
    inner, leaving = _chain(matrix, region, chosen)
    for _ in range(MAX_ITERATIONS):
        before = values[region]
        values[region] = total_reward(inner, leaving + leak, reward[chosen[region]], before)
        better = chosen.copy()
        has_stalled = np.allclose(values[region], before, rtol=tie, atol=max(ROUNDING, leak))
        if has_stalled or not _improve(product, allowed, reward, values.copy(), better, tie, leak):
            break
        inner, leaving = _chain(matrix, region, better)
        trapped = region[~reaching(inner, leaving > 0)]  # Rounding can close a loop.
        if len(trapped):
            better[trapped] = chosen[trapped]
            inner, leaving = _chain(matrix, region, better)
        chosen = better
    return values, chosen


def _chain(matrix: Any, region: Ints, chosen: Ints) -> tuple[Any, Floats]:
    rows = matrix[chosen[region]]
    return rows[:, region], rows @ (chosen == NO_CHOICE).astype(np.float64)


@kernel
def _improve(
    product: Product,
    allowed: Flags,
    reward: Floats,
    values: Floats,
    chosen: Ints,
    tie: float,
    leak: float,
) -> bool:
    """Switch to better choices, and sweep a few times to pass the gain on. Says if any was."""
    has_switched = False
    for sweep in range(SWEEPS):
        for position in range(len(chosen)):
            node = position if sweep % 2 else len(chosen) - 1 - position
            if chosen[node] == NO_CHOICE:
                continue
            best = _worth(product, reward, values, node, chosen[node], leak)
            for choice in range(product.first_choice[node], product.first_choice[node + 1]):
                if allowed[choice] and choice != chosen[node]:
                    worth = _worth(product, reward, values, node, choice, leak)
                    if worth > best + tie * abs(best):
                        best, chosen[node], has_switched = worth, choice, True
            values[node] = best
        if not has_switched:
            break
    return has_switched


@kernel
def _worth(
    product: Product, reward: Floats, values: Floats, node: int, choice: int, leak: float
) -> float:
    """The value of repeating a choice until it leaves the node."""
    total, moving = reward[choice], leak
    for outcome in range(product.first_outcome[choice], product.first_outcome[choice + 1]):
        if product.target[outcome] != node:
            total += product.probability[outcome] * values[product.target[outcome]]
            moving += product.probability[outcome]
    return float(total / moving) if moving > 0 else -np.inf
