"""Grassmann, Taksar and Heyman's elimination. It never subtracts, and so keeps its digits.

A patrol far from its hazard can last 10^20 steps, which no LU resolves. Where the links will come
to lie is worked out once, and serves every policy of a component.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csr_matrix, diags, tril
from scipy.sparse.linalg import spilu

from ltl_planner.kernels.compiled import Floats, Ints, allocating_kernel


class Pattern(NamedTuple):
    """All the links that there will be. States are numbered by their turn to be eliminated."""

    is_topological: bool  # But for a few hubs, states link only to earlier ones.
    order: Ints  # [turn]: its state
    turn: Ints  # [state]
    first_later: NDArray[np.uint32]  # [turn + 1]
    later: NDArray[np.uint32]  # [link]
    first_earlier: NDArray[np.uint32]  # [turn + 1]
    earlier: NDArray[np.uint32]  # [link]: rising, for each turn


def pattern_of(links: Any, most_links: int) -> Pattern | None:
    """The pattern for chains within a sparse matrix's links, unless it would have too many."""
    size = links.shape[0]
    ones = csr_matrix((np.ones(links.nnz), links.indices, links.indptr), shape=links.shape)
    both_ways = (ones + ones.T).tocsr()
    turn = _least_degree_first(both_ways)
    order = np.argsort(turn)
    first, later = _filled(*arrays_of(both_ways)[:2], order, turn, most_links)
    if len(first) == 0:
        return None
    back = csr_matrix((np.ones(len(later), np.bool_), later, first), shape=(size, size)).tocsc()
    indices = (array.astype(np.uint32) for array in (first, later, back.indptr, back.indices))
    return Pattern(False, order, turn, *indices)


def pattern_through_hubs(links: Any, most_hubs: int) -> Pattern | None:
    """The pattern where every cycle passes one of a few hubs, as where a clock is set back.

    The other states go first, in reverse topological order, and come to link to hubs alone.
    """
    size, back = links.shape[0], links.tocsc()
    busiest = np.argsort(-np.diff(back.indptr), kind="stable")[:most_hubs]
    order, hubs = _peeled(*arrays_of(back)[:2], np.diff(links.indptr).astype(np.int64), busiest)
    if len(order) < size:
        return None
    turn, first_hub = np.argsort(order), size - hubs
    ones = csr_matrix((np.ones(links.nnz), turn[links.indices], links.indptr), links.shape)[order]
    among_hubs = block_diag([csr_matrix((first_hub, first_hub)), np.ones((hubs, hubs))])
    earlier = tril(ones + among_hubs, -1, format="csr")
    earlier.sort_indices()
    counts = np.minimum(hubs, np.arange(size)[::-1])
    first_later = np.cumsum(np.append(0, counts))
    later = np.arange(first_later[-1]) + np.repeat(size - first_later[1:], counts)
    indices = (it.astype(np.uint32) for it in (first_later, later, earlier.indptr, earlier.indices))
    return Pattern(True, order, turn, *indices)


@allocating_kernel
def _peeled(
    first: NDArray[np.uint32], source: NDArray[np.uint32], successors: Ints, candidates: Ints
) -> tuple[Ints, int]:
    """Kahn's topological sort, which takes the next candidate as a hub whenever it is stuck.

    It returns the states with the hubs last, and how many those are. If stuck for good, not all.
    """
    order, hubs = list(np.flatnonzero(successors == 0)), list(candidates[:0])
    done = tried = 0
    while done < len(order) or tried < len(candidates):
        if done < len(order):
            state = order[done]
            done += 1
        else:
            state = candidates[tried]
            tried += 1
            if successors[state] <= 0:
                continue
            successors[state] = -1
            hubs.append(state)
        for entry in range(first[state], first[state + 1]):
            successors[source[entry]] -= 1
            if successors[source[entry]] == 0:
                order.append(np.int64(source[entry]))
    return np.array(order + hubs), len(hubs)


def arrays_of(matrix: Any) -> tuple[NDArray[np.uint32], NDArray[np.uint32], Floats]:
    """A sparse matrix's rows, for a kernel."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


def _least_degree_first(links: Any) -> Ints:
    """Each state's turn. SciPy gives SuperLU's order only with factors, so these drop all."""
    system = (links + diags(1e3 * (1 + links @ np.ones(links.shape[0])))).T
    cheaply = {"drop_tol": 1, "fill_factor": 1, "diag_pivot_thresh": 0, "panel_size": 1, "relax": 1}
    factors = spilu(system, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}, **cheaply)
    return np.asarray(factors.perm_c, np.int64)


@allocating_kernel
def _filled(
    first: NDArray[np.uint32], target: NDArray[np.uint32], order: Ints, turn: Ints, most: int
) -> tuple[Ints, NDArray[np.int32]]:
    """Each turn's links to later ones, by Liu's elimination tree; nothing if there are too many."""
    size = len(order)
    parent, end, later = np.full(size, size), np.zeros(size + 1, np.int64), np.empty(0, np.int32)
    for is_counting in (True, False):
        last_met, links = np.arange(size), 0
        for now in range(size):
            for entry in range(first[order[now]], first[order[now] + 1]):
                earlier = turn[target[entry]]
                while earlier < now and last_met[earlier] != now:
                    if not is_counting:
                        later[end[earlier + 1]] = now
                    end[earlier + 1] += 1
                    links += 1
                    last_met[earlier], parent[earlier] = now, min(parent[earlier], now)
                    earlier = parent[earlier]
            if links > most:
                return end[:0], later
        if is_counting:
            end, later = np.cumsum(end) - end, np.empty(links, np.int32)
    return end, later


@allocating_kernel
def eliminated(
    pattern: Pattern,
    first: NDArray[np.uint32],
    target: NDArray[np.uint32],
    chance: Floats,
    leaving: Floats,
    reward: Floats,
) -> Floats:
    """For each state, the reward expected before the chain is left."""
    _, order, turn, first_later, later, first_earlier, earlier = pattern
    leaving, reward, row = leaving[order], reward[order], np.zeros(len(order))
    onward = np.empty(len(later))  # [link]: its chance, once the earlier states are eliminated
    for now, state in enumerate(order):
        for entry in range(first[state], first[state + 1]):
            row[turn[target[entry]]] += chance[entry]
        out, gain = leaving[now], reward[now]
        for entry in range(first_earlier[now], first_earlier[now + 1]):
            via = earlier[entry]
            share, row[via] = row[via], 0.0
            if share > 0:
                out, gain = out + share * leaving[via], gain + share * reward[via]
                for link in range(first_later[via], first_later[via + 1]):
                    row[later[link]] += share * onward[link]
        row[now], moving = 0.0, max(out, 1e-280)
        for link in range(first_later[now], first_later[now + 1]):
            moving += row[later[link]]
        for link in range(first_later[now], first_later[now + 1]):
            onward[link], row[later[link]] = row[later[link]] / moving, 0.0
        leaving[now], reward[now] = out / moving, gain / moving
    for now in range(len(order) - 1, -1, -1):
        for link in range(first_later[now], first_later[now + 1]):
            reward[now] += onward[link] * reward[later[link]]
    return reward[turn]
