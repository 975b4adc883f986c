"""A mission as an SDF world: floor, walls, the robot, and models that come and go."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ltl_planner.common.colours import PALETTE, Colour
from ltl_planner.common.errors import InputError
from ltl_planner.gazebo.elements import add, add_plugin, add_solid, box, cylinder, sphere
from ltl_planner.gazebo.floor import FLOOR, GROUT, MOST_TILES, Block, Floor
from ltl_planner.gazebo.rover import GRIP, Rover, add_rover
from ltl_planner.gazebo.tuning import PHYSICS_STEP
from ltl_planner.gazebo.waypoints import WaypointFloor
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.worlds.grid import MOVES, WALL, Grid
from ltl_planner.worlds.topology import Point

Position = tuple[float, float, float]

# Every model slows every step, so in a large world a proposition's models follow the robot.
MOST_MODELS = 64
OFFSTAGE_DEPTH = 1e5
# In metres: how far the ground goes on beyond all that stands on it.
APRON = 1000.0
STONE: Colour = (0.35, 0.36, 0.4)


@dataclass(frozen=True)
class View:
    """Where a camera sees the whole world from."""

    position: Position
    pitch: float
    yaw: float = math.pi / 2


class CellFloor(Floor):
    """A grid's floor: tiles and walls, in a fence."""

    def __init__(self, mission: Mission, grid: Grid) -> None:
        self._topology, robot = grid.topology, mission.robot
        self._cell, self._origin = cell, (left, bottom) = robot.cell_size, robot.origin
        self.size = len(grid.topology.walls[0]) * cell, len(grid.topology.walls) * cell
        self.middle = left + self.size[0] / 2, bottom + self.size[1] / 2
        sight = math.hypot(*self.size) + cell if grid.agents else cell
        self.rover = Rover(min(robot.radius, 0.3 * cell), sight)

    def walls(self) -> list[Block]:
        """One for each run of wall cells in a row, the thin walls, and the fence."""
        cell, (left, bottom), blocks = self._cell, self._origin, []
        for y, row in enumerate(reversed(self._topology.walls)):
            for mark, run in itertools.groupby(range(len(row)), row.__getitem__):
                if mark == WALL:
                    xs = list(run)
                    middle = left + (xs[0] + len(xs) / 2) * cell, bottom + (y + 0.5) * cell
                    blocks.append(Block(middle, (len(xs) * cell, cell)))
        (east, north), (width, depth), thick = self.middle, self.size, 0.1 * cell
        for x, y, facing in self._topology.thin_walls:
            dx, dy = MOVES[facing]
            middle = left + (x + (1 + dx) / 2) * cell, bottom + (y + (1 + dy) / 2) * cell
            blocks.append(Block(middle, (thick, cell) if dx else (cell, thick)))
        for side in (-1, 1):
            blocks += [
                Block((east + side * (width + thick) / 2, north), (thick, depth + 2 * thick)),
                Block((east, north + side * (depth + thick) / 2), (width, thick)),
            ]
        return blocks

    def paint(
        self, link: Element, tints: Mapping[int, Colour], colour_of: Callable[[str], Colour]
    ) -> None:
        topology, cell, thin = self._topology, self._cell, 0.01 * self._cell
        add_solid(link, box(*self.size, thin), (*self.middle, -thin), GROUT)
        for place in range(topology.places) if topology.places <= MOST_TILES else tints:
            tile = box(0.97 * cell, 0.97 * cell, thin)
            add_solid(link, tile, (*topology.centre(place), -thin / 2), tints.get(place, FLOOR))


def floor_of(mission: Mission) -> Floor:
    """The mission's floor. An mdp has none."""
    if isinstance(mission.structure, Grid):
        return CellFloor(mission, mission.structure)
    if mission.layout:
        return WaypointFloor(mission, mission.layout)
    raise InputError(
        f"{mission.path}: Gazebo needs a world of `type: grid` or `type: graph`, as it can build "
        "no other. To run this mission over ROS 2, use the sim node."
    )


class Scenery:
    """All that stands in a mission's world, and where."""

    def __init__(self, mission: Mission) -> None:
        self._floor = floor_of(mission)
        self._walls, self.rover = self._floor.walls(), self._floor.rover
        self._structure = structure = mission.structure
        self._width = structure.topology.place_width  # Posts and walls are sized by it.
        labels, self._chance = mission.dynamics.labels, {}  # proposition → [place]
        rows, letters, chances = labels.where(~structure.labels.has_picture(labels.row))
        for name in structure.propositions:
            holds = letters & structure.letter([name]) != 0
            chance = np.bincount(
                structure.labels.places_in(rows), chances * holds, structure.places
            )
            if chance.any():
                self._chance[name] = chance
        # The models for each proposition that a detector reports, and each agent's. Their names
        # are numbers, since Gazebo gives a meaning to signs that a proposition may hold.
        self.things = {
            name: [f"thing_{index}_{n}" for n in range(min(MOST_MODELS, int((chance > 0).sum())))]
            for index, (name, chance) in enumerate(self._chance.items())
            if name in mission.robot.classes
        }
        self._coloured = sorted({*self._chance, *structure.agents, *mission.outlines})
        self.agents = [f"agent_{number}" for number in range(len(structure.agents))]

    @property
    def view(self) -> View:
        (x, y), span = self._floor.middle, max(self._floor.size) + self._width
        return View((x, y - 0.85 * span, 0.95 * span), pitch=0.9)

    @property
    def offstage(self) -> Position:
        """So far under the floor that neither the camera nor a window shows it."""
        return *self._floor.middle, -OFFSTAGE_DEPTH

    def centre(self, place: int) -> Point:
        centre = self._structure.topology.centre(place)
        assert centre is not None
        return centre

    @property
    def start(self) -> tuple[Point, float]:
        """Where the robot begins, and its heading."""
        place = self._structure.place_of(self._structure.start)
        return self.centre(place), self._structure.topology.yaw(place) or 0.0

    def spot(self, proposition: str, place: int) -> Position:
        """Where a thing stands at a place: off the centre, so the robot does not hide it."""
        index = self._structure.propositions.index(proposition)
        angle = math.pi / 4 + math.tau * index / max(4, len(self._structure.propositions))
        (x, y), off = self.centre(place), 0.32 * self._width
        return x + off * math.cos(angle), y + off * math.sin(angle), 0.0

    def things_in(self, letter: int) -> list[str]:
        """The propositions of a letter that have models."""
        return [
            name for name in names_in(letter, self._structure.propositions) if name in self.things
        ]

    def sdf(self, camera_topic: str, *, is_watched: bool) -> Element:
        """The world. One that is watched runs in real time, and tells a GUI what it looks like."""
        root = Element("sdf", version="1.10")
        world = add(root, "world", "mission", scene={"ambient": (0.6, 0.6, 0.6, 1), "grid": False})
        add(world, "physics", "dart", max_step_size=PHYSICS_STEP, real_time_factor=int(is_watched))
        world[-1].set("type", "dart")
        root.set("xmlns:gz", "http://gazebosim.org/schema")
        add(
            world,
            "gz:policies",
            include_server_config_plugins=False,
            include_gui_default_plugins=False,
        )
        add_plugin(world, "gz::sim::systems::Physics", "gz-sim-physics-system")
        add_plugin(world, "gz::sim::systems::LogicalCamera", "gz-sim-logical-camera-system")
        sun = add(world, "light", "sun", diffuse=(0.7, 0.7, 0.7, 1), direction=(0.3, 0.5, -1))
        sun.set("type", "directional")
        add(sun, "cast_shadows").text = "true"
        add(sun, "visualize").text = "false"
        floor = self._static(world, "floor", (0, 0, 0))
        # Not a plane: the physics makes a box of that, which a large graph would drive off.
        east, north = self._floor.size
        ground = box(east + 2 * APRON, north + 2 * APRON, 100)
        add_solid(floor, ground, (*self._floor.middle, -50), None, GRIP)
        self._add_walls(self._static(world, "walls", (0, 0, 0)))
        self._add_movers(world)
        add_rover(world, self.rover, *self.start, camera_topic)
        if is_watched:
            self._floor.paint(floor, self._tints(), self._colour)
            self._add_gui(world)
        return root

    def _static(self, world: Element, name: str, position: Position) -> Element:
        return add(
            add(world, "model", name, static=True, pose=(*position, 0, 0, 0)), "link", "link"
        )

    def _colour(self, proposition: str) -> Colour:
        return PALETTE[self._coloured.index(proposition) % len(PALETTE)]

    def _add_walls(self, link: Element) -> None:
        height = max(0.4 * self._width, self.rover.radius)
        for middle, size in self._walls:
            add_solid(link, box(*size, height), (*middle, height / 2), STONE, friction=0.5)

    def _add_movers(self, world: Element) -> None:
        """They are seen and never hit: a label says what the robot met, and does not stop it."""
        width = self._width
        for name, models in self.things.items():
            for model in models:
                link = self._static(world, model, self.offstage)
                add_solid(
                    link,
                    cylinder(0.13 * width, 0.4 * width),
                    (0, 0, 0.2 * width),
                    self._colour(name),
                )
        for label, model in zip(self._structure.agents, self.agents, strict=True):
            link = self._static(world, model, self.offstage)
            add_solid(link, sphere(0.25 * width), (0, 0, 0.5 * width), self._colour(label))

    def _tints(self) -> dict[int, Colour]:
        """A place is tinted by its likeliest proposition, as deeply as that is likely."""
        tints = {}
        for place in range(self._structure.places):
            chance, name = max(
                ((of[place], name) for name, of in self._chance.items()), default=(0, "")
            )
            if chance:
                depth, colour = 0.2 + 0.7 * float(chance), self._colour(name)
                red, green, blue = (a + depth * (b - a) for a, b in zip(FLOOR, colour, strict=True))
                tints[place] = red, green, blue
        return tints

    def _add_gui(self, world: Element) -> None:
        """The scene alone. A pause button would stop the clock under the bridge."""
        add_plugin(world, "gz::sim::systems::SceneBroadcaster", "gz-sim-scene-broadcaster-system")
        gui, view = add(world, "gui"), self.view
        pose = (*view.position, 0, view.pitch, view.yaw)
        add_plugin(gui, "3D View", "MinimalScene", engine="ogre2", scene="scene", camera_pose=pose)
        for name in ("GzSceneManager", "InteractiveViewControl"):
            settings = add(add_plugin(gui, name, name), "gz-gui")
            for key, kind, value in (("state", "string", "floating"), ("visible", "bool", "false")):
                add(settings, "property").text = value
                settings[-1].attrib.update(key=key, type=kind)
