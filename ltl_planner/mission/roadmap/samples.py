"""Points off the medial axis that may serve as waypoints: in halls, at corners, by regions."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.spatial import KDTree

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.borders import come_within
from ltl_planner.mission.regions import Region
from ltl_planner.mission.roadmap.medial_axis import MedialAxis
from ltl_planner.mission.roadmap.thinning import MARGIN
from ltl_planner.mission.walls import SLACK, Walls, norms

# All in metres.
_BORDER_OFFSET = 1.75 * MARGIN
_SPACING = 0.7
_TIGHT_OFFSET = 0.02

_MOST_SAMPLES = 150  # along each side of a region
_MOST_TRIES = 200
_MOST_PARTS = 2000  # of one side of a region


def in_the_open(walls: Walls, spacing: float) -> Floats:
    """A square lattice, where the walls are at least half its spacing away."""
    x0, y0, x1, y1 = walls.occupancy.extent
    points = _lattice(np.arange(x0, x1, spacing), np.arange(y0, y1, spacing))
    points = points[walls.have_room(points)]
    return np.asarray(points[walls.clearance(points) > spacing / 2 + SLACK])


def in_narrows(axis: MedialAxis, is_trunk: Flags) -> Floats:
    """Points of the axis in doors and gaps, at their narrowest first."""
    narrow = np.flatnonzero(is_trunk & (axis.clearance < axis.walls.radius + 3 * MARGIN))
    points = axis.points[narrow[np.argsort(axis.clearance[narrow].round(6), kind="stable")]]
    return _spread(points[_one_a_cell(points, _SPACING / 4)], _SPACING)


def at_corners(axis: MedialAxis, components: Collection[int]) -> Floats:
    """Where a shortest way may bend: just off the corners that jut out."""
    walls = axis.walls
    offset = 1.5 * (walls.radius + MARGIN)  # From here, a line along a square corner keeps it too.
    is_wanted = np.isin(axis.components, list(components))
    wall, vertex = axis.spokes[(is_wanted & (axis.clearance > offset))[axis.spokes[:, 1]]].T
    away = (axis.points[vertex] - walls.points[wall]) / axis.clearance[vertex, None]
    points = walls.points[wall] + offset * away
    few = _one_a_cell(points, offset / 10)
    points, along = points[few], away[few, ::-1] * [offset, -offset]
    # At a corner, the wall falls away from its tangent.
    gains = [walls.clearance(points + way) - offset for way in (along, -along)]
    sharpness = (gains[0] + gains[1]).round(6)
    order = np.argsort(-sharpness, kind="stable")
    return _spread(points[order[sharpness[order] > offset / 4]], _SPACING)


def _spread(points: Floats, spacing: float) -> Floats:
    """Those that are not within `spacing` of an earlier one that was taken."""
    is_taken = np.ones(len(points), np.bool_)
    pairs = KDTree(points).query_pairs(spacing, output_type="ndarray")
    for earlier, later in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
        if is_taken[earlier]:
            is_taken[later] = False
    return np.asarray(points[is_taken])


def by_border(walls: Walls, region: Region, regions: Sequence[Region]) -> Floats:
    """Points along both sides of a region's border, and closer outside it where room is short."""
    sides = [
        (start, end, length)
        for start, end in zip(region.corners, np.roll(region.corners, 1, axis=0), strict=True)
        if (length := float(norms(end - start))) > 0
    ]
    found = [np.empty((0, 2))]
    for offset in (_BORDER_OFFSET, _BORDER_OFFSET / 3, _TIGHT_OFFSET):
        points = np.concatenate([found[0], *(_beside(*side, offset) for side in sides)])
        points = points[walls.have_room(points)]
        points = points[region.from_border(points) > offset - SLACK]
        if offset < _BORDER_OFFSET:
            rooms = [it.from_border(points) for it in regions if it is not region]
            room = np.min([walls.clearance(points) - walls.radius, *rooms], axis=0)
            is_tight = room < 2 * _BORDER_OFFSET + SLACK
            points = points[is_tight & ~region.holds(points)]
            # A point off a corner comes first, since only that sees along both its sides.
            points = points[np.argsort(-region.from_border(points).round(6), kind="stable")]
        found.append(points)
    return _spread(np.concatenate(found).round(6), MARGIN / 2)


def on_edges(
    walls: Walls, points: Floats, edges: Ints, regions: Sequence[Region]
) -> tuple[Floats, Ints]:
    """Points on the edges that enter a region, and the pairs that join them to those edges' ends.

    An edge may be the only line through a narrow door, and a robot must be able to turn off it.
    """
    enters = np.zeros(len(edges), np.bool_)
    for region in regions:
        enters |= come_within(0.0, region, points[edges], only_border=True)
    found, ends = [np.empty((0, 2))], [np.empty((0, 2), np.int64)]
    for edge in edges[enters]:
        start, end = points[edge]
        parts = int(norms(end - start) // _BORDER_OFFSET) + 1
        along = start + (np.arange(1, parts) / parts)[:, None] * (end - start)
        found.append(along[walls.have_room(along)])
        ends.append(np.tile(edge, (len(found[-1]), 1)))
    added = np.concatenate(found)
    numbers = np.arange(len(added)).repeat(2) + len(points)
    return added, np.column_stack([np.concatenate(ends).ravel(), numbers])


def in_region(axis: MedialAxis, region: Region, components: Collection[int]) -> Floats | None:
    """A point well inside that has room, in one of these parts of free space if it can be."""
    walls = axis.walls
    low = np.maximum(region.corners.min(axis=0), walls.occupancy.extent[:2])
    high = np.minimum(region.corners.max(axis=0), walls.occupancy.extent[2:])
    shares = np.arange(_MOST_SAMPLES + 1) / _MOST_SAMPLES
    points = np.r_[_lattice(*(low + shares[:, None] * (high - low)).T), axis.points]
    points = points[region.holds(points)]
    points = points[walls.have_room(points)]
    if len(points) == 0:
        return None
    is_roomy = walls.clearance(points) >= walls.radius + _BORDER_OFFSET
    points = points[np.lexsort((norms(points - points.mean(axis=0)).round(6), ~is_roomy))]
    tries = points[_one_a_cell(points, float(norms(high - low)) / _MOST_TRIES**0.5 + walls.spacing)]
    for point in tries:
        if axis.component_at(point) in components:
            return np.asarray(point)
    return np.asarray(tries[0])


def _beside(start: Floats, end: Floats, length: float, offset: float) -> Floats:
    """Points to the left and right of a line, which go as far past its ends."""
    ahead = (end - start) / length * offset
    parts = min(int(length // _SPACING) + 1, _MOST_PARTS)
    along = start - ahead + (np.arange(parts + 1) / parts)[:, None] * (end - start + 2 * ahead)
    return np.asarray(np.r_[along + ahead[::-1] * [1, -1], along - ahead[::-1] * [1, -1]])


def _lattice(xs: Floats, ys: Floats) -> Floats:
    return np.column_stack([xs.repeat(len(ys)), np.tile(ys, len(xs))])


def _one_a_cell(points: Floats, size: float) -> Ints:
    """The first of the points in each square of this size."""
    return np.sort(np.unique(np.floor(points / size) @ np.array([1, 1j]), return_index=True)[1])
