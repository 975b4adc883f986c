"""The word of an Env that terminates: its last letter repeats for ever, or a finite trace ends."""

import numpy as np

from ltl_planner.logic.automaton import (
    ACCOMPLISHED,
    VIOLATED,
    Automaton,
    accepts_for_ever,
    advance_memory,
    entering,
    is_open,
    state_in,
)
from ltl_planner.logic.composing import without_rounds

Step = tuple[int, int, int]  # the memory that it leads to, its colours, and its marks


def lasso(automaton: Automaton, memory: int, letter: int) -> tuple[list[Step], list[Step]]:
    """The steps that a repeated letter takes: those before its loop, and those of the loop."""
    automaton, room = without_rounds(automaton), np.zeros(len(automaton.obligations.each))
    memory = entering(automaton, state_in(automaton, memory), memory)
    taken: dict[int, Step] = {}
    while memory not in taken:
        step, edge = advance_memory(automaton, memory, letter, 0.0, room)
        taken[memory] = step.memory, int(automaton.colours[edge]), step.marks
        memory = step.memory
    steps, loop_begins = list(taken.values()), list(taken).index(memory)
    return steps[:loop_begins], steps[loop_begins:]


def last_verdict(automaton: Automaton, memory: int, letter: int, *, finite: bool) -> int:
    """ACCOMPLISHED or VIOLATED, for a mission that is still open after the last letter."""
    if finite:  # Had the trace satisfied the formula, the mission would not be open.
        return VIOLATED
    loop = np.array(lasso(automaton, memory, letter)[1])
    if not is_open(memory := int(loop[0, 0])):
        return state_in(automaton, memory)
    _, colours, marks = np.bitwise_or.reduce(loop).tolist()
    return ACCOMPLISHED if accepts_for_ever(automaton, colours, marks) else VIOLATED
