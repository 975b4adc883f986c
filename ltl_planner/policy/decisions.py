"""What to do in each product state, as kernels read it."""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Ints, kernel
from ltl_planner.kernels.index import ABSENT, Index, find, index_of, keys_in
from ltl_planner.logic.automaton import Automaton, entering, state_in
from ltl_planner.policy.shield import Shield, is_forbidden, no_shield
from ltl_planner.worlds.encoding import Encoding, action_count, place_of


class Decisions(NamedTuple):
    """A choice for each (state, memory, 0), or for each (state, automaton state, letter).

    The second form is the paper's, which has the last letter in place of the frontier.
    """

    states: Index
    choice: Ints  # [row]: an action; below 0, ~(the automaton state to jump to)
    by_letter: bool
    letter_mask: int  # the propositions of the last letter that matter
    shield: Shield  # for the cautious action


def decisions_from(
    table: Ints | None = None,
    *,
    by_letter: bool = False,
    letter_mask: int = 0,
    shield: Shield | None = None,
) -> Decisions:
    """Decisions from rows of a key's three numbers and the choice."""
    table = np.empty((0, 4), np.int64) if table is None else table
    shield = no_shield() if shield is None else shield
    return Decisions(index_of(table[:, :3]), table[:, 3].copy(), by_letter, letter_mask, shield)


def as_table(decisions: Decisions) -> Ints:
    """The rows that `decisions_from` takes."""
    return np.column_stack([keys_in(decisions.states), decisions.choice])


@kernel
def decide(
    decisions: Decisions,
    encoding: Encoding,
    automaton: Automaton,
    state: int,
    memory: int,
    letter: int,
) -> tuple[int, int, bool]:
    """The memory after any jump, the action, and whether the policy has met this product state."""
    row = _row(decisions, state, memory, letter)
    if row != ABSENT and decisions.choice[row] < 0:
        memory = entering(automaton, ~decisions.choice[row])
        row = _row(decisions, state, memory, letter)
    if row == ABSENT:
        return memory, _cautious(decisions.shield, encoding, state, memory), False
    return memory, int(decisions.choice[row]), True


@kernel
def _cautious(shield: Shield, encoding: Encoding, state: int, memory: int) -> int:
    usual = int(encoding.cautious[place_of(encoding, state)])
    if is_forbidden(shield, encoding, state, memory, usual):
        for action in range(action_count(encoding, state)):
            if not is_forbidden(shield, encoding, state, memory, action):
                return action
    return usual


@kernel
def _row(decisions: Decisions, state: int, memory: int, letter: int) -> int:
    known = state_in(memory) if decisions.by_letter else memory
    return find(decisions.states, state, known, letter & decisions.letter_mask)
