"""The steps that a robot made as it drove freely, found from its poses alone."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.mission.site import Site
from ltl_planner.robot.geometry import shares_zone
from ltl_planner.robot.way import Way
from ltl_planner.worlds.topology import NOWHERE

# A localiser that leaps so far between two poses has lost the robot, or somebody has carried it.
LEAP_METRES = 1.5
# Nav2 cuts corners, so to pass so near to a waypoint is to visit it. A stop must be reached.
PASSING_METRES = 1.0
# A robot stands if it is slower than this, in m/s, over so many seconds before or after.
STANDING_SPEED, STANDING_SECONDS = 0.04, 1.0
# It has arrived once it is within so many metres of as near as it comes.
ARRIVED_METRES = 0.05
# Where waypoints are close together, a robot passes others on its way along an edge.
MOST_PASSED = 4


class Visit(NamedTuple):
    place: int
    pose: int  # the index of that at which it arrived


class Leg(NamedTuple):
    """One step. Its times are stamps."""

    way: Way
    move: int
    left: int  # when the letter before it was read
    arrived: int
    ended: int  # when the robot was last at the step's place
    seconds: float  # without any stay at either end


class Track:
    """Poses in the mission's frame, with rising stamps."""

    def __init__(self, site: Site, stamps: Ints, points: Floats) -> None:
        self._site, self._topology = site, site.structure.topology
        self._stamps, self._points = stamps, points
        self._times = (stamps - stamps[0]) / 1e9
        self._metres = np.hypot(*np.diff(points, axis=0).T)  # [interval between two poses]
        since = points[1:] - self._at(self._times[1:] - STANDING_SECONDS)
        until = points[:-1] - self._at(self._times[:-1] + STANDING_SECONDS)
        crept = np.minimum(np.hypot(*since.T), np.hypot(*until.T))
        self._stands = crept < STANDING_SPEED * STANDING_SECONDS

    def position_at(self, stamp: int) -> tuple[float, float]:
        x, y = self._at(np.array([(stamp - int(self._stamps[0])) / 1e9]))[0].tolist()
        return x, y

    def legs(self) -> Iterator[Leg]:
        """In order. Where the robot left the graph or was lost, some are missing."""
        visits, at = list(self._visits()), 0
        while at < len(visits) - 1:
            ahead = range(
                at + 1, min(at + 1 + (MOST_PASSED if self._topology.has_gaps else 1), len(visits))
            )
            legs = ((to, self._leg(visits[at][0], *visits[to])) for to in ahead)
            at, leg = next((it for it in legs if it[1]), (at + 1, None))
            if leg:
                yield leg

    def _at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self._times, axis) for axis in self._points.T])

    def _visits(self) -> Iterator[tuple[Visit, int]]:
        """Each with the index of the first pose at another place."""
        topology = self._topology
        places = topology.places_at(self._points)
        bounds = [0, *(np.flatnonzero(np.diff(places)) + 1).tolist(), len(places)]
        for first, end in pairwise(bounds):
            if (place := int(places[first])) == NOWHERE:
                continue
            away = np.hypot(*(self._points[first:end] - np.array(topology.centre(place))).T)
            nearest = first + int(away.argmin())
            reach = topology.place_width / 2 if topology.is_stop(place) else PASSING_METRES
            is_there = away.min() <= reach and shares_zone(
                topology, tuple(self._points[nearest]), place
            )
            if is_there or not topology.has_gaps:
                # Of a robot that stands, the nearest pose is any one.
                rests = self._stands[first:end].nonzero()[0]
                rests = rests[away[rests] <= away.min() + ARRIVED_METRES]
                yield Visit(place, first + int(rests[0]) if len(rests) else nearest), end

    def _leg(self, origin: Visit, target: Visit, end: int) -> Leg | None:
        assert self._topology.intended is not None
        moves = np.flatnonzero(self._topology.intended[origin.place] == target.place)
        if origin.place == target.place or len(moves) == 0:
            return None
        way, span = (
            Way.of_move(self._site, origin.place, int(moves[0])),
            slice(origin.pose, target.pose),
        )
        assert way is not None
        points, metres = self._points[span], self._metres[span]
        if metres.max() > max(LEAP_METRES, 1.5 * self._topology.place_width) or way.is_left_by(
            points
        ):
            return None
        ends = np.array([way.start, way.end])
        is_at_an_end = (
            np.hypot(*(points[:, None] - ends).T).min(axis=0) <= self._topology.place_width / 2
        )
        seconds = np.diff(self._times[origin.pose : target.pose + 1])
        is_stay = self._stands[span] & is_at_an_end
        # A localiser that is silent at rest gives a stay and a stretch of driving as one interval.
        driving = np.where(
            is_stay, (seconds > STANDING_SECONDS) * metres / self._site.robot.speed, seconds
        )
        left, arrived, ended = self._stamps[
            [origin.pose, target.pose, min(end, len(self._stamps) - 1)]
        ].tolist()
        return Leg(way, int(moves[0]), left, arrived, ended, float(driving.sum()))
