"""The expected total reward of a Markov chain that is left sooner or later."""

import heapq
import inspect
from typing import Any

import numpy as np
from scipy.sparse import diags, tril, triu
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, gmres, splu

from ltl_planner.compiled import Floats, Ints, allocating_kernel

# LU is quick where the states can be lined up with no link longer than this, as on a plain grid.
MAX_BAND_FOR_LU = 1000
# Iteration and LU lose as many digits as the expected stay has.
MAX_STAY = 1e7
# Older SciPy, as ROS's own Ubuntu has it, calls the relative tolerance `tol`.
_RELATIVE = "rtol" if "rtol" in inspect.signature(gmres).parameters else "tol"


def total_reward(inner: Any, leaving: Floats, reward: Floats, guess: Floats) -> Floats:
    """For each state, the reward expected before the chain is left.

    `inner` holds the probabilities between the states, and `leaving` the rest of each row.
    Of three methods, this takes the quickest that is accurate for the chain at hand.
    """
    # Loops are divided out by a sum, since 1 - p has no digits left where p is nearly 1.
    inner = (tril(inner, -1) + triu(inner, 1)).tocsr()
    moving = leaving + np.asarray(inner.sum(axis=1)).ravel()
    inner.data /= np.repeat(moving, np.diff(inner.indptr))
    leaving, reward = leaving / moving, reward / moving

    if len(reward) > MAX_BAND_FOR_LU and _band(inner) > MAX_BAND_FOR_LU:
        values = _by_iteration(inner, reward, guess)
        if values is not None:
            return values
    try:
        factors = _factorised(inner, 0.0)
        values, stay = factors.solve(np.column_stack([reward, np.ones_like(reward)])).T
        if np.all((stay > 0) & (stay < MAX_STAY)):
            return np.array(values)
    except RuntimeError:  # Singular to rounding. Its order of elimination still serves.
        factors = _factorised(inner, 1.0)
    order = np.argsort(factors.perm_c)
    values = _by_elimination(*_arrays(inner[order][:, order]), leaving[order], reward[order])
    return np.asarray(values[factors.perm_c])


def _arrays(matrix: Any) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data


def _band(inner: Any) -> int:
    position, links = np.argsort(reverse_cuthill_mckee(inner)), inner.tocoo()
    return int(np.abs(position[links.row] - position[links.col]).max(initial=0))


def _factorised(inner: Any, leak: float) -> Any:
    system = (diags(np.full(inner.shape[0], 1 + leak)) - inner).tocsc()
    return splu(system, diag_pivot_thresh=0.0)


def _by_iteration(inner: Any, reward: Floats, guess: Floats) -> Floats | None:
    """GMRES over Gauss-Seidel sweeps, for agents' worlds, where LU fills in. None if it fails."""
    arrays, zeros = _arrays(inner), np.zeros_like(reward)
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
    if not (np.all(stay - inner @ stay > 0.5) and stay.max() < MAX_STAY):
        return None
    values, has_converged = solved(reward, guess, 1e-13)
    return values if has_converged else None


@allocating_kernel
def _swept(first: Ints, target: Ints, chance: Floats, reward: Floats, values: Floats) -> Floats:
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


@allocating_kernel
def _by_elimination(
    first: Ints, target: Ints, chance: Floats, leaving: Floats, reward: Floats
) -> Floats:
    """Grassmann, Taksar and Heyman's elimination. It never subtracts, and so keeps its digits.

    A patrol far from its hazard can last 10^20 steps, which no LU resolves.
    """
    size = len(reward)
    leaving, reward, row = leaving.copy(), reward.copy(), np.zeros(size)
    # [state]: where it leads among the later states, once the earlier ones are eliminated.
    later, chances = [target[:0]], [chance[:0]]
    last_used = np.full(size, -1)
    for state in range(size):
        pending = list(target[first[state] : first[state + 1]])
        for entry in range(first[state], first[state + 1]):
            row[target[entry]], last_used[target[entry]] = chance[entry], state
        heapq.heapify(pending)
        while pending and pending[0] <= state:
            via = heapq.heappop(pending)
            if via == state:
                continue
            leaving[state] += row[via] * leaving[via]
            reward[state] += row[via] * reward[via]
            onward, onward_chances = later[via + 1], chances[via + 1]
            for entry in range(len(onward)):
                if last_used[onward[entry]] != state:
                    row[onward[entry]], last_used[onward[entry]] = 0.0, state
                    heapq.heappush(pending, onward[entry])
                row[onward[entry]] += row[via] * onward_chances[entry]
        ahead = np.array(pending)
        moving = max(leaving[state] + row[ahead].sum(), 1e-280)
        leaving[state], reward[state] = leaving[state] / moving, reward[state] / moving
        later.append(ahead)
        chances.append(row[ahead] / moving)
    for state in range(size - 1, -1, -1):
        reward[state] += (chances[state + 1] * reward[later[state + 1]]).sum()
    return reward
