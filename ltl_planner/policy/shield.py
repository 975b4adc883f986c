"""The shield (Alshiekh et al.): it forbids actions that the map alone shows to violate a mission.

The map shows where a move is meant to end, and what holds there by `regions` and `from_map`. Of all
other propositions the best is assumed, so if moves end as they are meant to, nothing is forbidden
that might succeed. The safe states are the greatest fixed point of "some action may lead to a safe
state", and an action is forbidden if it cannot lead to one. Slip is not foreseen, so this is no
guarantee.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Flags, Ints, kernel
from ltl_planner.logic.automaton import (
    VIOLATED,
    Automaton,
    states_in,
    tested_propositions,
)
from ltl_planner.logic.growth import deadline_cure
from ltl_planner.worlds.encoding import Encoding, as_seen, has_needs_met, place_of
from ltl_planner.worlds.structure import Structure

# [automaton state, place, byte]: a bit for each forbidden action. It is empty if there is none.
Shield = NDArray[np.uint8]

MAX_ENTRIES = 100_000_000


def no_shield() -> Shield:
    """The shield that forbids nothing."""
    return np.zeros((0, 0, 0), np.uint8)


def shield_for(structure: Structure, automaton: Automaton) -> Shield:
    """The shield of a mission. It is empty unless its map shows something that the formula names.

    Where no action is safe for ever, only those are forbidden that violate at once.
    """
    intended = structure.topology.intended
    if intended is None or not structure.from_map & tested_propositions(automaton):
        return no_shield()
    if (size := len(automaton.sets) * structure.places) > MAX_ENTRIES:
        cure = deadline_cure(automaton) or "Use larger cells, or fewer goals"
        raise InputError(
            f"this world's places times the automaton's states are {size:,}, and the limit is "
            f"{MAX_ENTRIES:,}. {cure}."
        )
    arrivals = [_Arrivals(structure, automaton, bool(n)) for n in range(1 + structure.has_camera)]
    counts = structure.action_counts(np.arange(structure.places))
    offered = np.packbits(np.arange(structure.most_actions) < counts[:, None], 1, "little")

    def actions_into(is_safe: Flags) -> Shield:
        allowed = np.zeros((*is_safe.shape, offered.shape[1]), np.uint8)
        for picture, arrival in enumerate(arrivals):
            may_arrive = arrival.may_lead_into(is_safe).astype(np.uint8)
            for move, ends in enumerate(intended.T):
                byte, bit = divmod(structure.action_of(move, picture=bool(picture)), 8)
                allowed[..., byte] |= may_arrive[:, ends] << np.uint8(bit)
        return np.asarray(allowed & offered)

    is_safe = np.ones((len(automaton.sets), structure.places), np.bool_)
    is_safe[VIOLATED] = False
    for_now = for_ever = actions_into(is_safe)
    while not np.array_equal(is_safe, still_safe := np.asarray(for_ever.any(axis=2))):
        is_safe, for_ever = still_safe, actions_into(still_safe)
    allowed = np.where(is_safe[..., None], for_ever, for_now)
    return np.ascontiguousarray((offered ^ allowed) * allowed.any(axis=2, keepdims=True))


@kernel
def is_forbidden(shield: Shield, encoding: Encoding, state: int, core: int, action: int) -> bool:
    """Whether an action's needs fail, or the shield forbids it in a state of the core."""
    if not has_needs_met(encoding, state, action):
        return True
    if len(shield) == 0:
        return False
    return bool(shield[core, place_of(encoding, state), action >> 3] >> (action & 7) & 1)


def are_forbidden(
    shield: Shield, structure: Structure, automaton: Automaton, keys: Ints, choices: Ints
) -> Flags:
    """The same for rows that begin with a state and a memory. No jump is forbidden."""
    if len(shield) == 0:
        return np.zeros(len(choices), np.bool_)
    byte, bit = np.divmod(choices.clip(0), 8)
    bits = shield[states_in(automaton, keys[:, 1]), structure.place_of(keys[:, 0]), byte]
    return np.asarray((choices >= 0) & (bits >> bit & 1 == 1))


def violating_letters(structure: Structure, automaton: Automaton) -> tuple[Flags, Ints]:
    """Which of the map's letters violate the mission at once, whatever is detected.

    It gives that as [automaton state, kind of place], and each place's kind.
    """
    known = structure.from_map & ~structure.encoding.needs_picture
    tested = np.array(structure.map_letters) & known & tested_propositions(automaton)
    letters, kinds = np.unique(tested, return_inverse=True)
    is_alive = np.arange(len(automaton.sets)) != VIOLATED
    survives = [_successors(automaton, known, letter) @ is_alive for letter in letters.tolist()]
    return ~np.column_stack(survives), kinds


class _Arrivals:
    """How the automaton may move when a step ends at each place, with a picture or without."""

    def __init__(self, structure: Structure, automaton: Automaton, picture: bool) -> None:
        encoding = structure.encoding
        known = structure.from_map | (encoding.picture if picture else encoding.needs_picture)
        letters = np.array(structure.map_letters) & tested_propositions(automaton)
        self._groups = [
            (letters == letter, _successors(automaton, known, as_seen(encoding, letter, picture)))
            for letter in np.unique(letters).tolist()
        ]

    def may_lead_into(self, is_safe: Flags) -> Flags:
        """[automaton state before, place]: whether the state after can be safe at that place."""
        result = np.zeros_like(is_safe)
        for places, successors in self._groups:
            result[:, places] = successors @ is_safe[:, places]
        return result


def may_survive(automaton: Automaton, state: int, known: int, letter: int) -> bool:
    """Whether some letter that agrees with this one on `known` does not violate the mission."""
    edges = _edges_from(automaton.tests.tolist(), int(automaton.root[state]), known, letter)
    return bool(np.any(automaton.target[automaton.first_edge[state] + edges] != VIOLATED))


def _successors(automaton: Automaton, known: int, letter: int) -> Any:
    """The sparse matrix, [state, state], of the edges that agree with a letter on `known`."""
    tests, size = automaton.tests.tolist(), len(automaton.sets)
    edges = [_edges_from(tests, root, known, letter) for root in automaton.root.tolist()]
    sources = np.arange(size).repeat([len(it) for it in edges])
    targets = automaton.target[automaton.first_edge[sources] + np.concatenate(edges)]
    return csr_matrix((np.ones(len(targets), np.bool_), (sources, targets)), (size, size))


def _edges_from(tests: list[list[int]], root: int, known: int, letter: int) -> list[int]:
    """Those of one state, by their numbers in it."""
    met, waiting, edges = {root}, [root], []
    while waiting:
        if (test := waiting.pop()) < 0:
            edges.append(~test)
            continue
        bit, *branches = tests[test]
        further = {branches[letter >> bit & 1]} if known >> bit & 1 else set(branches)
        waiting += further - met
        met |= further
    return edges
