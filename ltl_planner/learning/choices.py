"""How `q` and `paper` number a product state's choices: the state's actions, then the jumps."""

import numpy as np

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Ints, kernel
from ltl_planner.kernels.index import Index, with_room
from ltl_planner.learning.config import COMMON
from ltl_planner.logic.automaton import Automaton, entering, jumps_from, state_in, states_in
from ltl_planner.logic.clauses import errands_of
from ltl_planner.logic.composing import counting, readings_of, uncounted_clocks
from ltl_planner.logic.frontier import MAX_UNORDERED_SETS, Order
from ltl_planner.policy.run import begin, new_run
from ltl_planner.worlds.encoding import Encoding, action_count
from ltl_planner.worlds.structure import Structure

# Product states × choices. At 40 bytes each, and copied as the table doubles, that is under 2 GiB.
MAX_ENTRIES = 25_000_000
# The most product states that one step meets: its own, one after a jump, and the next.
STATES_IN_A_STEP = 3


def for_a_table(structure: Structure, automaton: Automaton) -> Automaton:
    """The automaton with a memory that a table can hold, as chosen before anything is known.

    Errands are taken in the order of their digits. Clocks are counted if they are few. Where time
    is learned, a round is a lap, which ends at a goal that an empty letter does not meet.
    """
    clocks, order = uncounted_clocks(automaton), Order(errands=errands_of(automaton.clauses))
    if structure.states * readings_of(automaton, clocks) <= COMMON.most_readings:
        automaton = counting(automaton, clocks, is_heeded=True)
    sets, run = int(automaton.sets.max()), new_run(automaton, structure.start)
    if automaton.is_patrol and sets <= MAX_UNORDERED_SETS and structure.step_seconds is None:
        begin(run, automaton, structure.start, 0)
        goals = np.flatnonzero(run.marks >> np.arange(sets) & 1 == 0)
        order = order._replace(in_turn=goals[:1].copy())
    return automaton._replace(order=order)


def most_choices(structure: Structure, automaton: Automaton) -> int:
    """The most choices that any product state offers."""
    return structure.most_actions + int(np.diff(automaton.first_jump).max())


def choice_counts(structure: Structure, automaton: Automaton, states: Ints, memories: Ints) -> Ints:
    """How many choices each of these product states offers."""
    return (
        structure.action_counts(states)
        + np.diff(automaton.first_jump)[states_in(automaton, memories)]
    )


def as_decisions(
    structure: Structure, automaton: Automaton, states: Ints, memories: Ints, choices: Ints
) -> Ints:
    """These choices as a policy holds them: an action, or ~(the automaton state to jump to)."""
    jump = choices - structure.action_counts(states)
    is_jump, decisions = jump >= 0, choices.copy()
    first = automaton.first_jump[states_in(automaton, memories[is_jump])]
    decisions[is_jump] = ~automaton.jump_target[first + jump[is_jump]]
    return decisions


def with_room_for_a_step(states: Index, choices: int) -> Index:
    """This index or a larger copy, unless a table over that would pass the limit."""
    size = int(states.size[0])
    if size + STATES_IN_A_STEP > len(states.keys) > MAX_ENTRIES // (2 * choices):
        raise TooLargeError(
            f"the learner has met {size:,} situations with {choices} choices each, and its table "
            f"may not grow past {MAX_ENTRIES:,} entries. Use fewer agents, cells or goals."
        )
    return with_room(states, STATES_IN_A_STEP)


@kernel
def has_room_for_a_step(states: Index) -> bool:
    """Whether a compiled loop may go on."""
    return bool(states.size[0] + STATES_IN_A_STEP <= len(states.keys))


@kernel
def choice_count(encoding: Encoding, automaton: Automaton, state: int, memory: int) -> int:
    """How many choices a product state offers."""
    return action_count(encoding, state) + len(jumps_from(automaton, memory))


@kernel
def after_jump(automaton: Automaton, memory: int, jump: int) -> int:
    """The memory after the first, second, … of the jumps that it offers."""
    first = automaton.first_jump[state_in(automaton, memory)]
    return entering(automaton, automaton.jump_target[first + jump], memory)
