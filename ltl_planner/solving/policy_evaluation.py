"""Policy evaluation: the expected total reward of a Markov chain that is left sooner or later."""

import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gmres

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Floats, allocating_kernel
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.elimination import (
    Pattern,
    arrays_of,
    eliminated,
    pattern_of,
    pattern_through_hubs,
)

MAX_LINKS = 100_000_000
# Older SciPy, as ROS's own Ubuntu has it, calls the relative tolerance `tol`.
_RELATIVE = "rtol" if "rtol" in inspect.signature(gmres).parameters else "tol"


def quick_pattern(links: Any) -> Pattern | None:
    """The pattern for chains within these links, if elimination is the quicker way for them."""
    size = links.shape[0]
    if size <= SOLVER.few_states:
        return pattern_of(links, MAX_LINKS)
    if (pattern := pattern_through_hubs(links, SOLVER.sparse_fill)) is not None:
        return pattern
    # Among agents, even to find an order takes longer than to iterate.
    is_sparse = (links + links.T).nnz <= SOLVER.sparse_neighbours * size
    return pattern_of(links, SOLVER.sparse_fill * size) if is_sparse else None


def evaluate_policy(
    inner: Any, leaving: Floats, reward: Floats, guess: Floats, pattern: Pattern | None = None
) -> Floats:
    """For each state, the reward expected before the chain is left.

    `inner` holds the probabilities between the states, and `leaving` the rest of each row.
    Without a pattern for elimination, iteration is tried first.
    """
    if pattern is None and (values := _by_iteration(inner, reward, guess)) is not None:
        return values
    if (pattern := pattern or pattern_of(inner, MAX_LINKS)) is None:
        raise TooLargeError(
            f"solving {len(reward):,} tangled states that are almost never left takes over "
            f"{MAX_LINKS:,} links, the limit. Use fewer agents or cells."
        )
    return eliminated(pattern, *arrays_of(inner), leaving, reward)


def _by_iteration(inner: Any, reward: Floats, guess: Floats) -> Floats | None:
    """GMRES over Gauss-Seidel sweeps, for agents' worlds, where links fill in. None if it fails."""
    arrays, zeros = arrays_of(inner), np.zeros_like(reward)
    # A sweep leaves the solution as it is, and that is a better conditioned system.
    system = LinearOperator(inner.shape, lambda x: x - _swept(*arrays, zeros, x), dtype=float)

    def solved(right: Floats, start: Floats, tolerance: float) -> tuple[Floats, bool]:
        swept = _swept(*arrays, right, zeros)
        enough = tolerance * max(np.linalg.norm(swept), np.linalg.norm(start))
        values, failure = gmres(
            system, swept, start, atol=enough, restart=40, maxiter=25, **{_RELATIVE: 0.0}
        )
        return values, failure == 0

    stay, _ = solved(zeros + 1, zeros, 1e-4)
    if not (np.all(stay - inner @ stay > 0.5) and stay.max() < SOLVER.longest_stay):
        return None
    values, has_converged = solved(reward, guess, 1e-13)
    return values if has_converged else None


@allocating_kernel
def _swept(
    first: NDArray[np.uint32],
    target: NDArray[np.uint32],
    chance: Floats,
    reward: Floats,
    values: Floats,
) -> Floats:
    """The values after a few Gauss-Seidel sweeps, back and forth."""
    values = values.copy()
    for sweep in range(4):
        for position in range(len(reward)):
            row = position if sweep % 2 else len(reward) - 1 - position
            value = reward[row]
            for entry in range(first[row], first[row + 1]):
                value += chance[entry] * values[target[entry]]
            values[row] = value
    return values
