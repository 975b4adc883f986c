"""`~/markers`: the places, the regions, the policy's arrows and the robot's state, for RViz."""

import math
import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ltl_planner.common.colours import PALETTE, Colour
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.kernels.compiled import Floats
from ltl_planner.logic.automaton import Verdict
from ltl_planner.logic.letters import names_in
from ltl_planner.policy.decisions import decide
from ltl_planner.robot.messages import Phase, Status
from ltl_planner.ros.topics import LATCHED

REDRAW_SECONDS = 0.25
# Of a larger world, the places nearest to the robot are drawn.
MOST_PLACES = 2000
GREY, INK = (0.5, 0.5, 0.5), (0.1, 0.1, 0.1)
ROBOT_COLOURS: dict[str, Colour] = {Phase.PAUSED: PALETTE[6], Verdict.VIOLATED: PALETTE[0]}
# An arrow's three lines, as points along and across its move, in cells.
_ARROW = [(-0.3, 0), (0.3, 0), (0.3, 0), (0.15, 0.12), (0.3, 0), (0.15, -0.12)]
_CROSS = [(-0.08, 0), (0.08, 0), (0, -0.08), (0, 0.08)]


class Markers:
    """Draws only while somebody looks, and in a thread of its own, so that no step waits."""

    def __init__(self, node: Any) -> None:
        self._publisher = node.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._thread = ThreadPoolExecutor(1, "drawing")
        self._drawing: Future[None] | None = None
        self._drawn: object = None
        self._looked_at = -math.inf

    def update(self, config: RunConfig, status: Status) -> None:
        if time.monotonic() < self._looked_at + REDRAW_SECONDS:
            return
        self._looked_at, run = time.monotonic(), config.controller.run
        if self._drawing is not None:
            if not self._drawing.done():
                return
            self._drawing.result()
        if self._drawn != (id(config), status) and self._publisher.get_subscription_count():
            self._drawn = id(config), status
            now = int(run.state), int(run.memory), int(run.letter)
            self._drawing = self._thread.submit(
                lambda: self._publisher.publish(markers_message(config, status, *now))
            )

    def close(self) -> None:
        self._thread.shutdown()


def markers_message(config: RunConfig, status: Status, state: int, memory: int, letter: int) -> Any:
    """All markers. The arrows are for this memory, with the agents where they are."""
    sketch = _Sketch(config, state)
    if config.mission.structure.topology.has_gaps:
        sketch.add_waypoints()
        sketch.add_outlines(config.mission.outlines)
    else:
        sketch.add_cells()
        sketch.add_regions()
    sketch.add_closed_ways()
    sketch.add_arrows(memory, letter)
    sketch.add_robot(status)
    return MarkerArray(markers=sketch.markers)


class _Sketch:
    def __init__(self, config: RunConfig, state: int) -> None:
        self._controller, self._structure, self._robot = (
            config.controller,
            config.mission.structure,
            config.mission.robot,
        )
        self._detours = config.detours
        self._state, self._here = state, self._structure.place_of(state)
        self._cell = self._robot.cell_size
        everywhere = map(self._structure.topology.centre, range(self._structure.places))
        self._centres = {place: centre for place, centre in enumerate(everywhere) if centre}
        middle = self._centres.get(self._here, (0.0, 0.0))
        nearest = sorted(self._centres, key=lambda place: math.dist(self._centres[place], middle))
        self._places = sorted(nearest[:MOST_PLACES])
        self.markers = [Marker(action=Marker.DELETEALL)]  # The mission may have changed.
        self.markers[0].header.frame_id = self._robot.frame

    def add_cells(self) -> None:
        self._add_tiles("cells", self._places, GREY, opacity=0.25, height=0.0)

    def add_regions(self) -> None:
        structure = self._structure
        for number, name in enumerate(names_in(structure.from_map, structure.propositions)):
            bit = structure.letter([name])
            if places := [place for place in self._places if structure.map_letter(place) & bit]:
                colour = PALETTE[number % len(PALETTE)]
                self._add_tiles("regions", places, colour, 0.5, height=0.01 + number / 1000)
                x, y = np.mean([self._centres[place] for place in places], axis=0).tolist()
                self._add_text("regions", name, (x, y), height=0.3)

    def add_waypoints(self) -> None:
        """With their edges, and the name of each that is a proposition."""
        topology, centres = self._structure.topology, self._centres
        dots = self._add("places", Marker.SPHERE_LIST, (0.2, 0.2, 0.2), GREY)
        dots.points = [Point(x=x, y=y) for x, y in map(centres.__getitem__, self._places)]
        pairs = {
            (min(at, to), max(at, to))
            for at in self._places
            for to in topology.neighbours(at).tolist()
            if to != at
        }
        if ends := [centres[place] for pair in sorted(pairs) for place in pair]:
            lines = self._add("edges", Marker.LINE_LIST, (0.02, 0, 0), GREY)
            lines.points = [Point(x=x, y=y) for x, y in ends]
        for place in self._places:
            if (name := topology.place_name(place)) in self._structure.propositions:
                self._add_text("places", name, centres[place], height=0.3)

    def add_outlines(self, outlines: Mapping[str, Floats]) -> None:
        for number, (name, corners) in enumerate(sorted(outlines.items())):
            colour = PALETTE[number % len(PALETTE)]
            line = self._add("regions", Marker.LINE_STRIP, (0.06, 0, 0), colour)
            line.points = [Point(x=x, y=y, z=0.01) for x, y in np.r_[corners, corners[:1]].tolist()]
            x, y = corners.mean(axis=0).tolist()
            self._add_text("regions", name, (x, y), height=0.3)

    def add_closed_ways(self) -> None:
        if ends := [self._centres[place] for edge in self._detours.closed for place in edge]:
            lines = self._add("blocked", Marker.LINE_LIST, (0.12, 0, 0), PALETTE[0])
            lines.points = [Point(x=x, y=y, z=0.05) for x, y in ends]

    def add_arrows(self, memory: int, letter: int) -> None:
        structure, decisions, points = self._structure, self._detours.decisions, []
        for place in self._places:
            state = structure.with_place(self._state, place)
            _, action, is_known = decide(
                decisions, structure.encoding, self._controller.automaton, state, memory, letter
            )
            move = structure.topology.direction(place, structure.move_and_picture(action)[0])
            if is_known and move is not None:
                x, y = self._centres[place]
                dx, dy = (self._cell * part for part in (move if any(move) else (1, 0)))
                points += [
                    Point(x=x + along * dx - across * dy, y=y + along * dy + across * dx, z=0.1)
                    for along, across in (_ARROW if any(move) else _CROSS)
                ]
        if points:
            self._add("policy", Marker.LINE_LIST, (0.04, 0, 0), INK).points = points

    def add_robot(self, status: Status) -> None:
        if status.episode == 0 or self._here not in self._centres:
            return
        mood = status.phase if status.phase in ROBOT_COLOURS else status.verdict
        ball = self._add(
            "robot", Marker.SPHERE, (0.4, 0.4, 0.4), ROBOT_COLOURS.get(mood, PALETTE[1])
        )
        ball.pose.position.x, ball.pose.position.y = centre = self._centres[self._here]
        words = f"{status.phase}\nstate {status.automaton_state}, round {status.rounds + 1}"
        self._add_text("robot", words, centre, height=0.9)
        for label, place in self._structure.agents_in(self._state):
            self._add_text("robot", label, self._centres[place], height=0.5)

    def _add_tiles(
        self, space: str, places: list[int], colour: Colour, opacity: float, height: float
    ) -> None:
        if places:
            tiles = self._add(space, Marker.CUBE_LIST, (0.94, 0.94, 0.001), colour, opacity)
            tiles.points = [
                Point(x=x, y=y, z=height) for x, y in map(self._centres.__getitem__, places)
            ]

    def _add_text(self, space: str, text: str, at: tuple[float, float], height: float) -> None:
        label = self._add(space, Marker.TEXT_VIEW_FACING, (0, 0, 0.3), INK)
        label.text, label.pose.position = text, Point(x=at[0], y=at[1], z=height)

    def _add(
        self, space: str, kind: int, size: tuple[float, ...], colour: Colour, opacity: float = 1.0
    ) -> Any:
        """A new marker, whose size is in cells. With no stamp, RViz takes the latest transform."""
        x, y, z = (float(side * self._cell) for side in size)
        marker = Marker(ns=space, id=len(self.markers), type=kind, scale=Vector3(x=x, y=y, z=z))
        marker.header.frame_id = self._robot.frame
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=opacity)
        self.markers.append(marker)
        return marker
