"""Numbers the triples of integers that kernels meet, so that tables grow with what is visited.

Kernels never allocate: Python makes room with `with_room` and `padded` before it calls them.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Ints, kernel

ABSENT = -1

Scalar = TypeVar("Scalar", bound=np.generic)


class Index(NamedTuple):
    """A hash table from a key to its row: 0 for the first key added, then 1, and so on."""

    slots: NDArray[np.int32]  # [4 * room]: a row, or ABSENT; sparse, as collisions are slow
    keys: Ints  # [room, 3]
    size: Ints  # [1]: the rows in use


def index_of(keys: Ints | None = None, room: int = 0) -> Index:
    """An index of these distinct keys, in this order, with room for `room` rows in all."""
    keys = np.empty((0, 3), np.int64) if keys is None else np.ascontiguousarray(keys, np.int64)
    room = 1 << max(len(keys), room, 16).bit_length()
    index = Index(
        np.full(4 * room, ABSENT, np.int32), np.zeros((room, 3), np.int64), np.zeros(1, np.int64)
    )
    _add_all(index, keys)
    return index


def keys_in(index: Index) -> Ints:
    """The keys, by row."""
    return index.keys[: index.size[0]]


def with_room(index: Index, extra: int) -> Index:
    """This index, or a larger copy, with room for `extra` more keys."""
    needed = int(index.size[0]) + extra
    return index if needed <= len(index.keys) else index_of(keys_in(index), needed)


def padded(table: NDArray[Scalar], rows: int) -> NDArray[Scalar]:
    """This table, or a copy that zeros lengthen to `rows` rows."""
    if len(table) >= rows:
        return table
    longer = np.zeros((rows, *table.shape[1:]), table.dtype)
    longer[: len(table)] = table
    return longer


@kernel
def _slot(index: Index, a: int, b: int, c: int) -> int:
    last = len(index.slots) - 1
    # Fibonacci hashing spreads neighbouring states evenly. Only unsigned numbers may overflow.
    mixed = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15)
    mixed += np.uint64(b) * np.uint64(0x5851F42D4C957F2D)
    mixed += np.uint64(c) * np.uint64(0x2545F4914F6CDD1D)
    slot = np.int64((mixed >> np.uint64(32)) * np.uint64(len(index.slots)) >> np.uint64(32))
    while index.slots[slot] != ABSENT:
        row = index.slots[slot]
        if index.keys[row, 0] == a and index.keys[row, 1] == b and index.keys[row, 2] == c:
            break
        slot = (slot + 1) & last
    return int(slot)


@kernel
def find(index: Index, a: int, b: int, c: int) -> int:
    """The key's row, or ABSENT."""
    return int(index.slots[_slot(index, a, b, c)])


@kernel
def add(index: Index, a: int, b: int, c: int) -> int:
    """The key's row: the next free one if the key is new."""
    slot = _slot(index, a, b, c)
    if index.slots[slot] == ABSENT:
        row = index.size[0]
        index.slots[slot] = row
        index.keys[row, 0], index.keys[row, 1], index.keys[row, 2] = a, b, c
        index.size[0] += 1
    return int(index.slots[slot])


@kernel
def _add_all(index: Index, keys: Ints) -> None:
    for row in range(len(keys)):
        add(index, keys[row, 0], keys[row, 1], keys[row, 2])
