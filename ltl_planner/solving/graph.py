"""What can be told about a product from its links alone, and so without rounding."""

import heapq
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.solving.product import Product

NO_CHOICE = -1


class Backlinks(NamedTuple):
    """For each node, the choices that may lead to it."""

    first: Ints  # [node + 1]
    choice: Ints  # [link]
    probability: Floats  # [link]
    owner: Ints  # [choice]: its node


def transitions(product: Product) -> Any:
    """The sparse matrix of probabilities, [choice, node]. It shares the product's arrays."""
    shape = len(product.choice), len(product.keys)
    return csr_matrix((product.probability, product.target, product.first_outcome), shape=shape)


def backlinks(product: Product) -> Backlinks:
    """The product's links, reversed."""
    matrix = transitions(product).tocsc()
    first, choice = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return Backlinks(first, choice, matrix.data, product.owner)


@allocating_kernel
def heading_for(links: Backlinks, allowed: Flags, success: Floats) -> Ints:
    """For each node, a choice that leads on towards one with a chance of success.

    A link counts as long as it is unlikely, so that the way is one the robot will really go.
    """
    chosen = np.full(len(links.first) - 1, NO_CHOICE, np.int64)
    length = np.full(len(chosen), np.inf)
    queue = [(1 / success[choice], choice) for choice in np.flatnonzero(allowed & (success > 0))]
    heapq.heapify(queue)
    while queue:
        so_far, choice = heapq.heappop(queue)
        node = links.owner[choice]
        if chosen[node] != NO_CHOICE:
            continue
        chosen[node] = choice
        for link in range(links.first[node], links.first[node + 1]):
            earlier = links.choice[link]
            longer = min(so_far + 1 / links.probability[link], 1e300)
            if allowed[earlier] and longer < length[links.owner[earlier]]:
                length[links.owner[earlier]] = longer
                heapq.heappush(queue, (longer, earlier))
    return chosen


def almost_sure_winning(product: Product, links: Backlinks) -> tuple[Ints, Flags]:
    """Where rounds can be completed for ever with probability 1, or the mission accomplished.

    Gives each such node a choice that does it, and all choices that stay among those nodes.
    """
    success = product.expected(product.completes)
    is_safe = np.ones(len(product.choice), np.bool_)
    is_lost = np.zeros(len(product.keys), np.bool_)
    while True:
        chosen = heading_for(links, is_safe, success)
        newly_lost = (chosen == NO_CHOICE) & ~is_lost
        newly_lost[ACCOMPLISHED] = False
        if not newly_lost.any():
            return chosen, is_safe & ~is_lost[links.owner]
        _spread_loss(links, np.flatnonzero(newly_lost), is_lost, is_safe)


@allocating_kernel
def _spread_loss(links: Backlinks, nodes: Ints, is_lost: Flags, is_safe: Flags) -> None:
    """A choice that may lead to a lost node is unsafe, and a node with no safe choice is lost."""
    safe_choices = np.zeros(len(is_lost), np.int64)
    for choice in np.flatnonzero(is_safe):
        safe_choices[links.owner[choice]] += 1
    pending = list(nodes)
    is_lost[nodes] = True
    while pending:
        node = pending.pop()
        for choice in links.choice[links.first[node] : links.first[node + 1]]:
            owner = links.owner[choice]
            if is_safe[choice]:
                is_safe[choice] = False
                safe_choices[owner] -= 1
                if safe_choices[owner] == 0 and not is_lost[owner]:
                    is_lost[owner] = True
                    pending.append(owner)


def reaching(matrix: Any, goal: Flags) -> Flags:
    """The rows of a square sparse matrix from which some path leads to a goal."""
    backwards = matrix.tocsc()
    return _flood(backwards.indptr.astype(np.int64), backwards.indices.astype(np.int64), goal)


@allocating_kernel
def _flood(first: Ints, neighbour: Ints, seeds: Flags) -> Flags:
    reached = seeds.copy()
    pending = list(np.flatnonzero(seeds))
    while pending:
        node = pending.pop()
        for other in neighbour[first[node] : first[node + 1]]:
            if not reached[other]:
                reached[other] = True
                pending.append(other)
    return reached
