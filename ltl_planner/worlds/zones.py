"""The parts into which regions cut a floor. All points of a zone are in the same regions."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Protocol

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.worlds.topology import NOWHERE, Raster

# The raster has squares of this size, or larger ones if they would be too many.
SQUARE_METRES = 0.05
MOST_SQUARES = 250_000
# It reaches at most so far beyond the places.
RIM_METRES = 10.0


class Area(Protocol):
    """A region's shape."""

    @property
    def corners(self) -> Floats:
        """[corner, 2]"""

    def holds(self, points: Floats) -> Flags:
        """Whether each is inside."""


class Zones:
    """They are found by sampling, so a sliver in which two regions overlap may be NOWHERE."""

    def __init__(self, areas: Mapping[str, Area], places: Floats) -> None:
        self._areas, self._places = dict(sorted(areas.items())), places

    @cached_property
    def regions(self) -> list[frozenset[str]]:
        """[zone]"""
        return [
            frozenset(name for bit, name in enumerate(self._areas) if key >> bit & 1)
            for key in self._keys.tolist()
        ]

    @cached_property
    def raster(self) -> Raster | None:
        if not self._areas:
            return None
        origin, size, keys = self._squares
        return Raster((float(origin[0]), float(origin[1])), size, np.searchsorted(self._keys, keys))

    def at(self, points: Floats) -> Ints:
        keys = self._keys_at(points)
        zones = np.searchsorted(self._keys, keys)
        return np.where(self._keys.take(zones, mode="clip") == keys, zones, NOWHERE)

    @cached_property
    def _keys(self) -> Ints:
        """[zone]: a bit for each of its regions."""
        points = np.concatenate([self._places, *(area.corners for area in self._areas.values())])
        sampled = self._squares[2].ravel() if self._areas else 0
        return np.unique(np.r_[0, self._keys_at(points), sampled])

    @cached_property
    def _squares(self) -> tuple[Floats, float, Ints]:
        """The lower left corner, a square's size, and [y, x] the key at each centre."""
        corners = np.concatenate([area.corners for area in self._areas.values()]).clip(
            self._places.min(axis=0) - RIM_METRES, self._places.max(axis=0) + RIM_METRES
        )
        span = np.ptp(corners, axis=0)
        size = max(SQUARE_METRES, math.sqrt(span.prod() / MOST_SQUARES), span.max() / MOST_SQUARES)
        origin, (width, height) = corners.min(axis=0) - size, np.ceil(span / size).astype(int) + 2
        centres = origin + size * (np.indices((height, width))[::-1].reshape(2, -1).T + 0.5)
        return origin, float(size), self._keys_at(centres).reshape(height, width)

    def _keys_at(self, points: Floats) -> Ints:
        keys = np.zeros(len(points), np.int64)
        for bit, area in enumerate(self._areas.values()):
            keys[area.holds(points)] |= 1 << bit
        return keys
