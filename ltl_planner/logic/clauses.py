"""The clauses of a large formula, each a small automaton, composed on the fly.

Each has a *digit* in the memory: its own state. Their product is never built.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Ints, dtype_of, kernel
from ltl_planner.logic.diagram import picked

# In place of a digit, or of all digits: the clause is violated.
BROKEN = -1


@dataclass
class Clause:
    """A deterministic automaton that needs no jump."""

    first_state: int
    states: int
    shift: int  # of its digit
    mask: int  # of its digit, before the shift
    is_gate: int  # It is to be met once. Until then, no set is visited.
    is_errand: int  # It is `F b`, and its digit is 1 while that is owed.


@dataclass
class ClauseState:
    root: int  # the first test of a letter
    first_edge: int
    is_met: int  # The clause is satisfied for good, or a finite trace may end.
    distance: float  # from there, for partial satisfaction


@dataclass
class ClauseEdge:
    target: int  # a digit, or BROKEN
    marks: int


class Clauses(NamedTuple):
    """All are empty where the formula was translated whole."""

    each: NDArray[Any] = np.zeros(0, dtype_of(Clause))
    states: NDArray[Any] = np.zeros(0, dtype_of(ClauseState))
    edges: NDArray[Any] = np.zeros(0, dtype_of(ClauseEdge))
    core_is_met: Ints = np.zeros(0, np.int64)  # [state of the core], which goes on when it is
    first_digits: int = 0
    sets: int = 0  # how many of the accepting sets are theirs: the lowest
    flags: int = 0  # the marks that are no accepting sets, but say that a watched formula holds


@kernel
def read_clauses(
    clauses: Clauses, tests: Ints, memory: int, letter: int, marks: int
) -> tuple[int, int, bool]:
    """Their digits after a letter, these marks with theirs, and whether all are met."""
    digits, is_shut, is_broken, are_met = 0, False, False, True
    for number in range(len(clauses.each)):
        clause = clauses.each[number]
        state = clauses.states[clause.first_state + (memory >> clause.shift & clause.mask)]
        edge = clauses.edges[state.first_edge + picked(tests, state.root, letter)]
        if edge.target == BROKEN:
            is_broken = True
            continue
        digits, marks = digits | edge.target << clause.shift, marks | edge.marks
        is_shut |= clause.is_gate != 0 and state.is_met == 0
        are_met &= clauses.states[clause.first_state + edge.target].is_met != 0
    if is_broken:
        return BROKEN, marks & clauses.flags, False
    return digits, marks & clauses.flags if is_shut else marks, are_met


def states_of(clauses: Clauses, memories: Ints) -> NDArray[Any]:
    """[memory, clause]: each clause's state."""
    each = clauses.each
    digits: Ints = memories[:, None] >> each["shift"] & each["mask"]
    return np.asarray(clauses.states[each["first_state"] + digits])


def errands_of(clauses: Clauses) -> Ints:
    """The bit of each clause `F b`."""
    return np.array(clauses.each["shift"][clauses.each["is_errand"] != 0])
