"""Where straight lines cross the borders of regions, and the waypoints that this calls for."""

import itertools
from collections.abc import Container, Iterable, Sequence

import numpy as np

from ltl_planner.common.durations import LEAST_SECONDS
from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.layout import Layout
from ltl_planner.mission.regions import Region
from ltl_planner.mission.walls import norms

# In metres. A line that is inside for less only touches a corner.
_LEAST_STRETCH = 1e-6
_TOUCHING = 1e-9


def split_at_regions(layout: Layout, regions: Iterable[Region], taken: Container[str]) -> None:
    """Give an edge a waypoint in each stretch, in or out of a region, that has neither end.

    The parts share its `takes` by length, and each has its `fails`. So the mean time to get
    across stays what it was.
    """
    pairs, lines = layout.lines()
    stretches: dict[int, list[tuple[float, float]]] = {}
    for region in regions:
        for line in np.flatnonzero(come_within(0.0, region, lines, only_border=True)).tolist():
            stretches.setdefault(line, []).extend(_inner_stretches(region, lines[line]))
    for line, found in sorted(stretches.items()):
        shares: list[float] = []
        for low, high in sorted(found, key=lambda it: (it[1] - it[0], it)):
            if not any(low < share < high for share in shares):
                shares.append((low + high) / 2)
        shares.sort()
        (first, last), (start, end) = pairs[line], lines[line]
        added = [layout.add_waypoint((start + at * (end - start)).round(9), taken) for at in shares]
        names, parts = [first, *added, last], np.diff([0, *shares, 1]).tolist()
        _replace_edge(layout, names, parts)
        _replace_edge(layout, names[::-1], parts[::-1])


def come_within(
    distance: float, region: Region, lines: Floats, *, only_border: bool = False
) -> Flags:
    """Whether each line, [line, end, 2], comes so near to a region, or to its border."""
    from shapely.geometry import LineString  # Only a graph with regions waits for this.

    border = LineString([*region.corners, region.corners[0]])
    low, high = region.corners.min(axis=0) - distance, region.corners.max(axis=0) + distance
    may = np.all((lines.max(axis=1) >= low) & (lines.min(axis=1) <= high), axis=1)
    do = np.zeros(len(lines), np.bool_) if only_border else region.holds(lines[:, 0])
    asked = may & ~do
    do[asked] = [border.distance(LineString(line)) <= distance + _TOUCHING for line in lines[asked]]
    return do


def sides_of(points: Floats, regions: Iterable[Region]) -> Ints:
    """For each point, a bit for each region that holds it. Regions are no more than a letter's."""
    sides = np.zeros(len(points), np.int64)
    for bit, region in enumerate(regions):
        sides[region.holds(points)] |= 1 << bit
    return sides


def _inner_stretches(region: Region, line: Floats) -> list[tuple[float, float]]:
    """From what share of the line to what share it is on one side, where neither end is."""
    from shapely.geometry import LineString

    start, end = line
    if (length := float(norms(end - start))) < _LEAST_STRETCH:
        return []
    met = LineString(line).intersection(LineString([*region.corners, region.corners[0]]))
    points = [point for part in getattr(met, "geoms", [met]) for point in part.coords]
    cuts = np.unique([0, 1, *(norms(np.reshape(points, (-1, 2)) - start) / length).round(12)])
    pieces = np.column_stack([cuts[:-1], cuts[1:]])[np.diff(cuts) * length >= _LEAST_STRETCH]
    pieces = np.r_[[[0, 0]], pieces, [[1, 1]]]
    are_inside = region.holds(start + pieces.mean(axis=1)[:, None] * (end - start))
    changes = np.flatnonzero(np.diff(are_inside)) + 1
    return [(pieces[a, 0], pieces[b - 1, 1]) for a, b in itertools.pairwise(changes)]


def _replace_edge(layout: Layout, names: Sequence[str], parts: Sequence[float]) -> None:
    # Only the first part has the needs, or a robot might be caught in the middle.
    if needs := layout.needs.pop((names[0], names[-1]), None):
        layout.needs[names[0], names[1]] = needs
    if whole := layout.edges.pop((names[0], names[-1]), None):
        for ends, part in zip(itertools.pairwise(names), parts, strict=True):
            takes = whole.takes and max(whole.takes * part, LEAST_SECONDS)
            layout.edges[ends] = whole._replace(takes=takes)
