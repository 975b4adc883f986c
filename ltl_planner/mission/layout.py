"""A graph's waypoints and edges by name, before they are numbered."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.mission.document import Entry
from ltl_planner.worlds.graph import Passage
from ltl_planner.worlds.topology import Point

MAX_WAYPOINTS = 100_000
MAX_MOVES = 5_000_000  # waypoints × the most edges from any one, as in the tables that plan

Ends = tuple[str, str]


class Waypoint(NamedTuple):
    point: Point
    yaw: float | None = None


@dataclass(frozen=True)
class Layout:
    """Its edges are directed."""

    waypoints: dict[str, Waypoint] = field(default_factory=dict)
    edges: dict[Ends, Passage] = field(default_factory=dict)
    needs: dict[Ends, Entry] = field(default_factory=dict, compare=False)  # of some edges

    def add_waypoint(self, point: Floats, taken: Container[str]) -> str:
        """Its name says where it is, so a change elsewhere in the graph does not rename it."""
        x, y = point.tolist()
        name = unused(f"wp_{round(x, 2) + 0:.2f}_{round(y, 2) + 0:.2f}", self.waypoints, taken)
        self.waypoints[name] = Waypoint((x, y))
        return name

    def lines(self) -> tuple[list[Ends], Floats]:
        """The pairs that an edge joins either way, in order of name, and their [pair, end, 2]."""
        pairs = sorted({(min(ends), max(ends)) for ends in self.edges})
        points = [[self.waypoints[name].point for name in pair] for pair in pairs]
        return pairs, np.array(points).reshape(-1, 2, 2)


def require_size(layout: Layout, entry: Entry) -> None:
    """Refuse a graph that is past a limit."""
    if (count := len(layout.waypoints)) > MAX_WAYPOINTS:
        raise entry.error(
            f"the graph has {count:,} waypoints, and the limit is {MAX_WAYPOINTS:,}. Keep only "
            "the part that the mission needs."
        )
    for name, degree in Counter(start for start, _ in layout.edges).most_common(1):
        if count * degree > MAX_MOVES:
            raise entry.error(
                f'the graph has {count:,} waypoints, and {degree:,} edges leave "{name}". The '
                f"limit for the product of the two is {MAX_MOVES:,}. Give it fewer edges."
            )


def unused(name: str, *taken: Container[str]) -> str:
    """A name of our making, lengthened until it is nothing else's."""
    while any(name in names for names in taken):
        name += "_"
    return name
