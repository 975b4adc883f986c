"""A way between two points of a map that no edge joins."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.mission.locating import steps_between
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.worlds.topology import Point

# In metres: how far beside its two ends a way is sought, near at first,
RIMS = (3.0, 15.0)
# and the room that it leaves on top of the robot's radius, where it can.
MARGINS = (0.15, 0.05, 0.0)


def corners_between(
    occupancy: Occupancy, radius: float, ends: tuple[Point, Point], shuns: Callable[[Floats], Flags]
) -> tuple[Point, ...]:
    """Those of a short way that keeps clear of the walls, and of the points that it `shuns`.

    There are none if the way is straight, or if there is no way.
    """
    if occupancy.are_on_image(points := np.array(ends)).all():
        for rim in RIMS:
            if (corners := _corners_within(rim, occupancy, radius, points, shuns)) is not None:
                return corners
    return ()


def _corners_within(
    rim: float,
    occupancy: Occupancy,
    radius: float,
    points: Floats,
    shuns: Callable[[Floats], Flags],
) -> tuple[Point, ...] | None:
    from scipy.ndimage import distance_transform_edt  # It is slow to import.

    size = occupancy.resolution
    low = ((points.min(axis=0) - rim - occupancy.origin) / size).clip(0, None).astype(int)
    high = ((points.max(axis=0) + rim - occupancy.origin) / size).astype(int)
    is_wall = occupancy.is_blocked[low[1] : high[1], low[0] : high[0]]
    origin = low * size + occupancy.origin
    centres = (np.indices(is_wall.shape)[::-1].reshape(2, -1).T + 0.5) * size + origin
    is_wall = is_wall | shuns(centres).reshape(is_wall.shape)
    room = (distance_transform_edt(~is_wall) - 0.5) * size
    first, last = np.ravel_multi_index(((points - origin) / size).astype(int).T[::-1], room.shape)
    for margin in MARGINS:
        is_free = room >= radius + margin
        for end in (first, last):  # Either may be nearer to a wall, and is left as it is.
            is_near = np.hypot(*(centres - centres[end]).T).reshape(room.shape) <= radius + margin
            is_free |= is_near & (room >= room.flat[end]) & ~is_wall
        if path := _shortest(is_free, first, last):
            floor = replace(occupancy, is_blocked=~is_free, origin=tuple(origin))
            return _pulled_taut([tuple(it) for it in centres[path].tolist()], floor)
    return None


def _shortest(is_free: Flags, first: int, last: int) -> list[int]:
    """The pixels of the way, if there is one."""
    steps = steps_between(is_free, np.zeros(is_free.shape, np.int64))
    onward, path = dijkstra(steps, False, last, return_predecessors=True)[1], [first]
    while onward[path[-1]] >= 0:
        path.append(onward[path[-1]])
    return path if path[-1] == last else []


def _pulled_taut(path: list[Point], floor: Occupancy) -> tuple[Point, ...]:
    corners = [path[0]]
    for point, following in pairwise(path[1:]):
        if not floor.is_clear_between(corners[-1], following):
            corners.append(point)
    return tuple(corners[1:])
