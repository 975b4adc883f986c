"""What the mission's world makes of a motion command: a slip, a failure, a wait or a delay.

The physics knows none of these, so they are drawn as the command comes, from the mission's file.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ltl_planner.gazebo.tuning import LEAST_SPEED, MOST_SPEED
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.messages import Pose
from ltl_planner.robot.simulated import Lapses, has_failed
from ltl_planner.robot.way import Way
from ltl_planner.worlds.simulator import Simulator, step
from ltl_planner.worlds.table import draw
from ltl_planner.worlds.topology import NOWHERE


@dataclass(frozen=True)
class Order:
    """What the robot is really to do."""

    move: str  # for the driver
    is_step: bool = False  # It ends with a letter of its own.
    hold: float = 0.0  # the seconds for which it stands first
    top_speed: float = math.inf
    stays_at: str | None = None  # Then that is all, and the driver hears nothing of it.
    has_failed: bool = False
    drawn: int | None = None  # the letter of an action's step, which is drawn whole


class Moves(ABC):
    """Tell it each new command."""

    def __init__(self, mission: Mission, chance: Simulator) -> None:
        self._mission, self._chance = mission, chance
        self._structure, self._topology = mission.structure, mission.structure.topology
        self._lapses = Lapses(self._structure, chance)
        self._move: int | None = None  # the drive under way, by its number at the state's place

    def take_action(self) -> int:
        """That of the step which now ends. It has a picture, so that all is staged."""
        structure, move, self._move = self._structure, self._move, None
        wait = int(structure.encoding.cautious[structure.place_of(self._chance.now.state)])
        return structure.action_of(wait if move is None else move, picture=structure.has_camera)

    def begin(self, move: str, pose: Pose) -> Order:
        """A move that the robot's place does not offer is left for the driver to judge."""
        structure, place, now = self._structure, self.place_of(pose), self._chance.now
        if place is None or move not in (moves := self._topology.moves_at(place)):
            return self._drive(move, pose)
        action, self._move = (
            structure.action_of(moves.index(move), picture=structure.has_camera),
            None,
        )
        if structure.task and place == structure.place_of(now.state):
            self._lapses.before(action)
            is_barred = structure.as_offered(int(now.state), action) != action
            if is_barred or move in self._topology.action_names:
                made = step(self._chance, action)
                now.state = structure.with_place(made.next_state, place)
                where, failed = self._topology.place_name(place), has_failed(structure, made)
                return Order(move, True, made.seconds, math.inf, where, failed, made.letter)
            self._move = moves.index(move)
        return self._drive(move, pose)

    @abstractmethod
    def _drive(self, move: str, pose: Pose) -> Order:
        """The order for all but an action, and a move whose needs fail."""

    @abstractmethod
    def place_of(self, pose: Pose) -> int | None:
        """The place whose letter a look would now read."""

    @abstractmethod
    def reset(self) -> None:
        """The robot is back at the start."""

    def _ends(self, place: int) -> list[int]:
        assert self._topology.intended is not None
        return list(self._topology.intended[place].tolist())

    def _draw_end(self, place: int, move: int) -> int:
        row = self._structure.moves.row(place, move)
        return draw(self._chance.dynamics.table, row, self._chance.rng)


class CellMoves(Moves):
    """A move that slips is another move."""

    def _drive(self, move: str, pose: Pose) -> Order:
        place = self.place_of(pose)
        if place is None or move not in (moves := self._topology.moves_at(place)):
            return Order(move)
        ends, meant = self._ends(place), moves.index(move)
        end = self._draw_end(place, meant)
        return Order(move if end == ends[meant] else moves[ends.index(end)], is_step=True)

    def place_of(self, pose: Pose) -> int | None:
        return self._topology.place_at(pose.position)

    def reset(self) -> None:
        """A cell is told by the pose alone."""


class EdgeMoves(Moves):
    """An edge takes its time, and one that fails takes it standing."""

    def __init__(self, mission: Mission, chance: Simulator) -> None:
        super().__init__(mission, chance)
        self.reset()

    def _drive(self, move: str, pose: Pose) -> Order:
        topology, origin, speed = self._topology, self.place_of(pose), self._mission.robot.speed
        if origin is not None and move in (moves := topology.moves_at(origin)):
            return self._step(origin, moves.index(move))
        self._is_cut_short = move not in topology.place_named
        if not self._is_cut_short:
            self._way = Way.from_gap(self._mission, pose.position, topology.place_named[move])
        return Order(move, is_step=not self._is_cut_short, top_speed=max(speed, LEAST_SPEED))

    def place_of(self, pose: Pose) -> int | None:
        """A driver may answer as it rolls up to a waypoint, and while another is still nearer."""
        target = self._way.target
        if not self._is_cut_short and Way(self._topology, target, target).passes(pose.position):
            return target
        place = self._way.place_of(pose)
        return None if place == NOWHERE else place

    def reset(self) -> None:
        start = self._structure.place_of(self._structure.start)
        self._way, self._is_cut_short = Way(self._topology, start, start), False

    def _step(self, origin: int, move: int) -> Order:
        topology, end = self._topology, self._draw_end(origin, move)
        name = topology.moves_at(origin)[move]
        seconds = float(self._chance.dynamics.seconds[self._structure.moves.row(origin, move)])
        self._way, self._is_cut_short = Way(topology, origin, end), False
        metres = math.dist(self._way.start, self._way.end)
        speed = min(max(self._mission.robot.speed, metres / seconds, LEAST_SPEED), MOST_SPEED)
        return Order(
            name,
            is_step=True,
            hold=max(0.0, seconds - metres / speed),
            top_speed=speed,
            stays_at=topology.place_name(origin) if end == origin else None,
            has_failed=end != self._ends(origin)[move],
        )
