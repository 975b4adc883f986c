"""The moves that a check may make: near to where it began, and allowed by the mission."""

import math
from typing import NamedTuple

import numpy as np

from ltl_planner.executive.keep_out import Course, KeepOut
from ltl_planner.executive.rejoining import way_to_rejoin
from ltl_planner.logic.automaton import advance_memory, first_memory, is_open
from ltl_planner.logic.formula import MAX_OBLIGATIONS
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.way import Way
from ltl_planner.worlds.dynamics import list_outcomes, room_for_outcomes
from ltl_planner.worlds.topology import NOWHERE, Point

# On an edge of such a length a halt can be told from an arrival, and the robot stays near.
GOOD_METRES = 2.0, 10.0


class Move(NamedTuple):
    name: str
    course: Course

    @property
    def way(self) -> Way:
        return self.course.way


class Route:
    """It follows the mission from its beginning, as if the robot had started where it stands."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._topology = mission, mission.structure.topology
        self._keep_out = KeepOut(mission.structure, mission.automaton)
        self._memory = first_memory(mission.automaton)
        self.home: int | None = None
        # Both may compile, which must not delay a HALT.
        self.waits_may_slip = _waits_may_slip(mission)
        self._after(0)

    def arrive(self, place: int, letter: int) -> None:
        self.home = place if self.home is None else self.home
        self._memory = self._after(letter)

    def onwards(self, place: int) -> Move | None:
        """Towards home, or from there to a neighbour with a way back."""
        moves = [self.allowed(place, name) for name in self._topology.moves_at(place)]
        leaving = [move for move in moves if move and not move.way.stays]
        if place != self.home:
            return min(leaving, key=lambda move: self._from_home(move.way), default=None)
        returning = (it for it in leaving if place in self._topology.neighbours(it.way.target))
        return min(returning, key=self._drawbacks, default=None)

    def allowed(self, place: int, name: str) -> Move | None:
        """The move of this name, if the place offers it and its way is clear of all bans."""
        names = self._topology.moves_at(place)
        way = Way.of_move(self._mission, place, names.index(name)) if name in names else None
        if (
            way is None
            or self._has_needs(way)
            or not self._keep_out.allows(self._memory, way.target)
        ):
            return None
        move = self._along(name, way)
        return None if move.course.keep_out[list(way.zones - {NOWHERE})].any() else move

    def again(self, place: int, name: str) -> Move | None:
        """Where a robot would go that made its last move once more, if it may."""
        move = self.allowed(place, name)
        return move if move and not move.way.stays else None

    def wait(self, place: int) -> Move | None:
        return self.allowed(place, self._topology.cautious_move(place))

    def rejoin(self, point: Point, last: Way | None) -> Move:
        """From between places to one, as the planner would. A `Fault` if there is no way."""
        way = way_to_rejoin(self._mission, self._keep_out, self._memory, point, last, shut=())
        assert way is not None
        return self._along(self._topology.place_name(way.target), way)

    def _has_needs(self, way: Way) -> bool:
        """A check knows no facts, and makes no robot act."""
        layout, name = self._mission.layout, self._topology.place_name
        return bool(way.action or (layout and (name(way.origin), name(way.target)) in layout.needs))

    def _after(self, letter: int) -> int:
        """What was forbidden stays so after a verdict."""
        automaton, room = self._mission.automaton, np.zeros(MAX_OBLIGATIONS)
        memory = advance_memory(automaton, self._memory, letter, 0.0, room)[0].memory
        return memory if is_open(memory) else self._memory

    def _along(self, name: str, way: Way) -> Move:
        return Move(name, Course(way, self._keep_out.zones(self._memory, way.origin)))

    def _from_home(self, way: Way) -> float:
        return math.dist(way.end, self._topology.centre(self.home or 0) or way.end)

    def _drawbacks(self, move: Move) -> tuple[bool, bool, float]:
        way, (least, most) = move.way, GOOD_METRES
        is_good = least <= math.dist(way.start, way.end) <= most
        return not self.again(way.target, move.name), not is_good, way.seconds


def _waits_may_slip(mission: Mission) -> bool:
    """Whether the mission's own world may move a robot that waits, as a grid with `slip` does."""
    structure, topology = mission.structure, mission.structure.topology
    if topology.intended is None:
        return False
    place, room = structure.place_of(structure.start), room_for_outcomes(mission.dynamics)
    wait = topology.moves_at(place).index(topology.cautious_move(place))
    count = list_outcomes(
        mission.dynamics, structure.start, structure.action_of(wait, picture=False), room
    )
    return bool((structure.place_of(room.state[:count]) != place).any())
