"""Howard's policy iteration, for the most total reward before a region of the product is left.

It takes one strongly connected component at a time. It evaluates a policy exactly, and improves it
by a few Gauss-Seidel sweeps of value iteration, until no choice gains any more.
"""

import numpy as np
from scipy.sparse import csr_matrix

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Flags, Floats, Ints, kernel
from ltl_planner.solving.attractors import NO_CHOICE, reaching
from ltl_planner.solving.components import Component, component_of, in_reverse_topological_order
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.policy_evaluation import evaluate_policy, quick_pattern
from ltl_planner.solving.product import Product

MAX_ITERATIONS = 500


def policy_iteration(
    product: Product,
    allowed: Flags,
    reward: Floats,
    chosen: Ints,
    discount_rate: float,
    tie: float | None = None,
) -> tuple[Floats, Ints]:
    """Each state's best total of the choices' rewards, and choices that get it.

    The region is the states that have a choice in `chosen`, which must lead out of it in the
    end. So do the choices returned: one that idles for ever is never taken, though it may tie.
    `discount_rate` is 1 − the discount factor. Gains below the share `tie` are ignored, which by
    default is a tenth of what one step's discount costs, or else rounding.
    """
    tie = tie or max(SOLVER.rounding, discount_rate / 10)
    values, chosen = np.zeros(len(chosen)), chosen.copy()
    for states in in_reverse_topological_order(product, allowed, chosen != NO_CHOICE):
        component = component_of(product, allowed, reward, discount_rate, values, states)
        is_chosen = component.choice == np.repeat(chosen[states], np.diff(component.first_choice))
        values[states], best = _solved(component, np.flatnonzero(is_chosen), tie)
        chosen[states] = component.choice[best]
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
        if iteration and np.all(np.abs(values - before) <= tie * (1 + np.abs(before))):
            return values, chosen
        order = pattern.order if pattern and pattern.is_topological else np.argsort(-values)
        if not _improve(component, order, hoped, better, tie):
            return values, chosen
        inner = links[better]
        trapped = ~reaching(inner, component.leaving[better] > 0)  # Rounding can close a loop.
        if trapped.any():
            better[trapped] = chosen[trapped]
            inner = links[better]
        chosen = better
    raise TooLargeError(
        f"policy iteration over {size:,} states still finds better choices after "
        f"{MAX_ITERATIONS} iterations, the limit, so the best is not known. Use fewer cells or "
        "states; or learn with `--learner q` and rate with `trial`, which solve nothing."
    )


@kernel
def _improve(component: Component, order: Ints, values: Floats, chosen: Ints, tie: float) -> bool:
    """Switch to better choices, and say if there were any. The best states first pass a gain on."""
    for sweep in range(SOLVER.sweeps):
        has_switched = False
        for state in order:
            best = _q_value(component, values, chosen[state])
            for choice in range(component.first_choice[state], component.first_choice[state + 1]):
                if choice != chosen[state]:
                    worth = _q_value(component, values, choice)
                    if worth > best + tie * abs(best):
                        best, chosen[state], has_switched = worth, choice, True
            values[state] = best
        if not has_switched:
            return sweep > 0
    return True


@kernel
def _q_value(component: Component, values: Floats, choice: int) -> float:
    total = component.reward[choice]
    for link in range(component.first_link[choice], component.first_link[choice + 1]):
        total += component.chance[link] * values[component.target[link]]
    return float(total)
