"""A policy's decisions, cut into layers that each cover the map once.

A *view* is what a policy knows beside the world's state: the automaton's state, the digits of
clauses and clocks, and the frontier or the last letter. It has a *layer* for each placement of the
agents: one character for each place.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ltl_planner.kernels.compiled import Ints
from ltl_planner.logic.automaton import Automaton, frontier_in, is_open, state_in
from ltl_planner.logic.letters import names_in
from ltl_planner.policy.decisions import Decisions, as_table, known_of
from ltl_planner.report.memory import MemoryWords
from ltl_planner.report.sample import Moment
from ltl_planner.worlds.structure import Structure

# In characters, for all layers, each of which has some overhead.
MAX_SIZE, OVERHEAD = 2_500_000, 80
# A place's character is this one if the policy never met it there; the next, for `choices[0]`.
NEVER_MET = "0"

# What the policy knows of a memory; a letter; and a state with the robot at place 0.
Key = tuple[int, int, int]


class Arrows:
    """The layers that fit in a page. Those of the sample run come first."""

    def __init__(
        self,
        structure: Structure,
        automaton: Automaton,
        decisions: Decisions,
        run: Sequence[Moment],
    ) -> None:
        self._structure, self._automaton, self._decisions = structure, automaton, decisions
        table = as_table(decisions)
        places, agents = structure.place_of(table[:, 0]), structure.with_place(table[:, 0], 0)
        self._choices, codes = np.unique(table[:, 3], return_inverse=True)
        rows = _rows_by_key(np.column_stack([table[:, 1:3], agents]))
        in_run = [self._key_of(moment) for moment in run if is_open(moment.memory)]
        keys = list(dict.fromkeys([*in_run, *rows]))
        kept = keys[: max(1, MAX_SIZE // (structure.places + OVERHEAD))]
        self._left_out = len(keys) - len(kept)
        self._views: dict[tuple[int, int], dict[str, str]] = {}
        for known, letter, placement in sorted(kept):
            own = rows.get((known, letter, placement), slice(0))
            layer = np.full(structure.places, ord(NEVER_MET))
            layer[places[own]] += 1 + codes[own]
            name = ",".join(map(str, structure.values_in(placement)[1:]))
            self._views.setdefault((known, letter), {})[name] = "".join(map(chr, layer.tolist()))
        self._number = {view: number for number, view in enumerate(self._views)}

    @property
    def states(self) -> list[int]:
        """The automaton's states that have a view."""
        return [state_in(self._automaton, known) for known, _ in self._views]

    def view_of(self, moment: Moment) -> int | None:
        """The number of the view that the policy decides by at a moment, if the page has it."""
        return self._number.get(self._key_of(moment)[:2])

    def data(self, words: MemoryWords) -> dict[str, Any]:
        """For the page's script."""
        by_letter, names = self._decisions.by_letter, self._structure.propositions
        views = [
            {
                "state": state_in(self._automaton, known),
                "frontier": None if by_letter else sets_in(frontier_in(self._automaton, known)),
                "letter": names_in(letter, names) if by_letter else None,
                "remembers": words.rest_of(known),
                "layers": layers,
            }
            for (known, letter), layers in self._views.items()
        ]
        return {
            "byLetter": by_letter,
            "neverMet": NEVER_MET,
            "choices": [choice_data(self._structure, choice) for choice in self._choices.tolist()],
            "views": views,
            "leftOut": self._left_out,
        }

    def _key_of(self, moment: Moment) -> Key:
        decisions = self._decisions
        known = known_of(self._automaton, moment.memory, decisions.by_letter)
        return (
            known,
            moment.letter & decisions.letter_mask,
            self._structure.with_place(moment.state, 0),
        )


def choice_data(structure: Structure, choice: int) -> dict[str, Any]:
    """A jump's target; or a move's number among its place's, and whether it takes a picture."""
    if choice < 0:
        return {"jump": ~choice}
    move, picture = structure.move_and_picture(choice)
    return {"move": move, "picture": bool(picture)}


def sets_in(frontier: int) -> list[int]:
    """The numbers of the accepting sets that are owed."""
    return [number for number in range(frontier.bit_length()) if frontier >> number & 1]


def _rows_by_key(keys: Ints) -> dict[Key, Ints]:
    order = np.lexsort(keys.T[::-1])
    firsts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
    distinct = map(tuple, keys[order[firsts]].tolist())
    return dict(zip(distinct, np.split(order, firsts)[1:], strict=True))
