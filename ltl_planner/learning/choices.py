"""How `q` and `paper` number a situation's choices: the state's actions, then the jumps."""

import numpy as np

from ltl_planner.compiled import Ints, kernel
from ltl_planner.errors import TooLargeError
from ltl_planner.index import Index, with_room
from ltl_planner.logic.automaton import Automaton, entering, jumps_from, state_in
from ltl_planner.worlds.layout import Layout, action_count
from ltl_planner.worlds.shape import Shape

# Situations × choices. At 40 bytes each, and copied as the table doubles, that is under 2 GiB.
MAX_ENTRIES = 25_000_000
# The most situations that one step meets: its own, one after a jump, and the next.
ROOM_FOR_A_STEP = 3


def most_choices(shape: Shape, automaton: Automaton) -> int:
    """The most choices that any situation offers."""
    return shape.most_actions + int(np.diff(automaton.first_jump).max())


def choice_counts(shape: Shape, automaton: Automaton, states: Ints, automaton_states: Ints) -> Ints:
    """How many choices each of these situations offers."""
    return shape.action_counts(states) + np.diff(automaton.first_jump)[automaton_states]


def as_decisions(
    shape: Shape, automaton: Automaton, states: Ints, automaton_states: Ints, choices: Ints
) -> Ints:
    """These choices as a policy holds them: an action, or ~(the automaton state to jump to)."""
    jump = choices - shape.action_counts(states)
    is_jump, decisions = jump >= 0, choices.copy()
    first = automaton.first_jump[automaton_states[is_jump]]
    decisions[is_jump] = ~automaton.jump_target[first + jump[is_jump]]
    return decisions


def with_room_for_a_step(situations: Index, choices: int) -> Index:
    """This index or a larger copy, unless a table over that would pass the limit."""
    size = int(situations.size[0])
    if size + ROOM_FOR_A_STEP > len(situations.keys) > MAX_ENTRIES // (2 * choices):
        raise TooLargeError(
            f"the learner has met {size:,} situations with {choices} choices each, and its table "
            f"may not grow past {MAX_ENTRIES:,} entries. Use fewer agents, cells or goals."
        )
    return with_room(situations, ROOM_FOR_A_STEP)


@kernel
def has_room_for_a_step(situations: Index) -> bool:
    """Whether a compiled loop may go on."""
    return bool(situations.size[0] + ROOM_FOR_A_STEP <= len(situations.keys))


@kernel
def choice_count(layout: Layout, automaton: Automaton, state: int, memory: int) -> int:
    """How many choices a situation offers."""
    return action_count(layout, state) + len(jumps_from(automaton, state_in(memory)))


@kernel
def after_jump(automaton: Automaton, memory: int, jump: int) -> int:
    """The memory after the first, second, … of the jumps that it offers."""
    return entering(automaton, automaton.jump_target[automaton.first_jump[state_in(memory)] + jump])
