"""What a robot knows of the facts. Nothing tells it when one has lapsed, so that is drawn."""

import math
import random

from ltl_planner.worlds.belief import known_after, looked_at
from ltl_planner.worlds.structure import Structure


class Knowledge:
    """The task's part of reading a state."""

    def __init__(self, structure: Structure, luck: random.Random) -> None:
        self._structure, self._luck = structure, luck
        self.facts = structure.letter(it.name for it in structure.task.facts)
        self.done: str | None = None  # the action that has succeeded since the last letter

    def asked(self, place: int, picture: bool) -> int:
        """The letter of all that a look must settle."""
        structure, encoding = self._structure, self._structure.encoding
        moved = self._with_done(structure.with_place(structure.start, place))
        return looked_at(encoding, moved, encoding.picture * picture)

    def after(self, moved: int, read: int | None, seconds: float) -> int:
        """The state that a step of so many seconds ends in. Without a reading, no fact changes."""
        structure = self._structure
        if not structure.task:
            return moved
        state, self.done = self._with_done(moved), None
        lapsed = structure.letter(
            it.name
            for it in structure.task.facts
            if it.rate and self._luck.random() >= math.exp(-it.rate * seconds)
        )
        return (
            state if read is None else known_after(structure.encoding, moved, state, read, lapsed)
        )

    def _with_done(self, state: int) -> int:
        structure, actions = self._structure, self._structure.topology.action_names
        if not actions:
            return state
        values = structure.values_in(state)
        values[structure.rules.first] = 1 + actions.index(self.done) if self.done else 0
        return structure.state_of(values)
