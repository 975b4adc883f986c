"""The waypoints and edges that a made graph has before any shortcut: the thinned medial axis."""

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.regions import Region
from ltl_planner.mission.roadmap.medial_axis import MedialAxis
from ltl_planner.mission.roadmap.thinning import MARGIN, MAX_EDGE, distance_to_keep, thinned
from ltl_planner.mission.walls import SLACK, Walls, norms

# In metres. A dead end that leads no further than this from a goal is left out.
_LEAST_STUB = 1.0
# Where a waypoint may move to get off a region's border, the nearest first.
_SHIFTS = (
    MARGIN
    / 2
    * np.array(
        sorted(itertools.product(range(-5, 6), repeat=2), key=lambda it: it[0] ** 2 + it[1] ** 2)
    )
)


class Backbone(NamedTuple):
    points: Floats  # [waypoint, 2], the goals first
    edges: Ints  # [edge, 2]
    is_trunk: Flags  # [vertex of the axis]: what it was thinned from


def backbone(
    axis: MedialAxis, goals: Floats, components: Collection[int], regions: Sequence[Region]
) -> Backbone:
    """It joins the goals to the axis, and covers these parts of free space."""
    count = len(goals)
    joints = {goal: axis.vertex_for(point) for goal, point in enumerate(goals)}
    spurs = [(goal, vertex + count) for goal, vertex in joints.items() if vertex is not None]
    anchors = [vertex - count for _, vertex in spurs]
    widest = [
        int(np.where(axis.components == component, axis.clearance, 0).argmax())
        for component in sorted({*components} - {*axis.components[anchors].tolist()})
    ]
    is_trunk = axis.trunk(anchors + widest)
    points, fixed = np.r_[goals, axis.points], [*range(count), *(it + count for it in widest)]
    edges = np.r_[axis.edges[is_trunk[axis.edges].all(axis=1)] + count, _pairs(spurs)]
    edges = thinned(axis.walls, points, edges, set(fixed))
    is_stub = (
        (edges[:, 0] < count) & (edges[:, 1] >= count) & (_lengths(points, edges) < _LEAST_STUB)
    )
    edges = edges[~(is_stub & (np.bincount(edges.ravel())[edges[:, 1]] == 1))]
    used = np.union1d(np.array(fixed, int), edges)
    points, edges = _with_short_edges(points[used], np.asarray(np.searchsorted(used, edges)))
    _move_off_borders(axis.walls, points, edges, count, regions)
    return Backbone(*_with_short_edges(points, edges), is_trunk)


def are_by_border(points: Floats, regions: Sequence[Region]) -> Flags:
    """Whether a robot that is sent to each might well stop on a border's other side."""
    are = np.zeros(len(points), np.bool_)
    for region in regions:
        are |= region.from_border(points) < MARGIN + SLACK
    return are


def _move_off_borders(
    walls: Walls, points: Floats, edges: Ints, fixed: int, regions: Sequence[Region]
) -> None:
    """A door's waypoint is often just on the border of the room's region."""
    for waypoint in fixed + np.flatnonzero(are_by_border(points[fixed:], regions)):
        own = edges[(edges == waypoint).any(axis=1)]
        keep = distance_to_keep(walls, walls.clearance(points[[waypoint, *own.ravel()]])).min()
        tries = points[waypoint] + _SHIFTS
        tries = tries[walls.have_room(tries) & ~are_by_border(tries, regions)]
        for end in points[[waypoint, *own[own != waypoint]]]:
            tries = tries[walls.are_clear(tries, np.broadcast_to(end, tries.shape), keep)]
        if len(tries):
            points[waypoint] = tries[0]


def _with_short_edges(points: Floats, edges: Ints) -> tuple[Floats, Ints]:
    parts = np.ceil(_lengths(points, edges) / MAX_EDGE).astype(int)
    added: list[Floats] = []
    pairs = edges[parts <= 1].tolist()
    for (a, b), count in zip(edges[parts > 1], parts[parts > 1], strict=True):
        first = len(points) + len(added)
        added.extend(points[a] + (points[b] - points[a]) * part / count for part in range(1, count))
        pairs.extend(itertools.pairwise([a, *range(first, first + count - 1), b]))
    return np.r_[points, np.reshape(added, (-1, 2))], np.sort(_pairs(pairs))


def _lengths(points: Floats, edges: Ints) -> Floats:
    return norms(points[edges[:, 0]] - points[edges[:, 1]])


def _pairs(pairs: Sequence[tuple[int, int]]) -> Ints:
    return np.array(pairs, int).reshape(-1, 2)
