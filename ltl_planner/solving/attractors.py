"""Qualitative analysis: what a product's links alone can tell, and so without rounding."""

import heapq
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED
from ltl_planner.solving.product import START, Product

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


class Needs(IntEnum):
    """When a state belongs to an attractor, and which of its choices is given for it."""

    ANY = 0  # choice that may lead on
    LIKELIEST = 1  # the same, by Dijkstra's search, where a link is as long as it is unlikely
    ALL = 2  # of its allowed choices may lead on


@allocating_kernel
def attractor(links: Predecessors, allowed: Flags, success: Floats, needs: Needs) -> Ints:
    """Backward reachability: the states from which allowed choices may lead to a success.

    `success` is each choice's chance of one at once. Each such state gets a choice that leads on,
    and all others get NO_CHOICE.
    """
    size, is_ordered = len(links.first) - 1, needs == Needs.LIKELIEST
    chosen, length = np.full(size, NO_CHOICE, np.int64), np.full(size, np.inf)
    is_open = allowed & (success == 0) & (needs == Needs.ALL)  # [choice]: not yet known to lead on
    open_choices = np.zeros(size, np.int64)
    for state in links.owner[is_open]:
        open_choices[state] += 1
    queue = [(0.0, 0)][:0]  # Numba needs an example for its type.

    def offer(choice: Any, way: float) -> None:
        owner = links.owner[choice]
        longer = min(way, 1e300) if is_ordered else 0.0
        if needs == Needs.ALL and is_open[choice]:
            is_open[choice], open_choices[owner] = False, open_choices[owner] - 1
        if allowed[choice] and longer < length[owner] and open_choices[owner] == 0:
            length[owner] = longer
            if is_ordered:
                heapq.heappush(queue, (longer, choice))
            else:
                queue.append((longer, choice))

    for seed in np.flatnonzero(success > 0):
        offer(seed, 1 / success[seed])
    while queue:
        so_far, choice = heapq.heappop(queue) if is_ordered else queue.pop()
        state = links.owner[choice]
        if chosen[state] == NO_CHOICE:
            chosen[state] = choice
            for link in range(links.first[state], links.first[state + 1]):
                offer(links.choice[link], so_far + 1 / links.probability[link])
    return chosen


def reaching(chain: Any, goal: Flags) -> Flags:
    """The states of a Markov chain, a sparse matrix, from which some path leads to a goal."""
    if goal.all():
        return goal
    size, success = len(goal), goal.astype(np.float64)
    links = predecessors(chain, np.arange(size))
    return np.asarray(attractor(links, np.ones(size, np.bool_), success, Needs.ANY) != NO_CHOICE)


def almost_sure_winning(product: Product, links: Predecessors) -> tuple[Ints, Flags]:
    """The almost-sure winning set of the Büchi objective, by the classical nested fixed point.

    From there, rounds can be completed for ever with probability 1, or the mission accomplished.
    It gives each such state a choice that does so, and all choices that stay within the set.
    """
    success = product.expected(product.completes)
    is_safe = np.ones(len(product.choice), np.bool_)
    while True:
        chosen = attractor(links, is_safe, success, Needs.LIKELIEST)
        is_lost = chosen == NO_CHOICE
        is_lost[ACCOMPLISHED] = False
        risk = product.chance_of_entering(is_lost)
        if not np.any(is_safe & (risk > 0)):
            return chosen, is_safe & ~is_lost[links.owner]
        is_lost |= attractor(links, is_safe, risk, Needs.ALL) != NO_CHOICE
        is_safe &= product.chance_of_entering(is_lost) == 0


def can_go_on(product: Product) -> bool:
    """Whether there is any state from which a violation can be shunned for ever, for sure."""
    links = predecessors(transitions(product), product.owner)
    risk, every = product.expected(product.target == VIOLATED), np.ones(len(product.choice), bool)
    return bool(np.any(attractor(links, every, risk, Needs.ALL)[START:] == NO_CHOICE))
