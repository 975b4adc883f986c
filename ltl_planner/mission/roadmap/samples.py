"""Points off the medial axis that may serve as waypoints: in halls, at corners, by regions."""

import numpy as np
from scipy.spatial import KDTree
from shapely.geometry import LineString, MultiPoint

from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.mission.regions import Region
from ltl_planner.mission.roadmap.medial_axis import MedialAxis
from ltl_planner.mission.roadmap.thinning import MARGIN
from ltl_planner.mission.walls import Walls, norms

# All in metres.
HALL_SPACING = 3.4  # A diagonal of this lattice is still an edge.
_CORNER_OFFSET = 1.75 * MARGIN
_CORNER_PROBE = 0.6
_SPACING = 0.7
_TIGHT_OFFSET = 0.02

_MOST_SAMPLES = 150  # along each side of a region
_MOST_TRIES = 200


def in_halls(walls: Walls) -> Floats:
    """A square lattice, where the walls are far."""
    x0, y0, x1, y1 = walls.occupancy.extent
    points = _lattice(np.arange(x0, x1, HALL_SPACING), np.arange(y0, y1, HALL_SPACING))
    points = points[walls.have_room(points)]
    return np.asarray(points[walls.clearance(points) > HALL_SPACING / 3])


def at_corners(axis: MedialAxis, components: Ints) -> Floats:
    """Where a shortest way may bend: just off the corners that jut out, and in narrow places."""
    walls, offset = axis.walls, axis.walls.radius + _CORNER_OFFSET
    is_wanted = np.isin(axis.components, components)
    wall, vertex = axis.spokes[(is_wanted & (axis.clearance > offset))[axis.spokes[:, 1]]].T
    away = (axis.points[vertex] - walls.points[wall]) / axis.clearance[vertex, None]
    points = walls.points[wall] + offset * away
    few = _one_a_cell(points, _SPACING / 4)
    points, along = points[few], away[few, ::-1] * [_CORNER_PROBE, -_CORNER_PROBE]
    # At a corner, the wall falls away from its tangent.
    gains = [walls.clearance(points + way) - offset for way in (along, -along)]
    sharpness = (gains[0] + gains[1]).round(6)
    order = np.argsort(-sharpness, kind="stable")
    return spread(points[order[sharpness[order] > _CORNER_PROBE / 4]], _SPACING)


def spread(points: Floats, spacing: float) -> Floats:
    """Those that are not within `spacing` of an earlier one that was taken."""
    is_taken = np.ones(len(points), np.bool_)
    pairs = KDTree(points).query_pairs(spacing, output_type="ndarray")
    for earlier, later in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
        if is_taken[earlier]:
            is_taken[later] = False
    return np.asarray(points[is_taken])


def round_region(walls: Walls, region: Region) -> Floats:
    """Points along both sides of its border, and closer to it where a wall leaves no room."""
    x0, y0, x1, y1 = walls.occupancy.extent
    image = MultiPoint([(x0, y0), (x1, y1)]).envelope
    border = LineString([*region.corners, *region.corners[:2]])
    found = np.empty((0, 2))
    for offset in (_CORNER_OFFSET, _CORNER_OFFSET / 3, _TIGHT_OFFSET):
        band = border.buffer(offset, join_style=2, mitre_limit=2).boundary.intersection(image)
        lines = [np.array(it.coords).round(6) for it in getattr(band, "geoms", [band])]
        sides = sorted(
            sorted(side)
            for it in lines
            for side in zip(it[:-1].tolist(), it[1:].tolist(), strict=True)
        )
        for points in (np.reshape(sides, (-1, 2)), *(_along(*side) for side in np.array(sides))):
            points = points[walls.have_room(points) & ~region.holds(points)]
            if offset < _CORNER_OFFSET:
                points = points[walls.clearance(points) < walls.radius + 2 * _CORNER_OFFSET]
            found = np.r_[found, points]
    return np.unique(found, axis=0)


def in_region(axis: MedialAxis, region: Region, components: Ints) -> Floats | None:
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
    is_roomy = walls.clearance(points) >= walls.radius + _CORNER_OFFSET
    points = points[np.lexsort((norms(points - points.mean(axis=0)).round(6), ~is_roomy))]
    tries = points[_one_a_cell(points, float(norms(high - low)) / _MOST_TRIES**0.5 + walls.spacing)]
    reached = [(it, vertex) for it in tries if (vertex := axis.vertex_for(it)) is not None]
    joined = [it for it, vertex in reached if axis.components[vertex] in components]
    return next(iter([*joined, *(it for it, _ in reached)]), None)


def _along(start: Floats, end: Floats) -> Floats:
    count = int(norms(end - start) // _SPACING) + 1
    return np.asarray(start + (np.arange(1, count) / count)[:, None] * (end - start))


def _lattice(xs: Floats, ys: Floats) -> Floats:
    return np.column_stack([xs.repeat(len(ys)), np.tile(ys, len(xs))])


def _one_a_cell(points: Floats, size: float) -> Ints:
    """The first of the points in each square of this size."""
    return np.sort(np.unique(np.floor(points / size) @ np.array([1, 1j]), return_index=True)[1])
