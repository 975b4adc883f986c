"""The expected total reward of a Markov chain that is left sooner or later."""

import heapq
from typing import Any

import numpy as np
from scipy.sparse import diags, tril, triu
from scipy.sparse.linalg import splu

from ltl_planner.compiled import Floats, Ints, allocating_kernel

MAX_SWEEPS = 100
# A chain whose chance of not having been left is below this is taken as left.
NEGLIGIBLE = 1e-15
# LU loses as many digits as the expected stay has.
MAX_STAY_FOR_LU = 1e7


def total_reward(inner: Any, leaving: Floats, reward: Floats) -> Floats:
    """For each state, the reward expected before the chain is left.

    `inner` holds the probabilities between the states, and `leaving` the rest of each row.
    """
    # Loops are divided out by a sum, since 1 - p has no digits left where p is nearly 1.
    inner = (tril(inner, -1) + triu(inner, 1)).tocsr()
    moving = leaving + np.asarray(inner.sum(axis=1)).ravel()
    inner.data /= np.repeat(moving, np.diff(inner.indptr))
    leaving, reward = leaving / moving, reward / moving

    values, is_exact = _by_sweeps(*_arrays(inner), reward)
    if is_exact:
        return values
    try:
        factors = _factorised(inner, 0.0)
        values, stay = factors.solve(np.column_stack([reward, np.ones_like(reward)])).T
        if np.all((stay > 0) & (stay < MAX_STAY_FOR_LU)):
            return values.copy()
    except RuntimeError:  # Singular to rounding. Its order of elimination still serves.
        factors = _factorised(inner, 1.0)
    order = np.argsort(factors.perm_c)
    values = _by_elimination(*_arrays(inner[order][:, order]), leaving[order], reward[order])
    return np.asarray(values[factors.perm_c])


def _arrays(matrix: Any) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data


def _factorised(inner: Any, leak: float) -> Any:
    system = (diags(np.full(inner.shape[0], 1 + leak)) - inner).tocsc()
    return splu(system, diag_pivot_thresh=0.0)


@allocating_kernel
def _by_sweeps(first: Ints, target: Ints, chance: Floats, reward: Floats) -> tuple[Floats, bool]:
    """Gauss-Seidel, which is enough where the chain is soon left. Says whether it was."""
    values, staying = np.zeros(len(reward)), np.ones(len(reward))
    for sweep in range(MAX_SWEEPS):
        most = 0.0
        for position in range(len(reward)):
            row = position if sweep % 2 else len(reward) - 1 - position
            value, stays = reward[row], 0.0
            for entry in range(first[row], first[row + 1]):
                value += chance[entry] * values[target[entry]]
                stays += chance[entry] * staying[target[entry]]
            values[row], staying[row], most = value, stays, max(most, stays)
        if most < NEGLIGIBLE:
            return values, True
    return values, False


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
