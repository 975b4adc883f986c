"""The accepting frontier: the accepting sets still owed in this round, one bit for each.

A generalized Büchi automaton accepts a run that visits every accepting set again and again. The
frontier turns that into *rounds*: a visit takes its set off, and once none is left all are owed
anew. `automaton.advance` applies this in each step. It is a variant of Hasanbeig et al.'s frontier
function, which is `learning.paper.algorithm_1.accepting_frontier`.
"""

from ltl_planner.kernels.compiled import kernel

# More sets than this are owed in a fixed order, which spares 2^k frontiers.
MAX_UNORDERED_SETS = 8
MAX_SETS = 32


@kernel
def whole_frontier(sets: int) -> int:
    """The frontier at the start of a round."""
    return (1 << sets) - 1


@kernel
def still_owed(frontier: int, marks: int, sets: int) -> int:
    """The frontier after an edge that is in the sets `marks`."""
    if sets <= MAX_UNORDERED_SETS:
        return frontier & ~marks
    while marks & frontier & -frontier:  # The lowest set owed is among the marks.
        frontier &= frontier - 1
    return frontier


@kernel
def count_sets(frontier: int) -> int:
    """How many sets a frontier holds."""
    count = 0
    while frontier:
        frontier &= frontier - 1
        count += 1
    return count
