"""The way of one move: where the robot may be during it, and at which place after it.

Cells tile the floor, so a pose has one place. Waypoints have gaps between them, and may be nearer
to each other than a robot can stop. So there a pose is read in the light of the move.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.mission.paths import corners_between
from ltl_planner.mission.site import Site
from ltl_planner.robot.geometry import (
    AROUND,
    in_words,
    place_of_pose,
    require_finite,
    require_near_origin,
    require_neighbours,
    stands_at,
)
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.worlds.segments import distances_to, points_along, swath
from ltl_planner.worlds.topology import NOWHERE, Point, Topology

# How far beside an edge a robot may be. A long edge gets half of its length, for one corner.
LEEWAY_METRES = 1.5
# A driver stops a robot that leaves its leeway. So much further off, the pose itself is in doubt.
OVERRUN_METRES = 1.0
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
    corners: tuple[Point, ...] = ()  # of a way from there round the walls
    action: str | None = None  # that it carries out, if it stays

    @classmethod
    def of_move(cls, site: Site, origin: int, move: int) -> "Way | None":
        """None if the topology does not say where the move is meant to end."""
        topology = site.structure.topology
        if (ends := topology.intended) is None:
            return None
        if (name := topology.moves_at(origin)[move]) in topology.action_names:
            return cls(topology, origin, origin, site.action_seconds[name], action=name)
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

    def round_the_walls(self, site: Site) -> "Way":
        """This way from a gap, bent round any wall or third zone, if a map shows how."""
        zones, radius = self.topology.zones_at(np.array(self.points)), site.robot.radius
        if site.occupancy is None or (self.has_room(radius) and self.zones <= set(zones.tolist())):
            return self
        corners = corners_between(
            site.occupancy,
            radius,
            (self.start, self.end),
            lambda points: ~np.isin(self.topology.zones_at(points), zones),
        )
        metres = sum(starmap(math.dist, pairwise([self.start, *corners, self.end])))
        return replace(self, corners=corners, seconds=max(self.seconds, metres / site.robot.speed))

    @property
    def points(self) -> list[Point]:
        return [self.start, *self.corners, self.end]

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
        return SLOWEST * self.seconds if self.topology.has_gaps or self.action else 0.0

    @cached_property
    def zones(self) -> set[int]:
        """Those that a robot crosses which keeps to it."""
        points = np.concatenate([*starmap(points_along, pairwise(self.points))])
        return set(self.topology.zones_at(points).tolist())

    def passes(self, point: Point) -> bool:
        """Whether a robot that drives along an edge may come to a point."""
        return self._off(point) <= self._leeway

    def is_left_by(self, path: Floats) -> bool:
        """Whether a path, [point, 2], is another way, and not this one round a small obstacle."""
        if not self.topology.has_gaps:
            return bool(np.abs(path - self.start).max() > AROUND * self.topology.place_width)
        offs = [distances_to(path, *ends) for ends in pairwise(self.points)]
        return bool(np.min(offs, axis=0).max() > self._leeway)

    def has_room(self, radius: float) -> bool:
        """Whether no wall is known to cross the tracks of a robot that drives straight."""
        return all(self.topology.is_in_sight(*it) for it in swath(self.start, self.end, radius))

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
            return topology.zone_at(pose.position) if self._explains(pose) else NOWHERE
        place = place_of_pose(topology, pose)
        return place if place in topology.neighbours(topology.neighbours(self.origin)) else NOWHERE

    def require_near(self, pose: Pose) -> None:
        """A pose during the move must be one that the move explains."""
        require_finite(pose)
        if not self.topology.has_gaps:
            require_near_origin(self.topology, pose, self.origin)
        elif not self._explains(pose):
            raise Fault(
                f"the pose {in_words(pose.position)} is {self._off(pose.position):.3g} m off "
                f"{self}: the robot jumped, was carried, or took a detour. Check the localiser, "
                "and that the way is clear."
            )

    def may_end_at(self, place: int) -> bool:
        if self.topology.has_gaps:
            return place in (self.origin, self.target)
        return place in self.topology.neighbours(self.origin)

    def require_end(self, place: int) -> None:
        """The move must be able to end where it did."""
        if not self.topology.has_gaps:
            require_neighbours(self.topology, self.origin, place)
        elif not self.may_end_at(place):
            raise Fault(
                f"the robot is at {self.topology.place_name(place)}, which is no end of {self}. "
                "Check the localiser, and that the robot has the same mission."
            )

    def __str__(self) -> str:
        origin, target = map(self.topology.place_name, (self.origin, self.target))
        if self.stays:
            return f'"{self.action}" at {origin}' if self.action else f"its wait at {origin}"
        return f"the way from {in_words(self.gap) if self.gap else origin} to {target}"

    def _off(self, point: Point) -> float:
        points = self.points
        return float(distances_to(point, points[:-1], points[1:]).min())

    def _explains(self, pose: Pose) -> bool:
        return self._off(pose.position) <= self._leeway + OVERRUN_METRES

    @property
    def _leeway(self) -> float:
        return max(LEEWAY_METRES, math.dist(self.start, self.end) / 2)

    def _centre(self, place: int) -> Point:
        centre = self.topology.centre(place)
        assert centre is not None
        return centre
