"""The actions that the map alone shows to violate a mission, where others do not.

The map shows where a move is meant to end, and what holds there by `regions` and `from_map`.
Of all else the best is assumed, so nothing that might succeed is ever forbidden.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Flags, Ints, kernel
from ltl_planner.logic.automaton import VIOLATED, Automaton, state_in, tested_propositions
from ltl_planner.logic.frontier import MAX_SETS
from ltl_planner.logic.growth import deadline_cure
from ltl_planner.worlds.encoding import Encoding, as_seen, place_of
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.structure import Structure

# [automaton state, place]: one bit for each forbidden action. It is empty if the map shows none.
Shield = NDArray[np.uint16]

MAX_ENTRIES = 100_000_000


def no_shield() -> Shield:
    """The guard that forbids nothing."""
    return np.zeros((0, 0), np.uint16)


def shield_for(structure: Structure, automaton: Automaton) -> Shield:
    """What is forbidden on a grid: a violation at once, and a way on which one is certain."""
    if not (isinstance(structure, Grid) and structure.from_map & tested_propositions(automaton)):
        return no_shield()
    if (size := len(automaton.sets) * structure.places) > MAX_ENTRIES:
        cure = deadline_cure(automaton) or "Use larger cells, or fewer goals"
        raise InputError(
            f"this grid's cells times the automaton's states are {size:,}, and the limit is "
            f"{MAX_ENTRIES:,}. {cure}."
        )
    arrivals = [
        _Arrivals(structure, automaton, bool(n))
        for n in range(1 + bool(structure.encoding.picture))
    ]

    def actions_into(is_alive: Flags) -> Shield:
        allowed = np.zeros(is_alive.shape, np.uint16)
        for picture, arrival in enumerate(arrivals):
            may_arrive = arrival.may_lead_into(is_alive).astype(np.uint16)
            for move, ends in enumerate(structure.leads_to.T):
                allowed |= may_arrive[:, ends] << np.uint16(
                    picture * len(structure.leads_to.T) + move
                )
        return allowed

    is_alive = np.ones((len(automaton.sets), structure.places), np.bool_)
    is_alive[VIOLATED] = False
    for_now = for_ever = actions_into(is_alive)
    while not np.array_equal(is_alive, for_ever != 0):
        is_alive = for_ever != 0
        for_ever = actions_into(is_alive)
    allowed = np.where(is_alive, for_ever, for_now)
    every = np.uint16((1 << structure.most_actions) - 1)
    return np.ascontiguousarray(np.where(allowed != 0, every ^ allowed, allowed))


@kernel
def is_forbidden(shield: Shield, encoding: Encoding, state: int, memory: int, action: int) -> bool:
    """Whether the guard forbids an action. It never forbids all."""
    if len(shield) == 0:
        return False
    return bool(shield[state_in(memory), place_of(encoding, state)] >> action & 1)


def are_forbidden(shield: Shield, keys: Ints, choices: Ints) -> Flags:
    """The same for rows that begin with a state and a memory. No jump is forbidden."""
    if len(shield) == 0:
        return np.zeros(len(choices), np.bool_)
    bits = shield[keys[:, 1] >> MAX_SETS, keys[:, 0] % shield.shape[1]]
    return np.asarray((choices >= 0) & (bits >> choices.clip(0) & 1 == 1))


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

    def __init__(self, grid: Grid, automaton: Automaton, picture: bool) -> None:
        encoding = grid.encoding
        known = grid.from_map | (encoding.picture if picture else encoding.needs_picture)
        letters = np.array(grid.map_letters) & tested_propositions(automaton)
        self._groups = [
            (letters == letter, _successors(automaton, known, as_seen(encoding, letter, picture)))
            for letter in np.unique(letters).tolist()
        ]

    def may_lead_into(self, is_alive: Flags) -> Flags:
        """[automaton state before, place]: whether the state after can be alive at that place."""
        result = np.zeros_like(is_alive)
        for places, successors in self._groups:
            result[:, places] = successors @ is_alive[:, places]
        return result


def _successors(automaton: Automaton, known: int, letter: int) -> Any:
    """The sparse matrix, [state, state], of the edges that agree with a letter on `known`."""
    tests, sources, edges = automaton.tests.tolist(), [], []
    for state, root in enumerate(automaton.root.tolist()):
        met, waiting = {root}, [root]
        while waiting:
            if (test := waiting.pop()) < 0:
                sources.append(state)
                edges.append(~test)
                continue
            bit, *branches = tests[test]
            further = {branches[letter >> bit & 1]} if known >> bit & 1 else set(branches)
            waiting += further - met
            met |= further
    targets = automaton.target[automaton.first_edge[sources] + edges]
    size = len(automaton.sets)
    return csr_matrix((np.ones(len(targets), np.bool_), (sources, targets)), (size, size))
