"""The driver's `nav2` backend: each move is a goal at the next cell's centre."""

import math
from typing import Protocol

from ltl_planner.mission.mission import Mission
from ltl_planner.robot.driver import Caller, Driver, Patience, Task
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.ground import cell_centre, require_near_origin
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.robot.steps import Clock

# Nav2 steers, so a localiser that speaks only now and then will do.
POSE_SECONDS = 5.0
# A base may coast, or not yet have begun to move, as a goal ends.
STANDING_SECONDS = 0.3
# With no odometry, a robot stands once its localiser has been silent so long.
QUIET_SECONDS = 2.0


class Navigator(Protocol):
    """The driver's way to Nav2. It has at most one goal."""

    @property
    def has_goal(self) -> bool:
        """Whether the last goal may still move the robot."""

    @property
    def failure(self) -> str | None:
        """How the last goal ended, unless it succeeded."""

    def is_ready(self) -> bool:
        """Whether anybody serves the action."""

    def go_to(self, goal: Pose) -> None:
        """Send a goal."""

    def cancel(self) -> None:
        """Cancel the goal, now or as soon as it is accepted. It is harmless to repeat."""


class Nav2Driver(Driver):
    """A goal that fails is an error, and so is never learned as slip."""

    def __init__(
        self,
        mission: Mission,
        patience: Patience,
        caller: Caller,
        clock: Clock,
        navigator: Navigator,
        tf: Tf | None = None,
    ) -> None:
        super().__init__(mission, patience, caller, clock, tf)
        self._navigator = navigator
        self._may_coast = False  # It has not been seen to stand since its last goal.

    @property
    def _is_rolling(self) -> bool:
        return self._may_coast

    def _obstacle(self) -> str | None:
        if self.tracker.pose is None:
            return "no pose has come. Give the localiser an initial pose, or remap pose"
        if not self._navigator.is_ready():
            return "nobody serves navigate_to_pose. Start Nav2, or remap the action"
        if self._navigator.has_goal:
            return "Nav2 has not ended the last goal. Restart Nav2"
        return None

    def _drive(self, origin: int, target: int, deadline: float) -> Task:
        (x0, y0), (x, y) = (cell_centre(self._grid, self._robot, at) for at in (origin, target))
        began, self._may_coast = self._clock(), True
        self._navigator.go_to(Pose(0, self._robot.frame, (x, y), math.atan2(y - y0, x - x0)))
        while self._navigator.has_goal:
            self._require_on_course(deadline)
            require_near_origin(self._grid, self._robot, self._frames.pose(self._pose), origin)
            if self._clock() >= max(began, self.tracker.heard_at) + self._patience.pose:
                raise Fault(self._staleness)
            yield
        if failure := self._navigator.failure:
            raise Fault(f"Nav2 {failure}. Check that the way to ({x:g}, {y:g}) is clear")

    def _stop(self) -> None:
        self._navigator.cancel()

    def _come_to_rest(self, *, needs_pose: bool) -> Task:
        deadline = self._clock() + self._patience.deadline
        while self._navigator.has_goal:
            self._stop()
            if self._clock() >= deadline:
                raise Fault("Nav2 does not cancel its goal, so the robot may be moving. Stop it")
            yield
        if self._may_coast or self._clock() < self.tracker.heard_at + QUIET_SECONDS:
            yield from self._until_standing(STANDING_SECONDS, QUIET_SECONDS)
        self._may_coast = False
