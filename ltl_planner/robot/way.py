"""The way of one move: where the robot may be during it, and at which place after it.

Cells tile the floor, so a pose has one place. Waypoints have gaps between them, and may be nearer
to each other than a robot can stop. So there a pose is read in the light of the move.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltl_planner.mission.site import Site
from ltl_planner.robot.geometry import (
    in_words,
    place_of_pose,
    require_finite,
    require_near_origin,
    require_neighbours,
    stands_at,
)
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.worlds.segments import distances_to, points_along
from ltl_planner.worlds.topology import NOWHERE, Point, Topology

# How far beside an edge a robot may be. A long edge gets half of its length, for one corner.
LEEWAY_METRES = 1.5
# An edge or a wait may take so many times as long as it should, on top of any timeout.
SLOWEST = 2


@dataclass(frozen=True)
class Way:
    """For a robot that stays, or that sets off between places, the origin is the target."""

    topology: Topology
    origin: int
    target: int
    seconds: float = 0.0  # how long it should take
    gap: Point | None = None  # where it sets off, if that is at no place

    @classmethod
    def of_move(cls, site: Site, origin: int, move: int) -> "Way | None":
        """None if the topology does not say where the move is meant to end."""
        topology = site.structure.topology
        if (ends := topology.intended) is None:
            return None
        target, seconds = int(ends[origin, move]), topology.move_seconds
        seconds = float(seconds[origin, move] if isinstance(seconds, np.ndarray) else seconds)
        # An edge, such as a lift's, may take longer than its length says. Only timeouts hear that.
        edges = site.layout.edges if site.layout else {}
        if edges and (
            edge := edges.get((topology.place_name(origin), topology.place_name(target)))
        ):
            seconds = max(seconds, edge.takes or 0.0)
        return cls(topology, origin, target, seconds)

    @classmethod
    def from_gap(cls, site: Site, point: Point, target: int) -> "Way":
        """Straight to a place. It may be what is left of any edge that leads there."""
        topology = site.structure.topology
        seconds = math.dist(point, topology.centre(target) or point) / site.robot.speed
        rests = [way.seconds for way in cls.edges_to(site, target) if way.passes(point)]
        return cls(topology, target, target, max([seconds, *rests]), point)

    @classmethod
    def edges_to(cls, site: Site, target: int) -> "list[Way]":
        """The ways of all moves that lead to a place from another."""
        moves = np.argwhere(site.structure.topology.intended == target).tolist()
        ways = (cls.of_move(site, origin, move) for origin, move in moves if origin != target)
        return [way for way in ways if way]

    @property
    def start(self) -> Point:
        return self.gap or self._centre(self.origin)

    @property
    def end(self) -> Point:
        return self._centre(self.target)

    @property
    def stays(self) -> bool:
        return self.origin == self.target and self.gap is None

    @property
    def grace(self) -> float:
        """The seconds that it adds to a timeout. Cells are all alike, so theirs is set to fit."""
        return SLOWEST * self.seconds if self.topology.has_gaps else 0.0

    @cached_property
    def zones(self) -> set[int]:
        """Those that a straight drive crosses."""
        return set(self.topology.zones_at(points_along(self.start, self.end)).tolist())

    def passes(self, point: Point) -> bool:
        """Whether a robot that drives along an edge may come to a point."""
        return self._off(point) <= max(LEEWAY_METRES, math.dist(self.start, self.end) / 2)

    def has_room(self, radius: float) -> bool:
        """Whether no wall is known to cross the tracks of a robot's centre and of its two sides."""
        (x0, y0), (x1, y1) = self.start, self.end
        course = math.atan2(y1 - y0, x1 - x0)
        sides = [
            (-side * math.sin(course), side * math.cos(course)) for side in (-radius, 0, radius)
        ]
        return all(self.topology.is_in_sight((x0 + x, y0 + y), (x1 + x, y1 + y)) for x, y in sides)

    def place_of(self, pose: Pose) -> int:
        """The place of a robot that has stopped on this way, or NOWHERE between places."""
        if self.topology.has_gaps:
            require_finite(pose)
            for place in (self.target, self.origin):
                if stands_at(self.topology, pose.position, place):
                    return place
            # To pass close by a third place is not to visit it.
            if self._off(pose.position) <= self.topology.place_width / 2:
                return NOWHERE
        return place_of_pose(self.topology, pose)

    def zone_of(self, pose: Pose) -> int:
        """NOWHERE for a pose so far off, as beyond a wall, that it is the localiser's error."""
        topology = self.topology
        if topology.has_gaps:
            require_finite(pose)
            return topology.zone_at(pose.position) if self.passes(pose.position) else NOWHERE
        place = place_of_pose(topology, pose)
        return place if place in topology.neighbours(topology.neighbours(self.origin)) else NOWHERE

    def require_near(self, pose: Pose) -> None:
        """A pose during the move must be one that the move explains."""
        require_finite(pose)
        if not self.topology.has_gaps:
            require_near_origin(self.topology, pose, self.origin)
        elif not self.passes(pose.position):
            raise Fault(
                f"the pose {in_words(pose.position)} is {self._off(pose.position):.3g} m off "
                f"{self}: the robot jumped, was carried, or took a detour. Check the localiser, "
                "and that the way is clear."
            )

    def require_end(self, place: int) -> None:
        """The move must be able to end where it did."""
        if not self.topology.has_gaps:
            require_neighbours(self.topology, self.origin, place)
        elif place not in (self.origin, self.target):
            raise Fault(
                f"the robot is at {self.topology.place_name(place)}, which is no end of {self}. "
                "Check the localiser, and that the robot has the same mission."
            )

    def __str__(self) -> str:
        origin, target = map(self.topology.place_name, (self.origin, self.target))
        if self.stays:
            return f"its wait at {origin}"
        return f"the way from {in_words(self.gap) if self.gap else origin} to {target}"

    def _off(self, point: Point) -> float:
        return float(distances_to(point, self.start, self.end))

    def _centre(self, place: int) -> Point:
        centre = self.topology.centre(place)
        assert centre is not None
        return centre
