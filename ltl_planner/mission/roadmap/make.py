"""From walls, places and regions to waypoints and edges."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.borders import come_within
from ltl_planner.mission.regions import Region
from ltl_planner.mission.roadmap import samples
from ltl_planner.mission.roadmap.backbone import are_by_border, backbone
from ltl_planner.mission.roadmap.medial_axis import distinct, medial_axis
from ltl_planner.mission.roadmap.spanner import Demand, Spanner
from ltl_planner.mission.roadmap.thinning import MARGIN, MAX_EDGE, distance_to_keep
from ltl_planner.mission.walls import SLACK, Walls, norms

# In metres. A hall gets a lattice of waypoints whose diagonals are still short enough for edges.
_HALL_SPACING = 3.4
# Each edge counts as so many metres longer, so that of two ways alike the one of fewer wins.
_STEP_COST = 0.05
# A line that passes a region's border closely counts as so many times as long.
_GRAZING_COST = 2.0
_BETWEEN_GOALS = Demand(stretch=1.01, slack=0.1, partners=12)
_BY_REGIONS = Demand(stretch=1.1, slack=0.3, partners=20)
_ELSEWHERE = Demand(stretch=1.2, slack=0.5, partners=10, reach=2 * MAX_EDGE)


def make_roadmap(
    walls: Walls, places: Floats, regions: Sequence[Region], starts: Floats
) -> tuple[Floats, Ints]:
    """The waypoints, of which the places are the first, and the pairs that an edge joins.

    It covers the parts of free space that have a place, a region's waypoint or one of `starts`.
    """
    axis = medial_axis(walls)
    goals, components = places, {*map(axis.component_at, np.r_[places, starts])}
    for region in regions:
        if not region.holds(places).any():
            inside = samples.in_region(axis, region, components - {-1})
            if inside is not None and not np.all(goals == inside, axis=1).any():
                goals = np.r_[goals, [inside]]
                components.add(axis.component_at(inside))
    components.discard(-1)
    if not components:
        return goals, np.empty((0, 2), np.int64)
    points, edges, is_trunk = backbone(axis, goals, components, regions)
    kept = np.arange(len(points))
    halls = _apart(samples.in_the_open(walls, _HALL_SPACING), points, _HALL_SPACING / 2)
    halls = halls[[axis.component_at(point) in components for point in halls]]
    points = np.r_[points, halls[~are_by_border(halls, regions)]]
    needed = len(points)
    turnings, parts = samples.on_edges(walls, points, edges, regions)
    points = np.r_[points, turnings]
    for spares in (
        samples.in_narrows(axis, is_trunk),
        samples.at_corners(axis, components),
        *(samples.by_border(walls, region, regions) for region in regions),
        samples.in_the_open(walls, _HALL_SPACING / 2),
    ):
        points = np.r_[points, _apart(spares, points, MARGIN / 2)]
    pairs = distinct(np.r_[edges, parts, _clear_pairs(walls, points)])
    keys = np.array([len(points), 1])
    is_edge = np.isin(pairs @ keys, edges @ keys)
    edges = _with_shortcuts(points, pairs, is_edge, regions, len(goals), needed)
    used = np.union1d(kept, edges)
    return points[used], np.searchsorted(used, edges)


def _apart(points: Floats, others: Floats, distance: float) -> Floats:
    return np.asarray(points[KDTree(others).query(points)[0] > distance + SLACK])


def _with_shortcuts(
    points: Floats, pairs: Ints, is_edge: Flags, regions: Sequence[Region], goals: int, needed: int
) -> Ints:
    """So many of the first points are goals, and so many are needed. The others are spares."""
    lines = points[pairs]
    entering = [come_within(0.0, region, lines) for region in regions]
    is_by_border = are_by_border(points, regions)
    is_by_border[:goals] = False
    grazes = is_by_border[pairs[:, 0]] | is_by_border[pairs[:, 1]]
    for region in regions:
        are_outside = ~region.holds(points)[pairs].any(axis=1)
        grazes[are_outside] |= come_within(MARGIN, region, lines[are_outside])
    costs = (norms(lines[:, 1] - lines[:, 0]) + _STEP_COST) * np.where(grazes, _GRAZING_COST, 1)
    # An edge that grazes is kept only if there is no better way between its ends.
    spanner = Spanner(len(points), pairs, is_edge & ~grazes)
    spanner.meet(_BETWEEN_GOALS, np.arange(goals), costs)
    spanner.mend(is_edge, costs)
    # Any region may be forbidden, and so may all.
    for enters in [*entering, *([np.any(entering, axis=0)] if len(regions) > 1 else [])]:
        outside = np.where(enters, np.inf, costs)
        spanner.meet(_BETWEEN_GOALS, np.arange(goals), outside)
        spanner.meet(_BY_REGIONS, np.unique(pairs[enters & spanner.is_chosen]), outside)
    spanner.meet(_ELSEWHERE, np.arange(needed), costs)
    return np.asarray(pairs[spanner.is_chosen])


def _clear_pairs(walls: Walls, points: Floats) -> Ints:
    """Those that are near enough for an edge, and whose line keeps its distance from walls."""
    pairs = KDTree(points).query_pairs(MAX_EDGE - SLACK, output_type="ndarray")
    keeps = distance_to_keep(walls, walls.clearance(points))[pairs].min(axis=1)
    return np.asarray(pairs[walls.are_clear(points[pairs[:, 0]], points[pairs[:, 1]], keeps)])
