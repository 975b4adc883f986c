"""The accepting frontier: the accepting sets still owed in this round, one bit for each.

A generalized Büchi automaton accepts a run that visits every accepting set again and again. The
frontier turns that into *rounds*: a visit takes its set off, and once none is left all are owed
anew. `automaton.advance` applies this in each step. It is a variant of Hasanbeig et al.'s frontier
function, which is `learning.paper.algorithm_1.accepting_frontier`.
"""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Ints, kernel

# Unless a policy has an order of its own, more sets than this are owed by their numbers. That
# spares 2^k frontiers.
MAX_UNORDERED_SETS = 8


class Order(NamedTuple):
    """The order in which a policy takes its goals. It changes what is remembered, and no verdict.

    With one set in turn, each round ends at that goal, and so is a lap.
    """

    in_turn: Ints = np.zeros(0, np.int64)  # sets that are owed one by one, after all others
    errands: Ints = np.zeros(0, np.int64)  # digits of clauses `F b`, as bits, in their turn
    skipped: int = 0  # the sets that are never owed


@kernel
def whole_frontier(sets: int) -> int:
    """The frontier at the start of a round."""
    return (1 << sets) - 1


@kernel
def still_owed(frontier: int, marks: int, sets: int, in_turn: Ints) -> int:
    """The frontier after an edge that is in the sets `marks`."""
    if frontier & marks == 0:
        return frontier
    if len(in_turn) == 0 and sets > MAX_UNORDERED_SETS:
        while marks & frontier & -frontier:  # The lowest set owed is among the marks.
            frontier &= frontier - 1
        return frontier
    later = 0
    for number in in_turn:
        later |= 1 << number
    frontier &= ~marks | later
    if frontier & ~later == 0:
        for number in in_turn:
            if (frontier & ~marks) >> number & 1:
                break
            frontier &= ~(1 << number)
    return frontier


@kernel
def count_sets(frontier: int) -> int:
    """How many sets a frontier holds."""
    count = 0
    while frontier:
        frontier &= frontier - 1
        count += 1
    return count
