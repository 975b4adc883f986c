"""Many small probability distributions, side by side in three arrays."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltl_planner.kernels.compiled import Floats, Ints, kernel
from ltl_planner.kernels.rng import Rng, uniform

# In a row of more entries, a draw is found by halving.
WIDE = 32


class Table(NamedTuple):
    """Each row is a distribution over integers, or is empty where nothing is known."""

    first: Ints  # [row + 1]: where the row's entries begin
    value: Ints  # [entry]
    probability: Floats  # [entry]: above 0
    summed: Floats  # [entry + 1]: the probabilities before it, if any row is wide

    @property
    def row(self) -> Ints:
        """Each entry's row."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    @property
    def widest(self) -> int:
        """The most entries in one row."""
        return int(np.diff(self.first).max(initial=0))


def table_from_weights(rows: int, row: ArrayLike, value: ArrayLike, weight: ArrayLike) -> Table:
    """The table whose probabilities are in proportion to the weights. Equal values add up."""
    weights = np.asarray(weight, np.float64)
    row, value = (np.asarray(column, np.int64)[weights > 0] for column in (row, value))
    order = _by_row_and_value(rows, row, value)
    row, value, weights = row[order], value[order], weights[weights > 0][order]
    is_new = (np.diff(row, prepend=-1) != 0) | (np.diff(value, prepend=-1) != 0)
    weights = np.bincount(np.cumsum(is_new) - 1, weights).astype(np.float64)
    row, value = row[is_new], value[is_new]
    totals = np.bincount(row, weights, rows)
    first, probability = np.searchsorted(row, np.arange(rows + 1)), weights / totals[row]
    summed = np.cumsum(np.append(0, probability if np.any(np.diff(first) > WIDE) else []))
    return Table(first, value, probability, summed)


def _by_row_and_value(rows: int, row: Ints, value: Ints) -> Ints:
    """Entries mostly come by row already, and one stable sort is then many times quicker."""
    width = int(value.max(initial=0)) + 1
    if rows * width > np.iinfo(np.int64).max:
        return np.lexsort((value, row))
    return np.argsort(row * width + value, kind="stable")


def table_from_rows(rows: int, given: Iterable[tuple[int, Mapping[int, float]]]) -> Table:
    """The table with these rows, each a mapping from value to probability."""
    numbers: list[int] = []
    values: list[int] = []
    weights: list[float] = []
    for row, distribution in given:
        numbers += [row] * len(distribution)
        values += distribution.keys()
        weights += distribution.values()
    return table_from_weights(rows, numbers, values, weights)


@kernel
def entries(table: Table, row: int) -> range:
    """Where a row's entries are."""
    return range(table.first[row], table.first[row + 1])


@kernel
def draw(table: Table, row: int, rng: Rng) -> int:
    """A value from a row's distribution."""
    entry, last = table.first[row], table.first[row + 1] - 1
    if last - entry >= WIDE:
        point = table.summed[entry] + uniform(rng)
        while entry < last:
            middle = (entry + last + 1) // 2
            entry, last = (middle, last) if table.summed[middle] <= point else (entry, middle - 1)
    elif entry < last:
        chance = uniform(rng) - table.probability[entry]
        while chance >= 0 and entry < last:
            entry += 1
            chance -= table.probability[entry]
    return int(table.value[entry])
