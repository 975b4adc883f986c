"""Whether places and given edges fit a Nav2 map."""

from collections.abc import Callable

import numpy as np

from ltl_planner.mission.document import Entry
from ltl_planner.mission.layout import Ends, Layout
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.mission.walls import SLACK
from ltl_planner.worlds.topology import Point

# Nav2 steers round what stands on an edge. But a graph with more than this share of its edges
# through walls was drawn for another map.
MOST_THROUGH_WALLS = 0.1


def require_room(
    entry: Entry, what: str, point: Point, occupancy: Occupancy, radius: float
) -> None:
    """Refuse a point at which a robot of this radius cannot stand."""
    what = f"{what}, at ({point[0]:g}, {point[1]:g}),"
    if not occupancy.are_on_image(np.array([point]))[0]:
        x0, y0, x1, y1 = occupancy.extent
        raise entry.error(
            f"{what} is off the map, which spans ({x0:g}, {y0:g}) to ({x1:g}, {y1:g}). Give it in "
            "metres, in the map's frame."
        )
    if not occupancy.are_free(np.array([point]))[0]:
        raise entry.error(
            f"{what} is in a wall or in unknown space. Move it to free space, or check that the "
            "map is the right one."
        )
    if (gap := occupancy.gap(point, radius)) < radius - SLACK:
        raise entry.error(
            f"{what} is {gap:.3g} m from a wall, and the robot's radius is {radius:g} m. Move it "
            "away from the wall, or correct robot: radius."
        )


def check_edges(
    layout: Layout, occupancy: Occupancy, whole: Entry, entry_of: Callable[[Ends], Entry]
) -> list[str]:
    """Refuse a graph of another map, and warn of a few edges through walls."""
    pairs, lines = layout.lines()
    crossing = [
        pair
        for pair, (start, end) in zip(pairs, lines.tolist(), strict=True)
        if not occupancy.is_clear_between(start, end)
    ]
    if not crossing:
        return []
    first = crossing[0] if crossing[0] in layout.edges else crossing[0][::-1]
    example = f'"{first[0]}" and "{first[1]}"'
    if len(crossing) > max(1, MOST_THROUGH_WALLS * len(pairs)):
        raise whole.error(
            f"the graph does not fit the map: {len(crossing):,} of its {len(pairs):,} edges pass "
            f"through a wall or unknown space, such as that between {example}. Check that both are "
            "of one floor and one frame, or add waypoints at the corners."
        )
    others = f", and so do {len(crossing) - 1:,} more" if len(crossing) > 1 else ""
    return [
        entry_of(first).located(
            f"the edge between {example} passes through a wall or unknown space{others}. The "
            "robot cannot drive that straight. Add a waypoint at the corner, or remove the edge."
        )
    ]
