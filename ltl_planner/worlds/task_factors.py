"""The factors of facts and actions. Many rows of each follow from the same few parameters.

Rows of one *family* tell of the same parameter, so a try of any is a try of all.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.worlds.encoding import FALSE, KEPT, LOOK, TRUE, UNKNOWN
from ltl_planner.worlds.factor import Digit, Factor
from ltl_planner.worlds.facts import Fact
from ltl_planner.worlds.table import Weights, joined
from ltl_planner.worlds.task import Task
from ltl_planner.worlds.variable import Prior

# In place of a family: the structure says all of this row.
GIVEN = -1


@dataclass(frozen=True, eq=False)
class TaskFactor(Factor):
    """Its first parents are the place and the move. Its rows are not their combinations."""

    @property
    @abstractmethod
    def families(self) -> Ints:
        """[own row]"""

    @abstractmethod
    def at(self, parameters: Floats, seconds: Floats) -> Weights:
        """Its entries, given its parameters and the duration of each row of the moves."""

    @abstractmethod
    def about(self, row: int, task: Task) -> tuple[int, str | None]:
        """A place at which a row can be tried, and the action that it is about, if any."""

    def _values(self, state: Any, action: Any, next_state: Any) -> list[Any]:
        """1 + the row of the moves, or 0 for LOOK; and each further parent's value."""
        step = state, action, next_state
        place, move, *others = (step[it.source] // it.stride % it.size for it in self.parents)
        return [(1 + place * self.parents[1].size + move) * (action != LOOK), *others]


@dataclass(frozen=True, eq=False)
class ActionFactor(TaskFactor):
    """P(which action succeeds | which is tried). Its parameters are their chances."""

    acts: Ints  # as the task has them

    @property
    def sizes(self) -> tuple[int, ...]:
        assert self.child
        return (self.child.size,)

    @property
    def families(self) -> Ints:
        return np.arange(self.sizes[0]) + GIVEN

    def row_in(self, state: Any, action: Any, next_state: Any = 0) -> Any:
        moved = self._values(state, action, next_state)[0]
        return self.first_row + self.acts[moved - 1] * (moved > 0)

    def about(self, row: int, task: Task) -> tuple[int, str | None]:
        action = task.actions[row - self.first_row - 1]
        return int(action.is_offered.argmax()), action.name

    def at(self, parameters: Floats, seconds: Floats) -> Weights:
        tried, chance = np.arange(self.sizes[0]), np.append(0.0, parameters)
        return self.weights(np.outer(tried, [0, 1]), np.column_stack([1 - chance, chance]))


@dataclass(frozen=True, eq=False)
class FactFactor(TaskFactor):
    """P(a fact | its timing, the spot where the step ends, its last value).

    The timing is 0 for a step of no time, and else 1 + the row of the moves. A fact that an action
    sets takes the row in which nothing happens to that value.

    The parameters are the chance that it is drawn true, and its rate.
    """

    fact: Fact
    sets: Ints  # [the action that succeeded]: its new value, or KEPT

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        timings = 1 + self.parents[0].size * self.parents[1].size * self.fact.is_timed
        return timings, 1 + int(self.fact.spots.max()), len(self.fact.domain)

    @cached_property
    def families(self) -> Ints:
        timing, spot, value = np.indices(self.sizes)
        is_open = (spot > 0) & ((value == UNKNOWN) | (timing > 0))
        return np.where(is_open, value, GIVEN).ravel()

    def row_in(self, state: Any, action: Any, next_state: Any = 0) -> Any:
        moved, place, *done, value = self._values(state, action, next_state)
        given = self.sets[done[0] if done else 0]
        row = self.row(moved * self.fact.is_timed, self.fact.spots[place], value)
        return np.where(given == KEPT, row, self.first_row + given)[()]

    def about(self, row: int, task: Task) -> tuple[int, str | None]:
        return int(np.argmax(self.fact.spots == self.parents_in(np.array(row))[1])), None

    def durations(self, seconds: Floats) -> Floats:
        """[timing]"""
        return np.append(0.0, seconds)[: self.sizes[0]]

    def at(self, parameters: Floats, seconds: Floats) -> Weights:
        chance, rate = parameters
        lapses = -np.expm1(-rate * self.durations(seconds))[:, None, None]
        kept, drawn = np.eye(3), np.eye(3)
        drawn[UNKNOWN, [FALSE, TRUE, UNKNOWN]] = 1 - chance, chance, 0
        unseen = (1 - lapses) * kept + lapses * kept[UNKNOWN]
        by_spot = np.stack([unseen, unseen @ drawn][: self.sizes[1]], axis=1)
        entries = self.weights(np.arange(3), by_spot)
        return entries.where(entries.weight > 0)


@dataclass(frozen=True, eq=False)
class ObjectFactor(FactFactor):
    """The parameters are the object's chance to be at each spot, and last at none."""

    @cached_property
    def families(self) -> Ints:
        _, spot, value = np.indices(self.sizes)
        is_searched = (spot > 0) & (value < 1 << self.fact.hiding_places)
        return np.where(is_searched & (2 * value >> spot & 1 == 0), spot - 1, GIVEN).ravel()

    def searches(self) -> tuple[Ints, Ints, Ints]:
        """Each row in which a visit may find it, with its spot from 0, and what is ruled out."""
        rows = np.flatnonzero(self.families != GIVEN)
        return self.first_row + rows, self.families[rows], rows % self.sizes[2]

    def is_left(self, ruled_out: Ints) -> Floats:
        """[entry, parameter]: 1 where the object may still be."""
        return 1.0 - (ruled_out[:, None] >> np.arange(1 + self.fact.hiding_places) & 1)

    def at(self, parameters: Floats, seconds: Floats) -> Weights:
        rows, spot, ruled_out = self.searches()
        given = np.flatnonzero(self.families == GIVEN)
        here, elsewhere = parameters[spot], self.is_left(ruled_out | 1 << spot) @ parameters
        return joined(
            Weights(self.first_row + given, given % self.sizes[2], np.ones(len(given))),
            Weights(rows, (1 << self.fact.hiding_places) + spot, here),
            Weights(rows, ruled_out | 1 << spot, elsewhere + (here + elsewhere == 0)),
        )


def fact_factor(
    parents: tuple[Digit, ...], child: Digit, first_row: int, fact: Fact, sets: Ints
) -> FactFactor:
    """The factor of a plain fact, or of an object."""
    kind = ObjectFactor if fact.hiding_places else FactFactor
    return kind(parents, child, first_row, Prior.NONE, fact, sets)
