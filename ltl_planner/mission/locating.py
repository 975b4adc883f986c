"""To which of a graph's waypoints a point belongs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.borders import sides_of
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.mission.regions import Region
from ltl_planner.worlds.grid import BESIDE_WALL_METRES
from ltl_planner.worlds.topology import NOWHERE, Point

MAX_CELLS = 1_000_000
_SHARED = -2
_BORDER_COST = 1e6  # in cells: more than any way that crosses no border


@dataclass(frozen=True, eq=False)
class Locator:
    """The nearest waypoint that is in the same regions, if there is one, and else the nearest.

    With a map, that is by the way round the walls, from a table that is made on first use.
    """

    waypoints: Floats  # [place, 2]
    regions: Sequence[Region]
    occupancy: Occupancy | None

    def __call__(self, points: Floats) -> Ints:
        points = points.clip(-1e100, 1e100)
        if self.occupancy is None:
            return self._nearest(points)
        places, is_on_image = np.full(len(points), NOWHERE), self.occupancy.are_on_image(points)
        places[is_on_image] = self._table.take(self._cells(points[is_on_image]))
        if (is_shared := places == _SHARED).any():
            places[is_shared] = self._nearest(points[is_shared])
        return places

    def _nearest(self, points: Floats) -> Ints:
        sides = sides_of(points, self.regions)
        places = np.empty(len(points), np.int64)
        for side in np.unique(sides).tolist():
            own, tree = self._trees.get(side, self._trees[None])
            places[sides == side] = own[tree.query(points[sides == side])[1]]
        return places

    @cached_property
    def _trees(self) -> dict[int | None, tuple[Ints, Any]]:
        """The waypoints on each side of the borders, and all. Of two at one point, the first."""
        from scipy.spatial import KDTree  # It is slow to import, and only a robot needs it.

        firsts = np.unique(self.waypoints, axis=0, return_index=True)[1]
        sides = sides_of(self.waypoints[firsts], self.regions)
        groups = {None: firsts, **{side: firsts[sides == side] for side in set(sides.tolist())}}
        return {side: (own, KDTree(self.waypoints[own])) for side, own in groups.items()}

    @cached_property
    def _blocks(self) -> tuple[Flags, float, Point]:
        """The map in squares of pixels, each blocked if any of them is; their size; the origin."""
        assert self.occupancy is not None
        pixels = self.occupancy.is_blocked
        side = math.ceil(math.sqrt(pixels.size / MAX_CELLS))
        for axis in (0, 1):
            pixels = np.logical_or.reduceat(pixels, range(0, pixels.shape[axis], side), axis)
        return pixels, side * self.occupancy.resolution, self.occupancy.origin

    def _cells(self, points: Floats) -> Ints:
        is_blocked, size, origin = self._blocks
        x, y = ((points - origin) / size).astype(int).T
        return np.asarray(np.ravel_multi_index((y, x), is_blocked.shape, mode="clip"))

    @cached_property
    def _table(self) -> Ints:
        """[y, x]: each square's place. One in a wall has that of the nearest free one."""
        from scipy.ndimage import distance_transform_edt

        is_blocked, size, origin = self._blocks
        seeds, first, counts = np.unique(
            self._cells(self.waypoints), return_index=True, return_counts=True
        )
        centres = (np.indices(is_blocked.shape)[::-1].reshape(2, -1).T + 0.5) * size + origin
        centres[seeds] = self.waypoints[first]
        sides = sides_of(centres, self.regions).reshape(is_blocked.shape)
        is_free = ~is_blocked
        is_free.flat[seeds] = True
        sources = dijkstra(
            steps_between(is_free, sides), False, seeds, return_predecessors=True, min_only=True
        )[2]
        places = np.where(sources < 0, NOWHERE, first[np.searchsorted(seeds, sources)])
        places = places.reshape(is_free.shape)
        away, nearest = distance_transform_edt(places == NOWHERE, return_indices=True)
        places = np.where(
            ~is_free & (away * size <= BESIDE_WALL_METRES), places[tuple(nearest)], places
        )
        places.flat[seeds[counts > 1]] = _SHARED
        return places


def steps_between(is_free: Flags, sides: Ints) -> Any:
    """The costs from each free square to four of its eight neighbours, as a sparse matrix."""
    height, width = is_free.shape
    free, side = np.pad(is_free, 1), np.pad(sides, 1)

    def shifted(values: Any, dx: int, dy: int) -> Any:
        return values[1 + dy : 1 + dy + height, 1 + dx : 1 + dx + width].ravel()

    ways = [(1, 0), (-1, 1), (0, 1), (1, 1)]
    is_open = np.column_stack(
        [
            is_free.ravel() & shifted(free, dx, dy) & shifted(free, dx, 0) & shifted(free, 0, dy)
            for dx, dy in ways
        ]
    )
    crosses = np.column_stack([sides.ravel() != shifted(side, *way) for way in ways])[is_open]
    cells, way = np.nonzero(is_open)
    ends = cells + np.array([dx + dy * width for dx, dy in ways])[way]
    costs = np.hypot(*np.transpose(ways))[way] + _BORDER_COST * crosses
    return csr_matrix((costs, ends, np.r_[0, is_open.sum(axis=1).cumsum()]), (is_free.size,) * 2)
