"""The driver's `cmd_vel` backend, for a differential drive.

It answers each pose with one velocity, and takes its time step from the poses' stamps. So it
drives the same way in real time, and in lock-step with a simulator that runs much faster.
"""

import math
from dataclasses import replace
from typing import Protocol

from ltl_planner.drivers.driver import Caller, Driver, DriverTimeouts, Routine
from ltl_planner.drivers.motion import Motion
from ltl_planner.drivers.steering import STILL, Handling, Velocity, steer
from ltl_planner.mission.site import Site
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.procedures import Clock
from ltl_planner.worlds.topology import Point

# As shares of a cell: how near a centre counts as there,
ARRIVED = 0.05
# how near will do for a base that ignores low speeds, and so stalls,
NEAR_ENOUGH = 0.3
# and how far beside the line between two centres a move may begin.
IN_LANE = 0.15
STANDING_SECONDS = 0.09
STALLED_SECONDS = 1.0
# After each stall further away, it brakes as if the goal were twice as far, up to so many times.
MAX_URGE = 4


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
        mission: Site,
        timeouts: DriverTimeouts,
        caller: Caller,
        clock: Clock,
        base: Base,
        handling: Handling,
        tf: Tf | None = None,
    ) -> None:
        super().__init__(mission, timeouts, caller, clock, tf)
        self._base, self._handling, self._velocity = base, handling, STILL

    @property
    def _is_rolling(self) -> bool:
        return self._velocity != STILL

    def _obstacle(self) -> str | None:
        if staleness := self._staleness():
            return staleness
        if not self._base.is_listening():
            return "nobody subscribes to cmd_vel. Start the base, or remap the topic"
        return None

    def _drive(self, origin: int, target: int, deadline: float) -> Routine:
        for goal in [*self._way_to(origin, target), None]:
            yield from self._steer_to(goal, (origin, target), deadline)

    def _steer_to(self, goal: Point | None, lane: tuple[int, int], deadline: float) -> Routine:
        motion, urge, gap = Motion(), 1, self._estimate.gap
        # Pushed into a third cell, it stops there: the way back might cross a wall.
        while self._place() in lane and not self._has_reached(goal):
            self._require_on_course(deadline)
            estimate, pose = self._estimate, self._pose
            motion.add(pose, estimate.gap)
            if goal is not None and motion.stands(STALLED_SECONDS + estimate.lateness):
                if math.dist(pose.position, goal) <= NEAR_ENOUGH * self._topology.place_width:
                    return
                motion, urge = Motion(), min(2 * urge, MAX_URGE)
            # One long gap is no leave for a jump in speed.
            period, gap = min(gap, estimate.gap, self._timeouts.pose), estimate.gap
            reaction_time = self._handling.reaction_time + estimate.lateness
            handling = replace(self._handling, reaction_time=reaction_time)
            velocity = steer(handling, pose, goal, self._velocity, period, urge)
            if velocity == STILL and goal is None:
                return
            self._send(velocity)
            yield from self._next_estimate(self._timeouts.pose)
            if staleness := self._staleness():
                raise Fault(staleness)

    def _stop(self) -> None:
        self._send(STILL)

    def _come_to_rest(self, *, needs_pose: bool) -> Routine:
        """Only new poses count: the last one may be from before the robot was put elsewhere."""
        is_seen = yield from self._until_standing(STANDING_SECONDS, self._timeouts.pose)
        if needs_pose and not is_seen:
            raise Fault(self._staleness())

    def _way_to(self, origin: int, target: int) -> list[Point]:
        """From far off its cell's centre, a straight line might clip a wall's corner."""
        here, there = (self._centre(place) for place in (origin, target))
        across = 0 if here[0] == there[0] else 1
        aside = abs(self._pose.position[across] - here[across]) / self._topology.place_width
        return [there] if aside <= IN_LANE else [here, there]

    def _has_reached(self, goal: Point | None) -> bool:
        if goal is None:
            return self._velocity == STILL
        braking = self._velocity.forward**2 / (2 * self._handling.max_acceleration)
        return (
            max(math.dist(self._pose.position, goal), braking)
            <= ARRIVED * self._topology.place_width
        )

    def _send(self, velocity: Velocity) -> None:
        self._velocity = velocity
        self._base.send_velocity(velocity)
