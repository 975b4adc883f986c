"""A graph's floor: its map's walls, if it has a map, and its places, edges and regions in paint."""

import math
from collections.abc import Callable, Mapping
from xml.etree.ElementTree import Element

import numpy as np

from ltl_planner.common.colours import Colour
from ltl_planner.common.errors import InputError
from ltl_planner.gazebo.blocks import MOST_BLOCKS, blocks_of
from ltl_planner.gazebo.elements import add_solid, box, cylinder
from ltl_planner.gazebo.floor import FLOOR, GROUT, MOST_TILES, Block, Floor
from ltl_planner.gazebo.rover import Rover
from ltl_planner.kernels.compiled import Floats
from ltl_planner.mission.layout import Layout
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.way import LEEWAY_METRES

# In metres: how far the robot's side may stray from where an edge puts it,
STRAYING = 0.1
# and how thick a coat of paint is.
COAT = 0.002


class WaypointFloor(Floor):
    """It has no fence, as a robot's body may overhang its map."""

    def __init__(self, mission: Mission, layout: Layout) -> None:
        self._mission, self._topology = mission, mission.structure.topology
        self._points = self._topology.centres()
        self._edges = layout.lines()[1]
        width = self._topology.place_width
        if mission.occupancy:
            corners = np.reshape(mission.occupancy.extent, (2, 2))
        else:
            corners = np.vstack([self._points - width, self._points + width])
        low, high = corners.min(axis=0), corners.max(axis=0)
        self.middle, self.size = tuple(((low + high) / 2).tolist()), tuple((high - low).tolist())
        # It sees a place's posts from as far off as a step may be said to have ended there.
        self.rover = Rover(mission.robot.radius, LEEWAY_METRES + width)

    def walls(self) -> list[Block]:
        if (occupancy := self._mission.occupancy) is None:
            return []
        lines = np.vstack([self._edges, np.stack([self._points] * 2, axis=1)])
        if (blocks := blocks_of(occupancy, lines, self.rover.radius + STRAYING)) is None:
            raise InputError(
                f"{self._mission.path}: the walls of its map_file take over {MOST_BLOCKS:,} boxes, "
                "which is too many for Gazebo's physics. Crop the map, or clean it of specks."
            )
        return blocks

    def paint(
        self, link: Element, tints: Mapping[int, Colour], colour_of: Callable[[str], Colour]
    ) -> None:
        topology, is_small = self._topology, self._topology.places <= MOST_TILES
        add_solid(link, box(*self.size, COAT), (*self.middle, -COAT / 2), FLOOR)
        for edge in self._edges if is_small else ():
            _add_stripe(link, edge, 0.04, COAT, GROUT)
        for name, corners in self._mission.outlines.items():
            for side in np.stack([corners, np.roll(corners, 1, axis=0)], axis=1):
                _add_stripe(link, side, 0.1, 2 * COAT, colour_of(name))
        for place, (x, y) in enumerate(self._points.tolist()):
            if place in tints:
                disc = cylinder(topology.place_width / 2, COAT)
                add_solid(link, disc, (x, y, 3 * COAT), tints[place])
            if place in tints or is_small:
                add_solid(link, cylinder(0.1, COAT), (x, y, 4 * COAT), GROUT)


def _add_stripe(link: Element, ends: Floats, width: float, height: float, colour: Colour) -> None:
    (x0, y0), (x1, y1) = ends.tolist()
    stripe, yaw = (
        box(math.hypot(x1 - x0, y1 - y0) + width, width, COAT),
        math.atan2(y1 - y0, x1 - x0),
    )
    add_solid(link, stripe, ((x0 + x1) / 2, (y0 + y1) / 2, height), colour, yaw=yaw)
