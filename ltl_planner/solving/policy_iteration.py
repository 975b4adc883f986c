"""Policy iteration: the most reward before a region of the product is left."""

import numpy as np
from scipy.sparse import csr_matrix

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Flags, Floats, Ints, kernel
from ltl_planner.solving.components import Component, component_of, in_topological_order
from ltl_planner.solving.graph import NO_CHOICE, reaching
from ltl_planner.solving.policy_evaluation import evaluate_policy, quick_pattern
from ltl_planner.solving.product import Product

# Values that differ by less than this share are equal but for rounding.
ROUNDING = 1e-12
SWEEPS = 10
NODES_IN_A_CACHE = 4096
MAX_ITERATIONS = 500


def policy_iteration(
    product: Product,
    allowed: Flags,
    reward: Floats,
    chosen: Ints,
    tie: float,
    discount_rate: float = 0.0,
) -> tuple[Floats, Ints]:
    """Each node's best total of the choices' rewards, and choices that get it.

    The region is the nodes that have a choice in `chosen`, which must lead out of it in the
    end. So do the choices returned: one that idles for ever is never taken, though it may tie.
    Gains below the share `tie` are ignored, and each choice leads out with the chance `leak`.
    """
    values, chosen = np.zeros(len(chosen)), chosen.copy()
    for nodes in in_topological_order(product, allowed, chosen != NO_CHOICE):
        component = component_of(product, allowed, reward, discount_rate, values, nodes)
        is_chosen = component.choice == np.repeat(chosen[nodes], np.diff(component.first_choice))
        values[nodes], best = _solved(component, np.flatnonzero(is_chosen), tie)
        chosen[nodes] = component.choice[best]
    return values, chosen


def _solved(component: Component, chosen: Ints, tie: float) -> tuple[Floats, Ints]:
    links, size = component.links, len(chosen)
    arrays = (
        np.ones(len(component.choice)),
        np.arange(len(component.choice)),
        component.first_choice,
    )
    pattern = quick_pattern(csr_matrix(arrays, shape=(size, len(component.choice))) @ links)
    values = hoped = np.zeros(size)
    inner = links[chosen]
    for iteration in range(MAX_ITERATIONS):
        before = values
        values = evaluate_policy(
            inner, component.leaving[chosen], component.reward[chosen], hoped, pattern
        )
        better, hoped = chosen.copy(), values.copy()
        # The first policy has none before it, and may be worth next to nothing.
        has_stalled = iteration and np.all(np.abs(values - before) <= tie * (1 + np.abs(before)))
        if has_stalled or not _improve(component, _best_first(values), hoped, better, tie):
            return values, chosen
        inner = links[better]
        trapped = ~reaching(inner, component.leaving[better] > 0)  # Rounding can close a loop.
        if trapped.any():
            better[trapped] = chosen[trapped]
            inner = links[better]
        chosen = better
    raise TooLargeError(
        f"policy iteration over {size:,} states still finds better choices after "
        f"{MAX_ITERATIONS} rounds, the limit, so the best is not known. Use fewer cells or states; "
        "or learn with `--learner q` and rate with `trial`, which solve nothing."
    )


def _best_first(values: Floats) -> Ints:
    """An order in which one sweep passes a gain far on, and stays within a cache for a while."""
    begins = range(0, len(values), NODES_IN_A_CACHE)
    return np.concatenate([at + np.argsort(-values[at : at + NODES_IN_A_CACHE]) for at in begins])


@kernel
def _improve(component: Component, order: Ints, values: Floats, chosen: Ints, tie: float) -> bool:
    """Switch to better choices, and sweep a few times to pass the gain on. Says if any was."""
    for sweep in range(SWEEPS):
        has_switched = False
        for node in order:
            best = _worth(component, values, chosen[node])
            for choice in range(component.first_choice[node], component.first_choice[node + 1]):
                if choice != chosen[node]:
                    worth = _worth(component, values, choice)
                    if worth > best + tie * abs(best):
                        best, chosen[node], has_switched = worth, choice, True
            values[node] = best
        if not has_switched:
            return sweep > 0
    return True


@kernel
def _worth(component: Component, values: Floats, choice: int) -> float:
    total = component.reward[choice]
    for link in range(component.first_link[choice], component.first_link[choice + 1]):
        total += component.chance[link] * values[component.target[link]]
    return float(total)
