"""The three sources of a graph's waypoints and edges: a list, a route graph, and a map."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ltl_planner.mission.document import Entry
from ltl_planner.mission.fit import check_edges, require_room
from ltl_planner.mission.geojson import named_layout, read_route_graph
from ltl_planner.mission.layout import Layout, Waypoint, require_size
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.mission.places import Place, read_edges
from ltl_planner.mission.regions import Region
from ltl_planner.mission.walls import Walls
from ltl_planner.worlds.graph import Passage
from ltl_planner.worlds.topology import Point


@dataclass(frozen=True)
class Ground:
    """What a mission says of its floor, whichever the source."""

    places: Mapping[str, Place]
    regions: Mapping[str, Region]
    occupancy: Occupancy | None
    radius: float
    taken: Container[str]  # the names that a waypoint of our naming must not have


class Laid(NamedTuple):
    layout: Layout
    names: frozenset[str]  # those of the waypoints that a formula may use
    warnings: tuple[str, ...] = ()


def listed_layout(entry: Entry | None, ground: Ground) -> Laid:
    """The places, and the edges that an entry lists."""
    waypoints = _own_waypoints(ground)
    edges = read_edges(entry, waypoints) if entry else {}
    layout = Layout(waypoints, {ends: passage for ends, (passage, _) in edges.items()})
    for ends, (_, item) in edges.items():
        if item.is_mapping and (needs := item.mapping().get("needs")):
            layout.needs[ends] = needs
    warnings = []
    if entry and ground.occupancy:
        require_size(layout, entry)
        warnings = check_edges(layout, ground.occupancy, entry, lambda ends: edges[ends][1])
    return Laid(layout, frozenset(waypoints), tuple(warnings))


def route_layout(entry: Entry, ground: Ground, frame: str) -> Laid:
    """The graph of a `graph_file`."""
    graph = read_route_graph(entry, frame)
    layout = named_layout(graph, ground.places, ground.taken)
    require_size(layout, entry)
    warnings = []
    if ground.occupancy:
        warnings = check_edges(layout, ground.occupancy, entry, lambda _: entry)
        for name, waypoint in layout.waypoints.items():
            if name in ground.places:
                _require_room(ground, name, waypoint)
            else:
                what = f'the graph does not fit the map: its node "{name}"'
                require_room(entry, what, waypoint.point, ground.occupancy, 0.0)
    names = {*ground.places, *graph.names.values()} & layout.waypoints.keys()
    return Laid(layout, frozenset(names), tuple(warnings))


def made_layout(entry: Entry, ground: Ground, start: Point | None) -> Laid:
    """The graph that is made from the `map_file`."""
    from ltl_planner.mission.roadmap.make import make_roadmap  # Its libraries are slow to import.

    assert ground.occupancy is not None
    layout = Layout(_own_waypoints(ground))
    names = list(layout.waypoints)
    places = np.reshape([it.point for it in layout.waypoints.values()], (-1, 2))
    regions = [region for _, region in sorted(ground.regions.items())]
    starts = np.reshape([start] if start else [], (-1, 2))
    with entry.blamed():
        points, edges = make_roadmap(
            Walls(ground.occupancy, ground.radius), places, regions, starts
        )
    for region in regions:
        if not region.holds(points).any():
            raise region.entry.error(
                f"the region {region.entry.key} has no room for a robot of radius "
                f"{ground.radius:g} m, so it would never hold. Give it in metres, in the map's "
                "frame, and let it take in some free space."
            )
    names += [layout.add_waypoint(point, ground.taken) for point in points[len(names) :]]
    for one, other in edges.tolist():
        layout.edges[names[one], names[other]] = layout.edges[names[other], names[one]] = Passage()
    return Laid(layout, frozenset(ground.places))


def _own_waypoints(ground: Ground) -> dict[str, Waypoint]:
    waypoints = {}
    for name, place in ground.places.items():
        if isinstance(place.at, int):
            raise place.entry.error(
                f'"{name}" is a node, and there is no graph_file. Name one, or write [x, y].'
            )
        _require_room(ground, name, place.at)
        waypoints[name] = place.at
    return waypoints


def _require_room(ground: Ground, name: str, waypoint: Waypoint) -> None:
    if ground.occupancy:
        entry = ground.places[name].entry
        require_room(entry, f'the place "{name}"', waypoint.point, ground.occupancy, ground.radius)
