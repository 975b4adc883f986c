"""The driver's `cmd_vel` backend, for a differential drive.

It answers each pose with one velocity, and takes its time step from the poses' stamps. So it
drives the same way in real time, and in lock-step with a simulator that runs much faster.
"""

import math
from dataclasses import replace
from typing import Protocol

from ltl_planner.drivers.driver import Caller, Driver, DriverTimeouts, Routine
from ltl_planner.drivers.motion import Motion
from ltl_planner.drivers.steering import STILL, Handling, Velocity, angle_between, steer, turn
from ltl_planner.mission.site import Site
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.geometry import in_words
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.procedures import Clock
from ltl_planner.robot.way import Way
from ltl_planner.worlds.segments import points_along
from ltl_planner.worlds.topology import Point

# As shares of a place's width, and for a yaw in radians: how near a goal counts as there,
ARRIVED = 0.05
# how near will do for a base that ignores low speeds, and so stalls,
NEAR_ENOUGH = 0.3
# and how far beside the line between two centres a move may begin.
IN_LANE = 0.15
STANDING_SECONDS = 0.09
STALLED_SECONDS = 1.0
# After each stall further away, it brakes as if the goal were twice as far, up to so many times.
MAX_URGE = 4
# A robot that cuts a corner swings so far beside the straight line as it turns.
SWING_METRES = 0.15

# A point to drive to, a yaw to turn to, or None to slow down.
Goal = Point | float | None


class Base(Protocol):
    """The driver's way to the wheels."""

    def send_velocity(self, velocity: Velocity) -> None:
        """Publish on `cmd_vel`."""

    def is_listening(self) -> bool:
        """Whether anybody hears `cmd_vel`."""


class WheelDriver(Driver):
    """Turns on the spot, drives to the next place's centre, and brakes in time."""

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
        if staleness := self._lookout.staleness():
            return staleness
        if not self._base.is_listening():
            return "nobody subscribes to cmd_vel. Start the base, or remap the topic"
        return None

    def _drive(self, way: Way) -> Routine:
        if self._topology.has_gaps and not (way.corners or self._topology.is_in_sight(*way.points)):
            raise Fault(
                f"a wall of the map lies across {way}, and the backend cmd_vel drives straight. "
                "Add a place at the corner, or use the backend nav2"
            )
        points, yaw = self._points_of(way), self._topology.yaw(way.target)
        for corner, point, onward in zip(
            [None, *points], points, [*points[1:], None], strict=False
        ):
            yield from self._steer_to(
                point, way, corner if self._topology.has_gaps else None, onward
            )
        for goal in [None, *([] if yaw is None else [yaw, None])]:
            yield from self._steer_to(goal, way)

    def _require_arrival(self, way: Way) -> None:
        """A cell that it was pushed into is a move's end like any other."""
        if self._topology.has_gaps and way.place_of(self._lookout.pose) != way.target:
            raise Fault(
                f"the robot came to rest at {in_words(self._lookout.pose.position)}, off the end "
                f"of {way}. Check the localiser, and raise reaction_time if it overshoots"
            )

    def _steer_to(
        self, goal: Goal, way: Way, corner: Point | None = None, onward: Point | None = None
    ) -> Routine:
        """It may be cutting a `corner`, and may cut the goal itself to go `onward`."""
        motion, urge, gap = Motion(), 1, self._lookout.estimate.gap
        headway = self._headway_to(goal if isinstance(goal, tuple) else self._lookout.pose.position)
        while self._may_go_on(way, goal) and not self._has_reached(goal):
            room = self._robot.radius + SWING_METRES
            if onward and isinstance(goal, tuple) and self._may_cut(goal, onward, way, room):
                return
            self._require_in_time()
            self._answer_if_passing(goal)
            estimate, pose = self._lookout.estimate, self._lookout.pose
            headway.require(pose.position)
            motion.add(pose, estimate.gap)
            if goal is not None and motion.stands(STALLED_SECONDS + estimate.lateness):
                if self._left_to(goal) <= NEAR_ENOUGH:
                    return
                motion, urge = Motion(), min(2 * urge, MAX_URGE)
            # One long gap is no leave for a jump in speed.
            period, gap = min(gap, estimate.gap, self._timeouts.pose), estimate.gap
            reaction_time = self._handling.reaction_time + estimate.lateness
            handling = replace(self._handling, reaction_time=reaction_time)
            if goal is None or isinstance(goal, tuple):
                velocity = steer(handling, pose, goal, self._velocity, period, urge, corner)
            else:
                velocity = turn(handling, pose, goal, self._velocity, period, urge)
            if velocity == STILL and goal is None:
                return
            self._send(velocity)
            yield from self._lookout.next_estimate(self._timeouts.pose)
            if staleness := self._lookout.staleness():
                raise Fault(staleness)

    def _stop(self) -> None:
        self._send(STILL)

    def _come_to_rest(self, *, needs_pose: bool) -> Routine:
        """Only new poses count: the last one may be from before the robot was put elsewhere."""
        is_seen = yield from self._until_standing(STANDING_SECONDS, self._timeouts.pose)
        if needs_pose and not is_seen:
            raise Fault(self._lookout.staleness())

    def _points_of(self, way: Way) -> list[Point]:
        """From far off its place's centre, a straight line might clip a wall's corner."""
        (x0, y0), (x1, y1), (x, y) = way.start, way.end, self._lookout.pose.position
        aside = abs((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0))  # times the way's length
        lane = IN_LANE * self._topology.place_width * math.dist(way.start, way.end)
        is_in_lane = aside <= lane and not self._rolls_on
        return way.points[is_in_lane or bool(way.gap) :]

    def _may_go_on(self, way: Way, goal: Goal) -> bool:
        """Pushed into a third cell, it stops there: the way back might cross a wall."""
        pose = self._lookout.steerable_pose
        if not self._topology.has_gaps:
            return way.place_of(pose) in (way.origin, way.target)
        way.require_near(pose)
        if isinstance(goal, tuple) and (
            border := self.fence.first_forbidden(points_along(pose.position, goal), way)
        ):
            raise Fault(
                f"the robot is beside {way}, and would drive through {border}. Check the "
                "localiser, and drive the robot clear by hand"
            )
        return True

    def _has_reached(self, goal: Goal) -> bool:
        if goal is None:
            return self._velocity == STILL
        (forward, turning), handling = self._velocity, self._handling
        if isinstance(goal, tuple):
            braking = forward**2 / (2 * handling.max_acceleration) / self._topology.place_width
        else:
            braking = turning**2 / (2 * handling.max_turn_acceleration)
        return max(self._left_to(goal), braking) <= ARRIVED

    def _left_to(self, goal: Point | float) -> float:
        if isinstance(goal, tuple):
            return math.dist(self._lookout.pose.position, goal) / self._topology.place_width
        return abs(angle_between(self._lookout.pose.heading, goal))

    def _send(self, velocity: Velocity) -> None:
        self._velocity = velocity
        self._base.send_velocity(velocity)
