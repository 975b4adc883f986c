"""How `q` and `paper` number a product state's choices: the state's actions, then the jumps."""

import numpy as np

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Ints, kernel
from ltl_planner.kernels.index import Index, with_room
from ltl_planner.logic.automaton import Automaton, entering, jumps_from, state_in
from ltl_planner.worlds.encoding import Encoding, action_count
from ltl_planner.worlds.structure import Structure

# Product states × choices. At 40 bytes each, and copied as the table doubles, that is under 2 GiB.
MAX_ENTRIES = 25_000_000
# The most product states that one step meets: its own, one after a jump, and the next.
STATES_IN_A_STEP = 3


def most_choices(structure: Structure, automaton: Automaton) -> int:
    """The most choices that any product state offers."""
    return structure.most_actions + int(np.diff(automaton.first_jump).max())


def choice_counts(
    structure: Structure, automaton: Automaton, states: Ints, automaton_states: Ints
) -> Ints:
    """How many choices each of these product states offers."""
    return structure.action_counts(states) + np.diff(automaton.first_jump)[automaton_states]


def as_decisions(
    structure: Structure, automaton: Automaton, states: Ints, automaton_states: Ints, choices: Ints
) -> Ints:
    """These choices as a policy holds them: an action, or ~(the automaton state to jump to)."""
    jump = choices - structure.action_counts(states)
    is_jump, decisions = jump >= 0, choices.copy()
    first = automaton.first_jump[automaton_states[is_jump]]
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
    return action_count(encoding, state) + len(jumps_from(automaton, state_in(memory)))


@kernel
def after_jump(automaton: Automaton, memory: int, jump: int) -> int:
    """The memory after the first, second, … of the jumps that it offers."""
    return entering(automaton, automaton.jump_target[automaton.first_jump[state_in(memory)] + jump])
