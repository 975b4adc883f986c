"""Reads a world of `type: graph`."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ltl_planner.common.errors import listed, suggest
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.borders import split_at_regions
from ltl_planner.mission.document import Entry
from ltl_planner.mission.fit import require_room
from ltl_planner.mission.labels import (
    UNLABELLED,
    NamedLabels,
    all_propositions,
    comes_and_goes,
    numbered,
    together,
)
from ltl_planner.mission.laying import Ground, Laid, listed_layout, made_layout, route_layout
from ltl_planner.mission.layout import Layout, require_size
from ltl_planner.mission.locating import Locator
from ltl_planner.mission.occupancy import map_files, path_in, read_occupancy
from ltl_planner.mission.places import read_places
from ltl_planner.mission.regions import read_regions, with_regions, within_reach
from ltl_planner.mission.task import TASK_KEYS, TaskReader, require_own_names, task_names
from ltl_planner.mission.whereabouts import Whereabouts
from ltl_planner.mission.world import Context, World, read_point
from ltl_planner.worlds.graph import WAIT, Waypoints, graph_dynamics
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import Point
from ltl_planner.worlds.variable import place_variable

DEFAULT_WAIT = 10.0
_OPTIONAL = ("places", "edges", "graph_file", "map_file", "regions", "wait", "tick", *TASK_KEYS)


def read_graph(entry: Entry, context: Context) -> World:
    """The graph that an entry describes."""
    context.require_version(2, entry.mapping()["type"], "a graph")
    given = entry.fields(["type", "start"], _OPTIONAL)
    wait = given["wait"].duration() if "wait" in given else DEFAULT_WAIT
    places = read_places(given["places"]) if "places" in given else {}
    regions = read_regions(given["regions"]) if "regions" in given else {}
    labelled = [it.labels for it in places.values()] + [it.labels for it in regions.values()]
    own_names = task_names(given, context)
    require_own_names(own_names, "a place", places)
    require_own_names(own_names, "a region or a label", all_propositions(labelled, [], entry))
    declared = all_propositions(labelled, [*context.declared, *own_names], entry)
    occupancy = read_occupancy(given["map_file"]) if "map_file" in given else None
    if occupancy:
        within_reach(given["map_file"], [list(occupancy.extent)])
    ground = Ground(places, regions, occupancy, context.geometry.radius, declared)
    point = _read_start_point(given["start"], ground) if given["start"].is_list else None
    layout, nameable, warnings = _lay_out(entry, given, ground, point, context.frame)
    split_at_regions(layout, regions.values(), declared)
    require_size(layout, entry)

    require_own_names(own_names, "a node of the graph_file", nameable)
    used = nameable & {*context.used({*declared, *nameable}), *declared}
    topology = _topology(layout, ground, {*places, *used}, context.geometry.speed, wait)
    start = _start_place(given["start"], point, topology, ground, nameable)
    propositions = all_propositions([], [*declared, *used], entry)
    task = TaskReader(given, _whereabouts(topology, ground, nameable))
    topology = _with_actions(topology, task)
    graph = Structure(
        topology=topology, propositions=propositions, variables=(place_variable(start),)
    )
    number = topology.place_named
    needs = [
        (number[one], topology.moves_at(number[one]).index(other), it)
        for (one, other), it in layout.needs.items()
    ]
    graph = task.joined(graph, needs)
    labels = numbered(_labels(topology, ground, used, entry), propositions, entry)
    for name in sorted({*used, *regions}):
        if comes_and_goes(name, graph, labels):
            what, named = ("region", regions) if name in regions else ("place", places)
            raise (named[name].entry if name in named else given["graph_file"]).error(
                f'"{name}" names both a {what} and a label that comes and goes. Rename one of them.'
            )
    passages = {(number[one], number[other]): it for (one, other), it in layout.edges.items()}
    return World(
        graph,
        labels,
        lambda: task.dynamics(graph, graph_dynamics(graph, labels, passages)),
        regions=tuple(regions),
        outlines={name: region.corners for name, region in regions.items()},
        occupancy=occupancy,
        layout=layout,
        action_seconds=task.seconds,
        place_names=tuple(sorted(used)),
        nameable_places=tuple(sorted(nameable)),
        warnings=(
            *(occupancy.warnings if occupancy else ()),
            *(warning for place in places.values() for warning in place.warnings),
            *warnings,
            *_cut_off(topology, start, ground, given["start"]),
        ),
        map_files=(
            *(map_files(given["map_file"]) if occupancy else ()),
            *([path_in(given["graph_file"])] if "graph_file" in given else []),
        ),
    )


def _lay_out(
    world: Entry, given: Mapping[str, Entry], ground: Ground, start: Point | None, frame: str
) -> Laid:
    if "graph_file" in given:
        if "edges" in given:
            raise given["edges"].error('a graph has either "edges" or a "graph_file". Remove one.')
        return route_layout(given["graph_file"], ground, frame)
    if "map_file" in given and "edges" not in given:
        return made_layout(given["map_file"], ground, start)
    if not ground.places or ("edges" not in given and len(ground.places) > 1):
        raise world.error(
            'a graph needs "places" and "edges", a "graph_file" of Nav2\'s route server, or a '
            '"map_file" to make edges from. Give one of the three.'
        )
    return listed_layout(given.get("edges"), ground)


def _topology(
    layout: Layout, ground: Ground, named: Collection[str], speed: float, wait: float
) -> Waypoints:
    names, waypoints = (
        zip(*sorted(layout.waypoints.items()), strict=True) if layout.waypoints else ((), ())
    )
    moves: dict[str, list[str]] = {name: [WAIT] for name in names}
    for start, end in sorted(layout.edges):
        moves[start].append(end)
    poses = tuple(it.point for it in waypoints)
    return Waypoints(
        names,
        tuple(map(tuple, moves.values())),
        poses,
        yaws=tuple(it.yaw for it in waypoints),
        named=frozenset(place for place, name in enumerate(names) if name in named),
        speed=speed,
        wait=wait,
        locate=Locator(np.array(poses), list(ground.regions.values()), ground.occupancy),
        areas=ground.regions,
        is_clear_between=ground.occupancy.is_clear_between if ground.occupancy else None,
    )


def _whereabouts(topology: Waypoints, ground: Ground, names: Collection[str]) -> Whereabouts:
    def where(name: str) -> Flags:
        if name in ground.regions:
            return ground.regions[name].holds(topology.points)
        return np.asarray(np.arange(topology.places) == topology.place_named[name])

    return Whereabouts(topology.places, sorted({*names, *ground.regions}), where)


def _with_actions(topology: Waypoints, task: TaskReader) -> Waypoints:
    moves = tuple(
        (*own, *(it.name for it in task.actions if it.is_offered[place]))
        for place, own in enumerate(topology.moves)
    )
    stops = frozenset(np.flatnonzero(task.stops).tolist())
    return replace(topology, moves=moves, actions=tuple(task.seconds), stops=stops)


def _labels(
    topology: Waypoints, ground: Ground, used: Collection[str], world: Entry
) -> list[NamedLabels]:
    labels = []
    for name in topology.names:
        own = ground.places[name].labels if name in ground.places else UNLABELLED
        labels.append(together(own, {frozenset([name]): 1.0}, world) if name in used else own)
    return with_regions(labels, ground.regions.values(), topology.points, world)


def _read_start_point(entry: Entry, ground: Ground) -> Point:
    point = read_point(entry)
    within_reach(entry, [list(point)])
    if ground.occupancy:
        require_room(entry, "the start", point, ground.occupancy, ground.radius)
    return point


def _start_place(
    entry: Entry, point: Point | None, topology: Waypoints, ground: Ground, names: Collection[str]
) -> int:
    if point:
        if not topology.places or (place := topology.place_of_robot(point)) is None:
            raise entry.error("walls part the start from every waypoint. Move it, or name a place.")
        if not ground.occupancy and not topology.places_in_reach(point):
            away = math.dist(point, topology.points[place])
            raise entry.error(
                f"the start is on no edge, and {away:.3g} m from a waypoint. Give it in metres, in "
                "the graph's frame, or name a place."
            )
        return place
    if (name := entry.text()) in topology.place_named:
        return topology.place_named[name]
    if name not in ground.regions:
        known = sorted({*names, *ground.regions})
        raise entry.error(f'there is no place or region "{name}". {suggest(name, known)}')
    if not ground.regions[name].holds(topology.points).any():
        raise entry.error(f'no waypoint lies in the region "{name}". Start at a place instead.')
    return ground.regions[name].middle(topology.points)


def _cut_off(topology: Waypoints, start: int, ground: Ground, otherwise: Entry) -> list[str]:
    """A warning of the named places to which no way leads."""
    ends = topology.intended
    rows = np.arange(0, ends.size + 1, ends.shape[1])
    links = csr_matrix((np.ones(ends.size), ends.ravel().copy(), rows), (len(ends),) * 2)
    reached = breadth_first_order(links, start, return_predecessors=False)
    names = sorted(topology.names[place] for place in topology.named - set(reached.tolist()))
    if not names:
        return []
    entry = ground.places[names[0]].entry if names[0] in ground.places else otherwise
    quoted = listed(f'"{name}"' for name in names)
    doors = ", the doors on the map and robot: radius" if ground.occupancy else ""
    return [entry.located(f"no way leads from the start to {quoted}. Check the edges{doors}.")]
