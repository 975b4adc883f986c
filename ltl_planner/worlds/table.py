"""Conditional probability tables: many small distributions, side by side in sparse rows."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints, kernel
from ltl_planner.kernels.rng import Rng, uniform

# In a row of more entries, a draw is found by bisection.
WIDE = 32


class Weights(NamedTuple):
    """A table's entries in any order: counts, or probabilities. Those given twice add up."""

    row: Ints  # [entry]
    value: Ints  # [entry]
    weight: Floats  # [entry]

    def where(self, is_kept: Flags) -> "Weights":
        return Weights(self.row[is_kept], self.value[is_kept], self.weight[is_kept])

    def is_in(self, rows: slice) -> Flags:
        return np.asarray((self.row >= rows.start) & (self.row < rows.stop))

    def within(self, rows: slice) -> "Weights":
        return self.where(self.is_in(rows))


def weights_of(given: Iterable[tuple[int, Mapping[int, float]]]) -> Weights:
    """The entries of these rows, each a mapping from value to weight."""
    rows: list[int] = []
    values: list[int] = []
    weights: list[float] = []
    for row, distribution in given:
        rows += [row] * len(distribution)
        values += distribution.keys()
        weights += distribution.values()
    return Weights(np.array(rows, np.int64), np.array(values, np.int64), np.array(weights, float))


def joined(*parts: Weights) -> Weights:
    """All entries, one part after the other."""
    row, value, weight = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Weights(row, value, weight)


def merged(given: Weights) -> Weights:
    """The entries that have any weight, each once, in order of row and value."""
    row, value, weight = given.where(given.weight > 0)
    width = int(value.max(initial=0)) + 1
    if (int(row.max(initial=0)) + 1) * width > np.iinfo(np.int64).max:
        order = np.lexsort((value, row))
    else:  # Entries mostly come by row already, and one stable sort is then many times quicker.
        order = np.argsort(row * width + value, kind="stable")
    row, value = row[order], value[order]
    is_new = (np.diff(row, prepend=-1) != 0) | (np.diff(value, prepend=-1) != 0)
    total = np.bincount(np.cumsum(is_new) - 1, weight[order]).astype(np.float64)
    return Weights(row[is_new], value[is_new], total)


class Table(NamedTuple):
    """Each row is a distribution over integers, or is empty where nothing is known."""

    first: Ints  # [row + 1]: where the row's entries begin
    value: Ints  # [entry]
    probability: Floats  # [entry]: above 0
    summed: Floats  # [entry + 1]: the probabilities before it, if any row is wide

    def part(self, rows: slice) -> Weights:
        """The entries of a run of rows."""
        first = self.first[rows.start : rows.stop + 1]
        row, own = np.arange(rows.start, rows.stop), slice(first[0], first[-1])
        return Weights(row.repeat(np.diff(first)), self.value[own], self.probability[own])

    def with_part(self, rows: slice, given: Weights) -> "Table":
        """The table in which a run of rows has other entries."""
        new = table_from(rows.stop - rows.start, given._replace(row=given.row - rows.start))
        begin, end = self.first[rows.start], self.first[rows.stop]
        later = self.first[rows.stop :] - end + begin + len(new.value)
        return _table(
            np.concatenate([self.first[: rows.start], begin + new.first[:-1], later]),
            np.concatenate([self.value[:begin], new.value, self.value[end:]]),
            np.concatenate([self.probability[:begin], new.probability, self.probability[end:]]),
        )

    def entries_of(self, rows: Ints) -> tuple[Ints, Ints]:
        """For all entries of these rows in turn: the position of its row among them, and it."""
        widths = self.first[rows + 1] - self.first[rows]
        source = np.arange(len(rows)).repeat(widths)
        return source, np.arange(len(source)) + (self.first[rows + 1] - np.cumsum(widths))[source]


def table_from(rows: int, given: Weights) -> Table:
    """The table of so many rows whose probabilities are in proportion to the weights."""
    row, value, weight = merged(given)
    first = np.searchsorted(row, np.arange(rows + 1))
    return _table(first, value, weight / np.bincount(row, weight, rows)[row])


def _table(first: Ints, value: Ints, probability: Floats) -> Table:
    summed = np.cumsum(np.append(0, probability if np.any(np.diff(first) > WIDE) else []))
    return Table(first, value, probability, summed)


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
