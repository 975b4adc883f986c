"""Qualitative analysis: what a product's links alone can tell, and so without rounding."""

import heapq
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.solving.product import Product

NO_CHOICE = -1


class Predecessors(NamedTuple):
    """For each state, the choices that may lead to it."""

    first: Ints  # [state + 1]
    choice: Ints  # [link]
    probability: Floats  # [link]
    owner: Ints  # [choice]: its state


def transitions(product: Product) -> Any:
    """The sparse matrix of probabilities, [choice, state]. It shares the product's arrays."""
    shape = len(product.choice), len(product.keys)
    return csr_matrix((product.probability, product.target, product.first_outcome), shape=shape)


def predecessors(matrix: Any, owner: Ints) -> Predecessors:
    """The links of a sparse matrix, [choice, state], reversed."""
    matrix = matrix.tocsc()
    first, choice = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return Predecessors(first, choice, matrix.data, owner)


@allocating_kernel
def attractor(links: Predecessors, allowed: Flags, success: Floats, needs_all: bool) -> Ints:
    """Backward reachability: the states from which allowed choices may lead to a success.

    `success` is each choice's chance of one at once. With `needs_all`, a state counts only if all
    its allowed choices may lead there. Each state that counts gets a choice that does, and the
    others NO_CHOICE. The search is Dijkstra's, where a link is as long as it is unlikely, so those
    choices are a way that the robot will really go.
    """
    size = len(links.first) - 1
    chosen, length = np.full(size, NO_CHOICE, np.int64), np.full(size, np.inf)
    is_open, open_choices = allowed & (success == 0), np.zeros(size, np.int64)
    if needs_all:
        for choice in np.flatnonzero(is_open):
            open_choices[links.owner[choice]] += 1
    queue = [(1 / success[choice], choice) for choice in np.flatnonzero(allowed & (success > 0))]
    heapq.heapify(queue)
    while queue:
        so_far, choice = heapq.heappop(queue)
        state = links.owner[choice]
        if chosen[state] != NO_CHOICE or open_choices[state] > 0:
            continue
        chosen[state] = choice
        for link in range(links.first[state], links.first[state + 1]):
            earlier, longer = links.choice[link], min(so_far + 1 / links.probability[link], 1e300)
            owner = links.owner[earlier]
            open_choices[owner] -= is_open[earlier]
            is_open[earlier] = False
            if allowed[earlier] and open_choices[owner] <= 0 and longer < length[owner]:
                length[owner] = longer
                heapq.heappush(queue, (longer, earlier))
    return chosen


def reaching(chain: Any, goal: Flags) -> Flags:
    """The states of a Markov chain, a sparse matrix, from which some path leads to a goal."""
    size, success = len(goal), goal.astype(np.float64)
    links = predecessors(chain, np.arange(size))
    return np.asarray(attractor(links, np.ones(size, np.bool_), success, False) != NO_CHOICE)


def almost_sure_winning(product: Product, links: Predecessors) -> tuple[Ints, Flags]:
    """The almost-sure winning set of the Büchi objective, by the classical nested fixed point.

    From there, rounds can be completed for ever with probability 1, or the mission accomplished.
    It gives each such state a choice that does so, and all choices that stay within the set.
    """
    success = product.expected(product.completes)
    is_safe = np.ones(len(product.choice), np.bool_)
    while True:
        chosen = attractor(links, is_safe, success, False)
        is_lost = chosen == NO_CHOICE
        is_lost[ACCOMPLISHED] = False
        risk = product.chance_of_entering(is_lost)
        if not np.any(is_safe & (risk > 0)):
            return chosen, is_safe & ~is_lost[links.owner]
        is_lost |= attractor(links, is_safe, risk, True) != NO_CHOICE
        is_safe &= product.chance_of_entering(is_lost) == 0
