"""What to do in each product state, as kernels read it."""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Ints, kernel
from ltl_planner.kernels.index import ABSENT, Index, find, index_of, keys_in
from ltl_planner.logic.automaton import Automaton, entering, frontier_in, heeded, state_in
from ltl_planner.logic.obligations import ticks_apart
from ltl_planner.policy.shield import Shield, is_forbidden, no_shield
from ltl_planner.worlds.encoding import Encoding, action_count, as_offered, place_of


class Decisions(NamedTuple):
    """A choice for each (state, memory, 0), or for each (state, memory without frontier, letter).

    The second form is the paper's, which has the last letter in place of the frontier.
    """

    states: Index
    choice: Ints  # [row]: an action; below 0, ~(the automaton state to jump to)
    by_letter: bool
    letter_mask: int  # the propositions of the last letter that matter
    shield: Shield  # for the cautious action
    # On a robot, clocks stand as no plan foresaw. So rows that differ only in waits are linked.
    waits_mask: int
    alike: Index  # the keys without the waits
    first_alike: Ints  # [row of `alike` + 1]
    rows_alike: Ints


def decisions_from(
    table: Ints | None = None,
    *,
    by_letter: bool = False,
    letter_mask: int = 0,
    shield: Shield | None = None,
    waits_mask: int = 0,
) -> Decisions:
    """Decisions from rows of a key's three numbers and the choice.

    Where a memory has no row, the nearest will do that differs only in the bits of `waits_mask`.
    """
    table = np.empty((0, 4), np.int64) if table is None else table
    shield = no_shield() if shield is None else shield
    keys = table[: len(table) * bool(waits_mask), :3] & [-1, ~waits_mask, -1]
    rows = np.lexsort(keys.T)
    first = np.flatnonzero(np.diff(keys[rows], axis=0, prepend=-1).any(axis=1))
    alike = index_of(keys[rows[first]]), np.append(first, len(rows)), rows
    states, choice = index_of(table[:, :3]), table[:, 3].copy()
    return Decisions(states, choice, by_letter, letter_mask, shield, waits_mask, *alike)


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
    row = row_for(decisions, automaton, state, memory, letter)
    if row != ABSENT and decisions.choice[row] < 0:
        memory = entering(automaton, ~decisions.choice[row], memory)
        row = row_for(decisions, automaton, state, memory, letter)
    if row == ABSENT:
        core = state_in(automaton, memory)
        return memory, _cautious(decisions.shield, encoding, state, core), False
    return memory, as_offered(encoding, state, int(decisions.choice[row])), True


@kernel
def known_of(automaton: Automaton, memory: int, by_letter: bool) -> int:
    """What of a memory a policy decides by."""
    return heeded(automaton, memory) - (frontier_in(automaton, memory) if by_letter else 0)


@kernel
def _cautious(shield: Shield, encoding: Encoding, state: int, core: int) -> int:
    usual = int(encoding.cautious[place_of(encoding, state)])
    if is_forbidden(shield, encoding, state, core, usual):
        for action in range(action_count(encoding, state)):
            if not is_forbidden(shield, encoding, state, core, action):
                return action
    return usual


@kernel
def row_for(
    decisions: Decisions, automaton: Automaton, state: int, memory: int, letter: int
) -> int:
    """The row of a product state, or ABSENT."""
    known, letter = known_of(automaton, memory, decisions.by_letter), letter & decisions.letter_mask
    row = find(decisions.states, state, known, letter)
    if row != ABSENT or decisions.waits_mask == 0:
        return row
    group, least = find(decisions.alike, state, known & ~decisions.waits_mask, letter), np.inf
    if group != ABSENT:
        for entry in range(decisions.first_alike[group], decisions.first_alike[group + 1]):
            other = decisions.rows_alike[entry]
            apart = ticks_apart(automaton.obligations, known, decisions.states.keys[other, 1])
            if apart < least:
                row, least = other, apart
    return row
