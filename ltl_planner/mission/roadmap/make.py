"""From walls, places and regions to waypoints and edges."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.borders import come_within
from ltl_planner.mission.regions import Region
from ltl_planner.mission.roadmap import samples
from ltl_planner.mission.roadmap.medial_axis import MedialAxis, distinct, medial_axis
from ltl_planner.mission.roadmap.spanner import Demand, Spanner
from ltl_planner.mission.roadmap.thinning import MARGIN, MAX_EDGE, distance_to_keep, thinned
from ltl_planner.mission.walls import SLACK, Walls, norms

# A line that passes a region closely counts as so much longer.
_GRAZING_COST = 2.0


def make_roadmap(
    walls: Walls, places: Floats, regions: Sequence[Region], start: Floats
) -> tuple[Floats, Ints]:
    """The waypoints, of which the places are the first, and the pairs that an edge joins.

    It covers the parts of free space that have a place, a region's waypoint or a point of `start`.
    """
    axis = medial_axis(walls)
    goals = places
    for region in regions:
        if not region.holds(places).any():
            inside = samples.in_region(axis, region, _components(axis, np.r_[goals, start]))
            goals = goals if inside is None else np.r_[goals, [inside]]
    components = _components(axis, np.r_[goals, start])
    points, edges, spares = _backbone(axis, goals, start, components)
    needed = len(points)
    by_regions = [samples.round_region(walls, region) for region in regions]
    spares = np.concatenate([samples.at_corners(axis, components), spares, *by_regions])
    points = np.r_[points, _apart(spares, points, MARGIN / 2)]
    lines, is_edge = _clear_lines(walls, points, edges)
    spanner = Spanner(len(points), lines, is_edge)
    _add_shortcuts(spanner, points, regions, len(goals), needed)
    edges = lines[spanner.is_chosen]
    used = np.union1d(np.arange(needed), edges)
    return points[used], np.searchsorted(used, edges)


def _components(axis: MedialAxis, points: Floats) -> Ints:
    vertices = [axis.vertex_for(point) for point in points]
    return np.unique(axis.components[[it for it in vertices if it is not None]])


def _backbone(
    axis: MedialAxis, goals: Floats, start: Floats, components: Ints
) -> tuple[Floats, Ints, Floats]:
    """The waypoints and edges that every graph has, goals first, and spare points of the axis."""
    walls, count = axis.walls, len(goals)
    joints = [
        (goal, vertex)
        for goal, vertex in enumerate(map(axis.vertex_for, goals))
        if vertex is not None
    ]
    anchors = [vertex for _, vertex in joints]
    for component in np.setdiff1d(components, axis.components[anchors]):
        anchors.append(int(np.where(axis.components == component, axis.clearance, 0).argmax()))
    is_trunk = axis.trunk(anchors, components)
    edges = np.r_[
        axis.edges[is_trunk[axis.edges].all(axis=1)] + count,
        np.array(joints, int).reshape(-1, 2) + np.array([0, count]),
    ]
    points = np.r_[goals, axis.points]
    worth = np.r_[np.zeros(count), axis.clearance]
    edges = thinned(walls, points, edges, range(count), worth)
    alone = [
        it + count
        for it in anchors[len(joints) :]
        if is_trunk[axis.components == axis.components[it]].sum() == 1
    ]
    used = np.union1d(np.array([*range(count), *alone], int), edges)
    points, edges = _with_short_edges(points[used], np.searchsorted(used, edges))
    halls = _apart(samples.in_halls(walls), points, samples.HALL_SPACING / 2)
    halls = halls[
        [len(np.intersect1d(_components(axis, it[None]), components)) > 0 for it in halls]
    ]
    narrow = np.flatnonzero(is_trunk)
    narrow = narrow[np.argsort(axis.clearance[narrow].round(6), kind="stable")]
    narrow = narrow[samples._one_a_cell(axis.points[narrow], 0.35)]
    narrow = narrow[axis.clearance[narrow] < walls.radius + 3 * MARGIN]
    return np.r_[points, halls], edges, samples.spread(axis.points[narrow], 0.7)


def _with_short_edges(points: Floats, edges: Ints) -> tuple[Floats, Ints]:
    parts = np.ceil(norms(points[edges[:, 0]] - points[edges[:, 1]]) / MAX_EDGE).astype(int)
    added: list[Floats] = []
    pairs = edges[parts <= 1].tolist()
    for (a, b), count in zip(edges[parts > 1], parts[parts > 1], strict=True):
        first = len(points) + len(added)
        added.extend(points[a] + (points[b] - points[a]) * part / count for part in range(1, count))
        pairs.extend(itertools.pairwise([a, *range(first, first + count - 1), b]))
    return np.r_[points, np.reshape(added, (-1, 2))], np.sort(np.array(pairs, int).reshape(-1, 2))


def _apart(points: Floats, others: Floats, distance: float) -> Floats:
    return np.asarray(points[KDTree(others).query(points)[0] > distance])


def _clear_lines(walls: Walls, points: Floats, edges: Ints) -> tuple[Ints, Flags]:
    """The edges and all other lines that may become one, and which are edges."""
    pairs = KDTree(points).query_pairs(MAX_EDGE - SLACK, output_type="ndarray")
    keeps = distance_to_keep(walls, walls.clearance(points))[pairs].min(axis=1)
    pairs = pairs[walls.are_clear(points[pairs[:, 0]], points[pairs[:, 1]], keeps)]
    lines, keys = distinct(np.r_[pairs, edges]), np.array([len(points), 1])
    return lines, np.isin(lines @ keys, edges @ keys)


def _add_shortcuts(
    spanner: Spanner, points: Floats, regions: Sequence[Region], goals: int, needed: int
) -> None:
    lines = points[spanner.lines]
    costs = norms(lines[:, 1] - lines[:, 0]) + 0.02
    entering = [come_within(0.0, region, lines) for region in regions]
    for region, enters in zip(regions, entering, strict=True):
        costs[~enters & come_within(MARGIN, region, lines)] *= _GRAZING_COST
    between_goals = Demand(np.arange(goals), 1.02, 0.1, 12)
    spanner.meet(between_goals, costs)
    for enters in entering:
        outside = np.where(enters, np.inf, costs)
        spanner.meet(between_goals, outside)
        spanner.meet(
            Demand(np.unique(spanner.lines[enters & spanner.is_chosen]), 1.1, 0.3, 30), outside
        )
    spanner.meet(Demand(np.arange(needed), 1.2, 0.5, 10, 2 * MAX_EDGE), costs)
