"""The GeoJSON of Nav2's route server: reads a `graph_file`, and writes any graph as one."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from ltl_planner.common.durations import LEAST_SECONDS, MOST_SECONDS
from ltl_planner.common.errors import InputError
from ltl_planner.common.files import read_bytes
from ltl_planner.logic.letters import is_nameable
from ltl_planner.mission.document import Entry, text_entry
from ltl_planner.mission.layout import Layout, Waypoint, unused
from ltl_planner.mission.occupancy import path_in
from ltl_planner.mission.places import Place
from ltl_planner.mission.regions import MAX_METRES
from ltl_planner.mission.source import MAX_BYTES
from ltl_planner.worlds.graph import WAIT, Passage
from ltl_planner.worlds.topology import HALT

# In metres. A place whose coordinates are so near to a node's is that node.
AT_NODE = 0.05
_EDGE_KINDS = ("LineString", "MultiLineString")
_FEATURES = re.compile(r'"features"\s*:\s*\[')
_BETWEEN_FEATURES = re.compile(r"[\s,]*")


@dataclass(frozen=True)
class RouteGraph:
    """A file's nodes and edges, by the nodes' ids."""

    path: Path
    nodes: dict[int, Waypoint]
    names: dict[int, str]  # of the nodes that have one
    edges: dict[tuple[int, int], Passage]
    needs: dict[tuple[int, int], Entry]


@dataclass(frozen=True)
class _Feature:
    value: Any
    where: Callable[[], str]  # its file and line

    def get(self, *keys: str) -> Any:
        found = self.value
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
        return found

    def refuse(self, message: str) -> NoReturn:
        raise InputError(f"{self.where()}: {message}")

    def id(self, key: str) -> int:
        value = self.get("properties", key)
        if not (_is_number(value, 0, 2**53) and value == int(value)):
            self.refuse(
                f'"properties" needs a whole number as "{key}". Give it one, 0 or more, without '
                "quotes."
            )
        return int(value)

    def metadata(self, key: str, low: float, high: float) -> float | None:
        value = self.get("properties", "metadata", key)
        if value is not None and not _is_number(value, low, high):
            self.refuse(f'"{key}" in "metadata" is no number from {low:g} to {high:g}. Correct it.')
        return None if value is None else float(value)


def read_route_graph(entry: Entry, frame: str) -> RouteGraph:
    """As Nav2 reads it: an edge's coordinates and id, and other kinds of feature, do not count."""
    path = path_in(entry)
    with entry.blamed():
        content = read_bytes(path, "route graph", MAX_BYTES)
    features = _read_features(path, content)
    graph = RouteGraph(path, {}, {}, {}, {})
    named: dict[str, int] = {}
    for feature in features:
        if feature.get("geometry", "type") == "Point":
            _add_node(feature, graph, named, frame)
    if not graph.nodes:
        raise entry.error(
            f'{path} has no node, which is a feature of type "Point". Name a graph of Nav2\'s '
            "route server."
        )
    for feature in features:
        if feature.get("geometry", "type") in _EDGE_KINDS:
            _add_edge(feature, graph)
    return graph


def named_layout(graph: RouteGraph, places: Mapping[str, Place], taken: Container[str]) -> Layout:
    """A node has the name of the place that is there, or else its own, or else one by its id."""
    by_name = {name: node for node, name in graph.names.items()}
    names: dict[int, str] = {}
    waypoints = dict(graph.nodes)
    for name, place in places.items():
        node = _node_of(place, graph, by_name.get(name))
        if node in names:
            raise place.entry.error(
                f'"{name}" and "{names[node]}" are both node {node}. Remove one, or give the node '
                f"the label {{{name}: 1}}."
            )
        names[node] = name
        if isinstance(place.at, Waypoint) and place.at.yaw is not None:
            waypoints[node] = waypoints[node]._replace(yaw=place.at.yaw)
    for node in graph.nodes.keys() - names.keys():
        if (own := graph.names.get(node)) in places:
            raise places[str(own)].entry.error(
                f'"{own}" is the name of another node, {node}, in {graph.path}. Write '
                f"{{node: {node}}}, or rename one of the two."
            )
        names[node] = own or unused(f"node_{node}", places, by_name, taken)
    return Layout(
        {names[node]: waypoint for node, waypoint in waypoints.items()},
        {(names[start], names[end]): passage for (start, end), passage in graph.edges.items()},
        {(names[start], names[end]): needs for (start, end), needs in graph.needs.items()},
    )


def as_geojson(layout: Layout, frame: str) -> str:
    """A feature on each line. Nodes and edges are numbered together, in order of name."""
    ids = {name: node for node, name in enumerate(sorted(layout.waypoints))}
    features: list[str] = []

    def add(kind: str, coordinates: Any, metadata: dict[str, Any], **properties: Any) -> None:
        # Nav2 cannot read a null.
        metadata = {key: value for key, value in metadata.items() if value is not None}
        properties = {"id": len(features), **properties, "metadata": metadata}
        geometry = {"type": kind, "coordinates": coordinates}
        feature = {"type": "Feature", "properties": properties, "geometry": geometry}
        features.append(json.dumps(feature, ensure_ascii=False))

    for name in ids:
        point, yaw = layout.waypoints[name]
        add("Point", point, {"name": name, "yaw": yaw}, frame=frame)
    for (start, end), passage in sorted(layout.edges.items()):
        line = [layout.waypoints[start].point, layout.waypoints[end].point]
        needs = layout.needs[start, end].text() if (start, end) in layout.needs else None
        metadata = {"takes": passage.takes, "fails": passage.fails or None, "needs": needs}
        add("MultiLineString", [line], metadata, startid=ids[start], endid=ids[end])
    head = '{"type": "FeatureCollection", "generator": "ltl_planner", "features": [\n'
    return head + ",\n".join(features) + "\n]}\n"


def _read_features(path: Path, content: bytes) -> list[_Feature]:
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}:{error.lineno}: this is not valid JSON: {error.msg}. Correct it, or save the "
            "graph again."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{path}:1: this cannot be read as JSON. Save the graph as GeoJSON, in UTF-8."
        ) from None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise InputError(
            f'{path}:1: this has no list of "features". Give a graph of Nav2\'s route server.'
        )

    def where(index: int) -> Callable[[], str]:
        return lambda: f"{path}:{_line_of(content, index)}"

    return [_Feature(feature, where(index)) for index, feature in enumerate(features)]


def _line_of(content: bytes, index: int) -> int:
    """Where a feature begins, which `json.loads` does not tell."""
    text = content.decode(json.detect_encoding(content), "replace")
    found, decoder = _FEATURES.search(text), json.JSONDecoder()
    at = found.end() if found else 0
    with suppress(ValueError):  # The first "features" may be another list, inside something else.
        for _ in range(index):
            at = decoder.raw_decode(text, _past_commas(text, at))[1]
    return text.count("\n", 0, _past_commas(text, at)) + 1


def _past_commas(text: str, at: int) -> int:
    found = _BETWEEN_FEATURES.match(text, at)
    return found.end() if found else at


def _add_node(feature: _Feature, graph: RouteGraph, named: dict[str, int], frame: str) -> None:
    if (node := feature.id("id")) in graph.nodes:
        feature.refuse(f"two nodes have the id {node}. Give each its own.")
    point = feature.get("geometry", "coordinates")
    point = point[:2] if isinstance(point, list) else []
    if len(point) < 2 or not all(_is_number(it, -MAX_METRES, MAX_METRES) for it in point):
        feature.refuse(f'node {node} has no usable "coordinates". Write [x, y], in metres.')
    if (own_frame := feature.get("properties", "frame")) not in (None, "", frame):
        feature.refuse(
            f'node {node} is in the frame {json.dumps(own_frame)}, and the robot in "{frame}". '
            "Give all nodes in one frame, and set robot: frame to it."
        )
    yaw = feature.metadata("yaw", -MAX_METRES, MAX_METRES)
    graph.nodes[node] = Waypoint((float(point[0]), float(point[1])), yaw)
    if (name := feature.get("properties", "metadata", "name")) in (None, ""):
        return
    name = unicodedata.normalize("NFC", name if isinstance(name, str) else json.dumps(name))
    if name in (WAIT, HALT) or not is_nameable(name) or not name.isprintable():
        feature.refuse(
            f"{name!r} cannot name node {node}. Use no quote, backslash or outer space, and "
            f"neither {WAIT} nor {HALT}."
        )
    if named.setdefault(name, node) != node:
        feature.refuse(f'nodes {named[name]} and {node} are both named "{name}". Rename one.')
    graph.names[node] = name


def _add_edge(feature: _Feature, graph: RouteGraph) -> None:
    start, end = feature.id("startid"), feature.id("endid")
    for node in (start, end):
        if node not in graph.nodes:
            feature.refuse(
                f"this edge joins node {node}, and there is none. Add it, or remove the edge."
            )
    if (needs := feature.get("properties", "metadata", "needs")) is not None and start != end:
        if not isinstance(needs, str):
            feature.refuse('"needs" in "metadata" is no text. Write a condition, in quotes.')
        line = int(feature.where().rpartition(":")[2])
        graph.needs[start, end] = text_entry(graph.path, line, '"needs"', needs)
    passage = Passage(
        feature.metadata("takes", LEAST_SECONDS, MOST_SECONDS),
        feature.metadata("fails", 0, 1) or 0.0,
    )
    if start != end and graph.edges.setdefault((start, end), passage) != passage:
        feature.refuse(
            f'the edge from node {start} to node {end} is given twice, with another "takes" or '
            '"fails". Remove one.'
        )


def _node_of(place: Place, graph: RouteGraph, namesake: int | None) -> int:
    if isinstance(place.at, int):
        if place.at not in graph.nodes:
            raise place.entry.error(
                f"{graph.path} has no node {place.at}. Give the id of one of its "
                f"nodes, which run from {min(graph.nodes)} to {max(graph.nodes)}."
            )
        return place.at
    point = place.at.point
    away, _, node = min(
        (math.dist(point, it.point), node != namesake, node) for node, it in graph.nodes.items()
    )
    if away > AT_NODE:
        raise place.entry.error(
            f"{place.entry.key} is on no node of {graph.path}, so no edge leads to it. The nearest "
            f"is {away:.3g} m away: write {{node: {node}}}, or add a node to the graph."
        )
    return node


def _is_number(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high
