"""The driver's `cmd_vel` backend, for a differential drive.

It answers each pose with one velocity, and takes its time step from the poses' stamps. So it
drives the same way in real time, and in lock-step with a simulator that runs much faster.
"""

import math
from typing import Protocol

from ltl_planner.mission.mission import Mission
from ltl_planner.robot.driver import Caller, Driver, Patience, Task
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.ground import cell_centre
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.steering import STILL, Handling, Velocity, steer
from ltl_planner.robot.steps import Clock
from ltl_planner.worlds.mdp import Point

# As shares of a cell: how near a centre counts as there,
ARRIVED = 0.05
# and how far beside the line between two centres a move may begin.
IN_LANE = 0.15
STANDING_SECONDS = 0.09


class Base(Protocol):
    """The driver's way to the wheels."""

    def send_velocity(self, velocity: Velocity) -> None:
        """Publish on `cmd_vel`."""

    def is_listening(self) -> bool:
        """Whether anybody hears `cmd_vel`."""


class WheelDriver(Driver):
    """Turns on the spot, drives to the next cell's centre, and brakes in time."""

    def __init__(
        self,
        mission: Mission,
        patience: Patience,
        caller: Caller,
        clock: Clock,
        base: Base,
        handling: Handling,
        tf: Tf | None = None,
    ) -> None:
        super().__init__(mission, patience, caller, clock, tf)
        self._base, self._handling, self._velocity = base, handling, STILL

    @property
    def _is_rolling(self) -> bool:
        return self._velocity != STILL

    def _obstacle(self) -> str | None:
        if not self.tracker.is_fresh:
            return self._staleness
        if not self._base.is_listening():
            return "nobody subscribes to cmd_vel. Start the base, or remap the topic"
        return None

    def _drive(self, origin: int, target: int, deadline: float) -> Task:
        tracker = self.tracker
        for goal in [*self._way_to(origin, target), None]:
            # Pushed into a third cell, it stops there: the way back might cross a wall.
            while self._place() in (origin, target) and not self._has_reached(goal):
                self._require_on_course(deadline)
                velocity = steer(self._handling, self._pose, goal, self._velocity, tracker.period)
                if velocity == STILL and goal is None:
                    return
                self._send(velocity)
                if not (yield from tracker.next_pose(self._patience.pose)):
                    raise Fault(self._staleness)

    def _stop(self) -> None:
        self._send(STILL)

    def _come_to_rest(self, *, needs_pose: bool) -> Task:
        """Only new poses count: the last one may be from before the robot was put elsewhere."""
        is_seen = yield from self._until_standing(STANDING_SECONDS, self._patience.pose)
        if needs_pose and not is_seen:
            raise Fault(self._staleness)

    def _way_to(self, origin: int, target: int) -> list[Point]:
        """From far off its cell's centre, a straight line might clip a wall's corner."""
        here, there = (cell_centre(self._grid, self._robot, place) for place in (origin, target))
        across = 0 if here[0] == there[0] else 1
        aside = abs(self._pose.position[across] - here[across]) / self._robot.cell_size
        return [there] if aside <= IN_LANE else [here, there]

    def _has_reached(self, goal: Point | None) -> bool:
        if goal is None:
            return self._velocity == STILL
        braking = self._velocity.forward**2 / (2 * self._handling.max_acceleration)
        return max(math.dist(self._pose.position, goal), braking) <= ARRIVED * self._robot.cell_size

    def _send(self, velocity: Velocity) -> None:
        self._velocity = velocity
        self._base.send_velocity(velocity)
