"""The word of an Env that terminates: its last letter repeats for ever, or a finite trace ends."""

from ltl_planner.logic.automaton import (
    ACCOMPLISHED,
    VIOLATED,
    Automaton,
    accepts_for_ever,
    edge_for,
    state_in,
)


def lasso(automaton: Automaton, memory: int, letter: int) -> tuple[list[int], list[int]]:
    """The edges that a repeated letter takes: those before its loop, and those of the loop."""
    taken: dict[int, int] = {}
    state = state_in(memory)
    while state not in taken:
        taken[state] = edge_for(automaton, state, letter)
        state = int(automaton.target[taken[state]])
    edges, loop_begins = list(taken.values()), list(taken).index(state)
    return edges[:loop_begins], edges[loop_begins:]


def last_verdict(automaton: Automaton, memory: int, letter: int, *, finite: bool) -> int:
    """ACCOMPLISHED or VIOLATED, for a mission that is still open after the last letter."""
    if finite:  # Had the trace satisfied the formula, the mission would not be open.
        return VIOLATED
    _, loop = lasso(automaton, memory, letter)
    if (state := int(automaton.target[loop[0]])) in (ACCOMPLISHED, VIOLATED):
        return state
    colours = 0
    for edge in loop:
        colours |= int(automaton.colours[edge])
    return ACCOMPLISHED if accepts_for_ever(automaton, colours) else VIOLATED
