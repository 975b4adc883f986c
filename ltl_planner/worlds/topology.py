"""A world's places, the moves between them, and where they lie on the floor."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints

Point = tuple[float, float]  # in metres

NOWHERE = -1
# The command that stops a robot, and so the name of no move.
HALT = "HALT"


class Raster(NamedTuple):
    """Zones as the squares of an image."""

    origin: Point  # its lower left corner
    cell_size: float
    places: Ints  # [y, x]: the zone, which on a grid is a place, or NOWHERE


class Topology(ABC):
    """Places are numbered from 0, and so are each place's moves. By default they have no poses."""

    @property
    @abstractmethod
    def places(self) -> int:
        """How many there are."""

    @abstractmethod
    def place_name(self, place: int) -> str:
        """A place as users write it."""

    @abstractmethod
    def moves_at(self, place: int) -> Sequence[str]:
        """The names of the moves that a place offers."""

    @abstractmethod
    def cautious_move(self, place: int) -> str:
        """What a policy does in a state that it never met. Where a move waits, it is that one."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """As JSON, all that gives the numbers of places and moves a meaning. It has a `type`."""

    @abstractmethod
    def difference(self, other: dict[str, Any]) -> str | None:
        """In words, how the topology of the same type that a policy describes differs, if so."""

    @property
    def place_named(self) -> Mapping[str, int]:
        """The places that a robot may report by name, with no pose."""
        return {}

    @property
    def action_names(self) -> Sequence[str]:
        """The moves that are a task's actions. Each is meant to end where it began."""
        return ()

    @cached_property
    def action_numbers(self) -> Ints:
        """[place, move]: 1 + its action, or 0. It needs `intended`."""
        assert self.intended is not None
        numbers = np.zeros_like(self.intended)
        number = {name: at for at, name in enumerate(self.action_names, 1)}
        for place in range(self.places * bool(number)):
            moves = self.moves_at(place)
            numbers[place, : len(moves)] = [number.get(name, 0) for name in moves]
        return numbers

    @property
    def intended(self) -> Ints | None:
        """[place, move]: where the move is meant to end. None if a move's name does not say."""
        return None

    @property
    def move_seconds(self) -> Floats | float:
        """[place, move]: how long it is meant to take. Where one number says so, all take it."""
        return 1.0

    @property
    def place_width(self) -> float:
        """In metres. It is infinite where each point belongs to the nearest place."""
        return math.inf

    @property
    def has_gaps(self) -> bool:
        """Whether places are spots, `place_width` across. Between them a robot is at none."""
        return False

    @property
    def wait_seconds(self) -> float:
        """For how long a robot stands still, in a move that is meant to end where it began."""
        return 0.0

    @property
    def zone_regions(self) -> Sequence[frozenset[str]] | None:
        """[zone]: its regions. The map says the same all over a zone. None if zones are places."""
        return None

    @property
    def raster(self) -> Raster | None:
        return None

    def centre(self, place: int) -> Point | None:
        """A place's pose."""
        return None

    def centres(self) -> Floats:
        """[place, axis], where every place has a pose."""
        return np.array([self.centre(place) for place in range(self.places)])

    def yaw(self, place: int) -> float | None:
        """The heading to which a robot turns at a place."""
        return None

    def is_stop(self, place: int) -> bool:
        """Whether a robot comes to rest there. It may roll through any other place."""
        return True

    def places_at(self, points: Floats) -> Ints:
        """The place that holds each of some finite points, [point, 2], or NOWHERE."""
        return np.full(len(points), NOWHERE)

    def direction(self, place: int, move: int) -> Point | None:
        """The unit vector along which a move sets off, and (0, 0) for one that waits."""
        return None

    def place_at(self, point: Point) -> int | None:
        """The place that holds a point."""
        place = self.places_at(np.array([point]))[0] if math.isfinite(sum(point)) else NOWHERE
        return None if place == NOWHERE else int(place)

    def place_of_robot(self, point: Point) -> int | None:
        """The place of a robot that stands at a point, which no place need hold."""
        return self.place_at(point)

    def zones_at(self, points: Floats) -> Ints:
        """The zone that holds each of some finite points, [point, 2], or NOWHERE."""
        return self.places_at(points)

    def zone_at(self, point: Point) -> int:
        return int(self.zones_at(np.array([point]))[0])

    def is_in_sight(self, one: Point, other: Point) -> bool:
        """Whether no wall is known to cross the line between two points in the gaps."""
        return True

    def places_in_reach(self, point: Point) -> list[int]:
        """Those to which a robot in a gap may drive in a straight line, the nearest first."""
        return []

    def neighbours(self, places: Any) -> Ints:
        """Where one move from a place, or from any of several, may end."""
        return np.arange(self.places) if self.intended is None else np.unique(self.intended[places])

    def distance(self, one: int, other: int) -> int:
        """How many moves apart two places are at least."""
        return int(one != other)
