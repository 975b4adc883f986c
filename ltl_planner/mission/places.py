"""Reads a graph's `places` and `edges`."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ltl_planner.common.errors import suggest
from ltl_planner.mission.document import Entry
from ltl_planner.mission.labels import UNLABELLED, NamedLabels, checked_name, read_labels
from ltl_planner.mission.layout import Ends, Waypoint
from ltl_planner.mission.regions import within_reach
from ltl_planner.worlds.graph import WAIT, Passage
from ltl_planner.worlds.topology import HALT

_EDGE_FORMS = "Write [a, b], {between: [a, b]}, or for one way {from: a, to: b}."
_FULL_TURN = 6.3  # in radians, as people round it
# YAML reads `[4,5, 2]` as three numbers.
_DECIMAL_COMMA = re.compile(r"\[\s*(-?\d+,\d+, +-?\d+|-?\d+, +-?\d+,\d+)\s*]")


@dataclass(frozen=True)
class Place:
    """One of a mission's `places`."""

    at: Waypoint | int  # or the id of a node of the `graph_file`
    labels: NamedLabels
    entry: Entry
    warnings: tuple[str, ...] = ()


def read_places(entry: Entry) -> dict[str, Place]:
    """Each place by name, in order of name."""
    places = {place_name(name, it): _read_place(it) for name, it in entry.mapping().items()}
    return dict(sorted(places.items()))


def place_name(name: str, entry: Entry) -> str:
    """A name that can be both a proposition and a command to go there."""
    if name in (WAIT, HALT):
        raise entry.error(f'"{name}" is a command to the robot. Give this place another name.')
    return checked_name(name, entry)


def read_edges(entry: Entry, places: Collection[str]) -> dict[Ends, tuple[Passage, Entry]]:
    """Each directed edge, and the item that gives it."""
    edges: dict[Ends, tuple[Passage, Entry]] = {}
    for item in entry.items():
        given = {"between": item}
        if item.is_mapping:
            given = item.fields(optional=["between", "from", "to", "takes", "fails", "needs"])
        start, end = _read_ends(item, given, places)
        passage = Passage(
            given["takes"].duration() if "takes" in given else None,
            given["fails"].probability() if "fails" in given else 0.0,
        )
        for one, other in [(start, end), (end, start)][: 1 + ("between" in given)]:
            if (one, other) in edges:
                raise item.error(
                    f'the edge from "{one}" to "{other}" is given twice, here and on line '
                    f"{edges[one, other][1].line}. Remove one, or give each way as {{from: a, "
                    "to: b}."
                )
            edges[one, other] = passage, item
    return edges


def _read_place(entry: Entry) -> Place:
    given = entry.fields(optional=["at", "node", "labels"]) if entry.is_mapping else {"at": entry}
    if ("at" in given) == ("node" in given):
        raise entry.error(
            f'the place {entry.key} needs either "at" or "node". Write {{at: [x, y]}} in metres, '
            "or {node: ID} for a node of a graph_file."
        )
    labels = read_labels(given["labels"]) if "labels" in given else UNLABELLED
    if "node" in given:
        return Place(_read_node(given["node"]), labels, entry)
    has_yaw = given["at"].is_list and len(given["at"].items()) > 2
    x, y, *yaw = given["at"].numbers("x", "y", *["yaw"] * has_yaw)
    within_reach(entry, [[x, y]])
    waypoint = Waypoint((x, y), yaw[0] if yaw else None)
    return Place(waypoint, labels, entry, tuple(_doubts(given["at"], waypoint)))


def _read_node(entry: Entry) -> int:
    if re.match(r"[^\W\d]", entry.text()):
        raise entry.error(
            f'"node" is "{entry.text()}". Give the node\'s id, which is a whole number. A node '
            "that has a name is a place already, and needs no entry."
        )
    return entry.whole()


def _doubts(at: Entry, waypoint: Waypoint) -> Iterator[str]:
    (x, y), yaw = waypoint
    if _DECIMAL_COMMA.fullmatch(at.typed):
        yield at.located(
            f"{at.typed} is read as x = {x:g}, y = {y:g} and yaw = {yaw:g}. Write a decimal point "
            "if you meant two numbers, and else a space after each comma."
        )
    elif yaw and abs(yaw) > _FULL_TURN:
        yield at.located(
            f"the yaw {yaw:g} is read in radians, and is more than a full turn. For {yaw:g}°, "
            f"write {math.radians(yaw):.3g}."
        )


def _read_ends(item: Entry, given: dict[str, Entry], places: Collection[str]) -> Ends:
    keys = given.keys() - {"takes", "fails", "needs"}
    if keys == {"from", "to"}:
        ends = [given["from"], given["to"]]
    elif keys == {"between"} and given["between"].is_list:
        ends = given["between"].items()
    else:
        ends = []
    if len(ends) != 2:
        raise item.error(f"an edge joins two places. {_EDGE_FORMS}")
    for it in ends:
        if it.text() not in places:
            raise it.error(f'there is no place "{it.text()}". {suggest(it.text(), places)}')
    start, end = (it.text() for it in ends)
    if start == end:
        raise item.error(
            f'this edge leads from "{start}" to itself. Remove it: the move `{WAIT}` stays there.'
        )
    return start, end
