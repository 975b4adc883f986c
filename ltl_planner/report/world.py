"""The world as the page draws it: its labels, and a grid, a waypoint graph or an mdp."""

from collections import defaultdict
from typing import Any

import numpy as np

from ltl_planner.common.colours import PALETTE
from ltl_planner.mission.mission import Mission
from ltl_planner.report.floor import floor_data
from ltl_planner.report.names import abbreviations, tags
from ltl_planner.report.spread import spread
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.graph import Passage, Waypoints
from ltl_planner.worlds.grid import MOVES, Cells
from ltl_planner.worlds.structure import PICTURE, Structure

# In characters: of a name where room is short, and of one that may take two lines.
BRIEF, TWO_LINES = 14, 28


def world_data(mission: Mission, dynamics: Dynamics | None) -> dict[str, Any]:
    """For the page's script. Places with the same labels share a *kind*."""
    structure, labels = mission.structure, mission.place_labels
    distinct = {id(of_place): of_place for of_place in labels}
    chances = {key: _chances(of_place) for key, of_place in distinct.items()}
    kinds = {kind: number for number, kind in enumerate(dict.fromkeys(chances.values()))}
    common = {
        "propositions": _propositions(mission, {bit for kind in kinds for bit, _ in kind}),
        "kinds": list(kinds),
        "kindOf": [kinds[chances[id(of_place)]] for of_place in labels],
        "start": structure.values_in(structure.start),
        "agents": [structure.propositions.index(label) for label in structure.agents],
        "task": [
            {"title": it.label or "last done", "values": it.domain}
            for it in structure.variables[structure.rules.first :]
        ],
    }
    if isinstance(structure.topology, Cells):
        return common | _grid(mission, structure.topology)
    if isinstance(structure.topology, Waypoints):
        return common | _waypoints(mission, structure.topology)
    return common | _mdp(structure, dynamics)


def _chances(labels: Labels) -> tuple[tuple[int, float], ...]:
    """Each proposition that may hold at a place, by number, with its probability."""
    chances: dict[int, float] = defaultdict(float)
    for letter, probability in labels.items():
        for bit in range(letter.bit_length()):
            if letter >> bit & 1:
                chances[bit] += probability
    return tuple((bit, _rounded(chance)) for bit, chance in sorted(chances.items()))


def _rounded(probability: float) -> float:
    return float(f"{probability:.10g}")


def _propositions(mission: Mission, placed: set[int]) -> list[dict[str, Any]]:
    structure, names = mission.structure, mission.structure.propositions
    # Those on the map get their colours first, and so have the same as in Gazebo.
    shown = {*(names[bit] for bit in placed), *structure.agents}
    by_colour = sorted(names, key=lambda name: name not in shown)
    brief = abbreviations(names, BRIEF)
    graph = structure.topology
    places = {graph.names[it] for it in graph.named} if isinstance(graph, Waypoints) else set()
    return [
        {
            "name": name,
            "brief": brief.get(name, name),
            "tag": tag,
            "colour": [round(255 * part) for part in PALETTE[by_colour.index(name) % len(PALETTE)]],
            "isRegion": name in mission.regions,
            "isPlace": name in places and name not in mission.regions,
            "needsPicture": name in (structure.camera or ()),
            "isPicture": structure.has_camera and name == PICTURE,
        }
        for name, tag in zip(names, tags(names), strict=True)
    ]


def _grid(mission: Mission, grid: Cells) -> dict[str, Any]:
    robot = mission.robot
    has_metres = mission.has_map_file or (robot.cell_size, robot.origin) != (1, (0, 0))
    metres = {"cell": robot.cell_size, "origin": robot.origin}
    return {
        "type": "grid",
        "walls": grid.walls,
        "thinWalls": grid.thin_walls,
        "moves": [(name if any(way) else "wait", way) for name, way in MOVES.items()]
        + [(name, (0, 0)) for name in grid.actions],
        "metres": metres if has_metres or mission.regions else None,
    }


def _waypoints(mission: Mission, graph: Waypoints) -> dict[str, Any]:
    """A move is its end, its seconds, its chance to fail, and its name if it is an action."""
    assert mission.layout is not None
    passages = mission.layout.edges

    def move_data(
        place: int, move: int
    ) -> tuple[int, float, float] | tuple[int, float, float, str]:
        end = int(graph.intended[place, move])
        if (name := graph.moves_at(place)[move]) in graph.actions:
            return end, mission.action_seconds[name], 0.0, name
        takes, fails = passages.get((graph.names[place], graph.names[end]), Passage())
        return end, round(takes or float(graph.move_seconds[place, move]), 3), fails

    named = sorted(graph.named)
    return {
        "type": "graph",
        "names": graph.names,
        "named": named,
        "briefNames": list(abbreviations((graph.names[it] for it in named), BRIEF).items()),
        "poses": graph.points.round(3).tolist(),
        "moves": [
            [move_data(place, move) for move in range(len(graph.moves_at(place)))]
            for place in range(graph.places)
        ],
        "outlines": [(name, it.round(3).tolist()) for name, it in mission.outlines.items()],
        "floor": floor_data(mission),
    }


def _mdp(structure: Structure, dynamics: Dynamics | None) -> dict[str, Any]:
    """Any other world. Moves are drawn with all other variables as they are at the start."""
    topology, places = structure.topology, range(structure.places)

    def ends(place: int, move: int) -> list[tuple[int, float]]:
        if dynamics is None:
            return []
        row = structure.moves.row_in(structure.with_place(structure.start, place), move)
        _, targets, chances = dynamics.table.part(slice(row, row + 1))
        return list(zip(targets.tolist(), map(_rounded, chances), strict=True))

    actions = [
        [(name, ends(place, move)) for move, name in enumerate(topology.moves_at(place))]
        for place in places
    ]
    links = [(at, end) for at, own in enumerate(actions) for _, to in own for end, _ in to]
    moves = {name for own in actions for name, _ in own}
    names, poses = list(map(topology.place_name, places)), list(map(topology.centre, places))
    has_poses = None not in poses
    points = spread(len(places), links, np.array(poses) if has_poses else None)
    return {
        "type": "mdp",
        "names": names,
        "briefNames": list(abbreviations(names, TWO_LINES).items()),
        "actions": actions,
        "briefActions": list(abbreviations(moves, BRIEF).items()),
        "poses": poses,
        "isAtPoses": has_poses,
        "points": points.round(3).tolist(),
    }
