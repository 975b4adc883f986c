"""Waypoint graphs: places on the floor, and edges between them that take time and may fail."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ltl_planner.common.durations import LEAST_SECONDS
from ltl_planner.common.errors import listed
from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.worlds.dynamics import Dynamics, dynamics_of
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.facts import ACTION_SECONDS
from ltl_planner.worlds.mdp import NamedPlaces
from ltl_planner.worlds.segments import distances_to
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import Point, Raster
from ltl_planner.worlds.zones import Area, Zones

WAIT = "none"
# A robot is at a place within half of this, which is twice Nav2's default xy_goal_tolerance.
PLACE_METRES = 1.0
# A robot that is on no edge may drive so far to a waypoint.
REACH_METRES = 5.0


class Passage(NamedTuple):
    """How an edge turns out in the mission file's world. No learner reads it."""

    takes: float | None = None  # None: its length, at the robot's speed
    fails: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Waypoints(NamedPlaces):
    """A move is WAIT, an action, or the name of the neighbour it leads to. Places have poses."""

    yaws: tuple[float | None, ...]  # [place]
    named: frozenset[int]  # the places that the mission names; the others are only waypoints
    speed: float
    wait: float
    actions: tuple[str, ...] = ()  # They are among the moves of the places that offer them.
    stops: frozenset[int] = frozenset()  # where something is to be seen or done
    # The place of each of some points, [point, 2], by the map's walls and the regions' borders.
    locate: Callable[[Floats], Ints] | None = field(default=None, compare=False)
    areas: Mapping[str, Area] = field(default_factory=dict, compare=False)  # the regions
    is_clear_between: Callable[[Point, Point], bool] | None = field(default=None, compare=False)

    @cached_property
    def points(self) -> Floats:
        """[place, 2]"""
        return np.array(self.poses, np.float64)

    @cached_property
    def intended(self) -> Ints:
        ends = np.arange(self.places)[:, None].repeat(max(map(len, self.moves)), axis=1)
        for place in range(self.places):
            for move, name in enumerate(self.moves_at(place)):
                ends[place, move] = self.place_named.get(name, place)
        return ends

    @cached_property
    def lengths(self) -> Floats:
        """[place, move], in metres."""
        return np.asarray(np.hypot(*(self.points[self.intended] - self.points[:, None]).T).T)

    @cached_property
    def move_seconds(self) -> Floats:
        waits = self.intended == np.arange(self.places)[:, None]
        seconds = np.where(waits, self.wait, (self.lengths / self.speed).clip(LEAST_SECONDS, None))
        return np.where(self.action_numbers > 0, ACTION_SECONDS, seconds)

    @property
    def action_names(self) -> Sequence[str]:
        return self.actions

    def places_at(self, points: Floats) -> Ints:
        return self.locate(points) if self.locate else super().places_at(points)

    @property
    def has_gaps(self) -> bool:
        return True

    @property
    def place_width(self) -> float:
        return PLACE_METRES

    @property
    def wait_seconds(self) -> float:
        return self.wait

    @property
    def zone_regions(self) -> Sequence[frozenset[str]]:
        return self._zones.regions

    @property
    def raster(self) -> Raster | None:
        return self._zones.raster

    @cached_property
    def _zones(self) -> Zones:
        return Zones(self.areas, self.points)

    def zones_at(self, points: Floats) -> Ints:
        return self._zones.at(points)

    def yaw(self, place: int) -> float | None:
        return self.yaws[place]

    def is_stop(self, place: int) -> bool:
        return place in self.named or place in self.stops or self.yaws[place] is not None

    def is_in_sight(self, one: Point, other: Point) -> bool:
        return self.is_clear_between is None or self.is_clear_between(one, other)

    def places_in_reach(self, point: Point) -> list[int]:
        """Where the edges lead on which it stands, so that it takes none the wrong way."""
        starts, moves = np.nonzero(self.intended != np.arange(self.places)[:, None])
        ends = self.intended[starts, moves]
        is_on = distances_to(point, self.points[starts], self.points[ends]) <= PLACE_METRES / 2
        away = np.hypot(*(self.points - point).T)
        for places in (np.unique(ends[is_on]), np.flatnonzero(away <= REACH_METRES)):
            nearest = places[np.argsort(away[places], kind="stable")].tolist()
            if seen := [it for it in nearest if self.is_in_sight(point, tuple(self.points[it]))]:
                return seen
        return []

    def direction(self, place: int, move: int) -> Point:
        x, y = self.points[self.intended[place, move]] - self.points[place]
        length = math.hypot(x, y) or 1.0
        return float(x / length), float(y / length)

    def describe(self) -> dict[str, Any]:
        moves = {name: self.moves_at(place) for place, name in enumerate(self.names)}
        return {"type": "graph", "moves": moves}

    def difference(self, other: dict[str, Any]) -> str | None:
        theirs, ours = other["moves"], self.describe()["moves"]
        if names := set(theirs) ^ set(ours):
            owner = "the policy" if min(names) in theirs else "the mission"
            return f'only {owner} has the waypoint "{min(names)}"'
        for name in ours:
            if theirs[name] != ours[name]:
                ends = set(theirs[name]) ^ set(ours[name])
                if offered := ends.intersection(self.actions):
                    return f'only one of the two offers {listed(sorted(offered))} at "{name}"'
                return f'only one of the two has an edge from "{name}" to {listed(sorted(ends))}'
        return None


def graph_dynamics(
    graph: Structure, labels: Sequence[Labels], passages: Mapping[tuple[int, int], Passage]
) -> Dynamics:
    """A graph's probabilities and durations. `passages` are by the places at an edge's ends."""
    ends = graph.topology.intended
    assert ends is not None
    seconds, fails = np.array(graph.topology.move_seconds), np.zeros(ends.shape)
    for (start, end), passage in passages.items():
        edge = start, np.argmax(ends[start] == end)
        seconds[edge], fails[edge] = passage.takes or seconds[edge], passage.fails
    starts = np.broadcast_to(np.arange(len(ends))[:, None], ends.shape)
    moves = graph.moves.weights(np.dstack([ends, starts]), np.dstack([1 - fails, fails]))
    dynamics = dynamics_of(graph, moves, graph.labels.of_places(labels))
    return dynamics._replace(seconds=seconds.ravel())
