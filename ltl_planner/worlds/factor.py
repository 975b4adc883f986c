"""The factors of a factored MDP. Each is one conditional table, and alone numbers its rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.worlds.encoding import OBSCURED
from ltl_planner.worlds.table import Weights, joined, weights_of
from ltl_planner.worlds.variable import Prior

Labels = Mapping[int, float]  # letter → probability
PerRow = TypeVar("PerRow", bound=NDArray[Any])


class Digit(NamedTuple):
    """Where a variable's value is found in a step."""

    source: int  # STATE, ACTION or NEXT_STATE
    stride: int
    size: int


@dataclass(frozen=True)
class Factor:
    """The rows of P(child | parents), one for each combination of the parents' values.

    Its methods take single numbers or arrays. It holds no probability: `Dynamics` does.
    """

    parents: tuple[Digit, ...]
    child: Digit | None  # None for the place's labels, which are no part of the state
    first_row: int
    prior: Prior

    @property
    def sizes(self) -> tuple[int, ...]:
        """How many values each parent has."""
        return tuple(parent.size for parent in self.parents)

    @property
    def rows(self) -> slice:
        return slice(self.first_row, self.first_row + math.prod(self.sizes))

    def row(self, *values: Any) -> Any:
        """The row for these values of the parents."""
        row = 0
        for value, size in zip(values, self.sizes, strict=True):
            row = row * size + value
        return self.first_row + row

    def row_in(self, state: Any, action: Any, next_state: Any = 0) -> Any:
        """The row that a step draws from."""
        step = state, action, next_state
        return self.row(*(step[source] // stride % size for source, stride, size in self.parents))

    def parents_in(self, rows: Ints) -> tuple[Ints, ...]:
        """The parents' values in these rows."""
        return np.unravel_index(rows - self.first_row, self.sizes)

    def by_parents(self, per_row: PerRow) -> PerRow:
        """Its part of an array over all factors' rows, as a view with an axis for each parent."""
        return per_row[self.rows].reshape(self.sizes)  # type: ignore[return-value]

    def weights(self, value: Any, weight: Any) -> Weights:
        """Its entries, from two arrays that broadcast to [*parents, entry]."""
        shape = np.broadcast_shapes((*self.sizes, 1), np.shape(value), np.shape(weight))
        value, weight = (np.broadcast_to(column, shape).ravel() for column in (value, weight))
        rows = np.arange(self.rows.start, self.rows.stop).repeat(shape[-1])
        return Weights(rows, value.astype(np.int64), weight.astype(np.float64))


@dataclass(frozen=True)
class LabelFactor(Factor):
    """P(labels | the robot's next place, whether it takes a picture).

    A picture shows all that a step without one would, and what needs a picture too.
    """

    needs_picture: int  # a letter; 0 without a camera

    def of_places(self, labels: Sequence[Labels]) -> Weights:
        """Its entries, in a world whose places have these labels."""
        place, letter, chance = weights_of(enumerate(labels))
        return joined(*(Weights(self.row(place, picture), letter, chance) for picture in (0, 1)))

    def places_in(self, rows: Ints) -> Ints:
        return self.parents_in(rows)[0]

    def has_picture(self, rows: Ints) -> Flags:
        return np.asarray(self.parents_in(rows)[1] == 1)

    def can_occur(self, rows: Ints) -> Flags:
        """Without a camera, no step draws from the rows for pictures."""
        return np.asarray(~self.has_picture(rows) | (self.needs_picture != 0))

    def plain_rows(self, places: Any) -> Any:
        """The rows for steps without a picture."""
        return self.row(places, 0)

    @property
    def picture_rows(self) -> slice:
        return slice(self.row(0, 1), self.rows.stop, 2)

    def looks(self, visits: Floats) -> Floats:
        """[row]: the visits, where a picture also counts as a step without one."""
        looks = visits.copy()
        self.by_parents(looks)[:, 0] += visits[self.picture_rows]
        return looks

    def tied(self, seen: Weights) -> Weights:
        """Counts in which a place's two rows agree on all that needs no picture.

        Counted apart, noise would make a hazard look smaller with the camera on, or off. Obscured
        letters are used only where there are no others.
        """
        places, is_clear = self.places_in(seen.row), seen.value & OBSCURED == 0
        row, letter, count = seen.where(is_clear | ~np.isin(places, places[is_clear]))
        letter, pictured, size = letter & ~OBSCURED, self.has_picture(row), self.sizes[0]
        plains, rank = np.unique(letter & ~self.needs_picture, return_inverse=True)
        pairs, pair = np.unique(rank * size + self.places_in(row), return_inverse=True)
        place, plain = pairs % size, plains[pairs // size]
        in_all = np.bincount(pair, count, len(pairs)).astype(np.float64)
        in_pictures = np.bincount(pair, count * pictured, len(pairs))
        split = count[pictured] * in_all[pair[pictured]] / in_pictures[pair[pictured]]
        return joined(
            Weights(self.row(place, 0), plain, in_all),
            Weights(self.row(place, 1), plain, in_all * (in_pictures == 0)),
            Weights(row[pictured], letter[pictured], split),
        )
