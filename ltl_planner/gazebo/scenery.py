"""A grid mission as an SDF world: floor, walls, the robot, and models that come and go."""

import itertools
import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ltl_planner.common.colours import PALETTE, Colour
from ltl_planner.common.errors import InputError
from ltl_planner.gazebo.elements import add, add_plugin, add_solid, box, cylinder, sphere
from ltl_planner.gazebo.rover import GRIP, Rover, add_rover
from ltl_planner.gazebo.tuning import PHYSICS_STEP
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.worlds.grid import MOVES, WALL, Grid
from ltl_planner.worlds.topology import Point

Position = tuple[float, float, float]

# Every model slows every step, so in a large world a proposition's models follow the robot.
MOST_MODELS = 64
MOST_TILES = 2000
OFFSTAGE_DEPTH = 1e5
FLOOR: Colour = (0.82, 0.82, 0.8)
STONE: Colour = (0.35, 0.36, 0.4)


@dataclass(frozen=True)
class View:
    """Where a camera sees the whole world from."""

    position: Position
    pitch: float
    yaw: float = math.pi / 2


def grid_of(mission: Mission) -> Grid:
    """The mission's grid, as no other kind of world can be built."""
    if not isinstance(mission.structure, Grid):
        raise InputError(
            f"{mission.path}: Gazebo needs a world of `type: grid`, as it can build no other. To "
            "run this mission over ROS 2, use the sim node."
        )
    return mission.structure


class Scenery:
    """All that stands in a mission's world, and where."""

    def __init__(self, mission: Mission) -> None:
        self.grid, self._robot = grid_of(mission), mission.robot
        grid, self._cell = self.grid, mission.robot.cell_size
        self._size = len(grid.topology.walls[0]) * self._cell, len(grid.topology.walls) * self._cell
        sight = math.hypot(*self._size) + self._cell if grid.agents else self._cell
        self.rover = Rover(min(self._robot.radius, 0.3 * self._cell), sight)
        labels, self._chance = mission.dynamics.labels, {}  # proposition → [place]
        rows, letters, chances = labels.where(~grid.labels.has_picture(labels.row))
        for name in grid.propositions:
            holds = letters & grid.letter([name]) != 0
            chance = np.bincount(grid.labels.places_in(rows), chances * holds, grid.places)
            if chance.any():
                self._chance[name] = chance
        # The models for each proposition that a detector reports, and each agent's. Their names
        # are numbers, since Gazebo gives a meaning to signs that a proposition may hold.
        self.things = {
            name: [f"thing_{index}_{n}" for n in range(min(MOST_MODELS, int((chance > 0).sum())))]
            for index, (name, chance) in enumerate(self._chance.items())
            if name in self._robot.classes
        }
        self.agents = [f"agent_{number}" for number in range(len(grid.agents))]

    @property
    def view(self) -> View:
        (x, y), span = self._middle, max(self._size) + self._cell
        return View((x, y - 0.85 * span, 0.95 * span), pitch=0.9)

    @property
    def offstage(self) -> Position:
        """So far under the floor that neither the camera nor a window shows it."""
        return *self._middle, -OFFSTAGE_DEPTH

    def centre(self, place: int) -> Point:
        return self.grid.topology.centre(place)

    def spot(self, proposition: str, place: int) -> Position:
        """Where a thing stands in a cell: off the centre, so the robot does not hide it."""
        index = self.grid.propositions.index(proposition)
        angle = math.pi / 4 + math.tau * index / max(4, len(self.grid.propositions))
        (x, y), off = self.centre(place), 0.32 * self._cell
        return x + off * math.cos(angle), y + off * math.sin(angle), 0.0

    def things_in(self, letter: int) -> list[str]:
        """The propositions of a letter that have models."""
        return [name for name in names_in(letter, self.grid.propositions) if name in self.things]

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
        size = (self._size[0] + 2 * self._cell, self._size[1] + 2 * self._cell)
        add_solid(
            floor, {"plane": {"normal": (0, 0, 1), "size": size}}, (*self._middle, 0), None, GRIP
        )
        self._add_walls(self._static(world, "walls", (0, 0, 0)))
        self._add_movers(world)
        add_rover(world, self.rover, self.centre(self.grid.place_of(self.grid.start)), camera_topic)
        if is_watched:
            self._add_tiles(floor)
            self._add_gui(world)
        return root

    @property
    def _middle(self) -> Point:
        left, bottom = self._robot.origin
        return left + self._size[0] / 2, bottom + self._size[1] / 2

    def _static(self, world: Element, name: str, position: Position) -> Element:
        return add(
            add(world, "model", name, static=True, pose=(*position, 0, 0, 0)), "link", "link"
        )

    def _colour(self, proposition: str) -> Colour:
        shown = sorted({*self._chance, *self.grid.agents})
        return PALETTE[shown.index(proposition) % len(PALETTE)]

    def _add_walls(self, link: Element) -> None:
        """One box for each run of wall cells in a row, the thin walls, and a fence."""
        cell, (left, bottom), height = self._cell, self._robot.origin, 0.4 * self._cell
        blocks = []
        for y, row in enumerate(reversed(self.grid.topology.walls)):
            for mark, run in itertools.groupby(range(len(row)), row.__getitem__):
                if mark == WALL:
                    xs = list(run)
                    middle = left + (xs[0] + len(xs) / 2) * cell, bottom + (y + 0.5) * cell
                    blocks.append((middle, (len(xs) * cell, cell)))
        (east, north), (width, depth), thick = self._middle, self._size, 0.1 * cell
        for x, y, facing in self.grid.topology.thin_walls:
            dx, dy = MOVES[facing]
            middle = left + (x + (1 + dx) / 2) * cell, bottom + (y + (1 + dy) / 2) * cell
            blocks.append((middle, (thick, cell) if dx else (cell, thick)))
        for side in (-1, 1):
            blocks.append(((east + side * (width + thick) / 2, north), (thick, depth + 2 * thick)))
            blocks.append(((east, north + side * (depth + thick) / 2), (width, thick)))
        for middle, size in blocks:
            add_solid(link, box(*size, height), (*middle, height / 2), STONE, friction=0.5)

    def _add_movers(self, world: Element) -> None:
        """They are seen and never hit: a label says what the robot met, and does not stop it."""
        cell = self._cell
        for name, models in self.things.items():
            for model in models:
                link = self._static(world, model, self.offstage)
                add_solid(
                    link, cylinder(0.13 * cell, 0.4 * cell), (0, 0, 0.2 * cell), self._colour(name)
                )
        for label, model in zip(self.grid.agents, self.agents, strict=True):
            link = self._static(world, model, self.offstage)
            add_solid(link, sphere(0.25 * cell), (0, 0, 0.5 * cell), self._colour(label))

    def _add_tiles(self, floor: Element) -> None:
        """Each cell is tinted by its likeliest proposition, as deeply as that is likely."""
        cell, thin = self._cell, 0.01 * self._cell
        add_solid(floor, box(*self._size, thin), (*self._middle, -thin), (0.6, 0.6, 0.6))
        for place in range(self.grid.places):
            chance, name = max(
                ((of[place], name) for name, of in self._chance.items()), default=(0, "")
            )
            if chance or self.grid.places <= MOST_TILES:
                depth, colour = 0.2 + 0.7 * float(chance), self._colour(name) if chance else FLOOR
                red, green, blue = (a + depth * (b - a) for a, b in zip(FLOOR, colour, strict=True))
                tile = box(0.97 * cell, 0.97 * cell, thin)
                add_solid(floor, tile, (*self.centre(place), -thin / 2), (red, green, blue))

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
