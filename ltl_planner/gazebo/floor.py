"""What a kind of world puts on the floor: its walls, and the paint that a window shows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ltl_planner.common.colours import Colour
from ltl_planner.gazebo.rover import Rover
from ltl_planner.worlds.topology import Point

# Past so many places, only those with a label are painted.
MOST_TILES = 2000
FLOOR: Colour = (0.82, 0.82, 0.8)
GROUT: Colour = (0.6, 0.6, 0.6)


class Block(NamedTuple):
    """A piece of wall, from above."""

    middle: Point
    size: tuple[float, float]


class Floor(ABC):
    """Lengths are in metres."""

    middle: Point
    size: tuple[float, float]
    rover: Rover

    @abstractmethod
    def walls(self) -> list[Block]:
        """All that the robot can hit."""

    @abstractmethod
    def paint(
        self, link: Element, tints: Mapping[int, Colour], colour_of: Callable[[str], Colour]
    ) -> None:
        """Show the places that have a tint, and whatever else helps a person to follow."""
