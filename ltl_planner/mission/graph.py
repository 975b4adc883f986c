"""Reads a world of `type: graph`."""

from collections.abc import Mapping
from dataclasses import dataclass

from ltl_planner.common.errors import suggest
from ltl_planner.mission.document import Entry
from ltl_planner.mission.labels import (
    UNLABELLED,
    NamedLabels,
    all_propositions,
    checked_name,
    numbered,
    read_labels,
    together,
)
from ltl_planner.mission.world import Context, World
from ltl_planner.worlds.graph import WAIT, Passage, Waypoints, graph_dynamics
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import HALT, Point
from ltl_planner.worlds.variable import place_variable

DEFAULT_WAIT = 10.0


@dataclass(frozen=True)
class Place:
    """One of a mission's `places`."""

    point: Point
    yaw: float | None
    labels: NamedLabels


def read_graph(entry: Entry, context: Context) -> World:
    """The graph that an entry describes."""
    context.require_version(2, entry.mapping()["type"], "a graph")
    given = entry.fields(["type", "places", "start"], ["edges", "wait", "tick"])
    places = {
        _place_name(name, place): _read_place(place)
        for name, place in given["places"].mapping().items()
    }
    passages = _read_edges(given["edges"], places) if "edges" in given else {}
    names = sorted(places)
    number = {name: place for place, name in enumerate(names)}
    moves: dict[str, list[str]] = {name: [WAIT] for name in names}
    for start, end in passages:
        moves[start].append(end)
    others = all_propositions([it.labels for it in places.values()], context.declared, entry)
    used = context.used({*others, *places}) & set(places)
    graph = Structure(
        topology=Waypoints(
            tuple(names),
            tuple(tuple(moves[name]) for name in names),
            tuple(places[name].point for name in names),
            yaws=tuple(places[name].yaw for name in names),
            named=frozenset(number[name] for name in places),
            speed=context.geometry.speed,
            wait=given["wait"].duration() if "wait" in given else DEFAULT_WAIT,
        ),
        propositions=all_propositions([], [*others, *used], entry),
        variables=(place_variable(number[_known(given["start"], places)]),),
    )
    named = [
        together(places[name].labels, {frozenset({name} & used): 1.0}, entry) for name in names
    ]
    labels = numbered(named, graph.propositions, entry)
    by_ends = {(number[start], number[end]): it for (start, end), it in passages.items()}
    return World(
        graph,
        labels,
        lambda: graph_dynamics(graph, labels, by_ends),
        place_names=tuple(sorted(used)),
    )


def _place_name(name: str, entry: Entry) -> str:
    if name in (WAIT, HALT):
        raise entry.error(f'"{name}" is a command to the robot. Give this place another name.')
    return checked_name(name, entry)


def _read_place(entry: Entry) -> Place:
    given = {"at": entry} if entry.is_list else entry.fields(["at"], ["labels"])
    has_yaw = given["at"].is_list and len(given["at"].items()) > 2
    x, y, *yaw = given["at"].numbers("x", "y", *["yaw"] * has_yaw)
    labels = read_labels(given["labels"]) if "labels" in given else UNLABELLED
    return Place((x, y), yaw[0] if yaw else None, labels)


def _read_edges(entry: Entry, places: Mapping[str, Place]) -> dict[tuple[str, str], Passage]:
    passages = {}
    for item in entry.items():
        given = {"between": item}
        if not item.is_list:
            given = item.fields(optional=["between", "from", "to", "takes", "fails"])
        ends = given["between"].items() if "between" in given else [given["from"], given["to"]]
        start, end = (_known(name, places) for name in ends)
        passage = Passage(
            given["takes"].duration() if "takes" in given else None,
            given["fails"].probability() if "fails" in given else 0.0,
        )
        passages[start, end] = passage
        if "between" in given:
            passages[end, start] = passage
    return passages


def _known(entry: Entry, places: Mapping[str, Place]) -> str:
    if (name := entry.text()) not in places:
        raise entry.error(f'there is no place "{name}". {suggest(name, places)}')
    return name
