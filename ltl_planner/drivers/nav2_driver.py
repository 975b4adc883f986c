"""The driver's `nav2` backend: each move is a goal at the next place."""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ltl_planner.drivers.borders import starting_reach, stopping_reach
from ltl_planner.drivers.driver import Caller, Driver, DriverTimeouts, Routine
from ltl_planner.drivers.motion import Motion
from ltl_planner.drivers.steering import Handling
from ltl_planner.kernels.compiled import Floats
from ltl_planner.mission.site import Site
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.messages import Fault, NotReady, Pose
from ltl_planner.robot.procedures import Clock
from ltl_planner.robot.tracker import Estimate
from ltl_planner.robot.way import Way

# Nav2 steers, so a localiser that speaks only now and then will do.
POSE_SECONDS = 5.0
# A base may coast, or not yet have begun to move, as a goal ends.
STANDING_SECONDS = 0.3
# With no odometry, a robot stands once its localiser has been silent so long.
QUIET_SECONDS = 2.0
# On a busy machine Nav2 aborts now and then for no reason.
MAX_ABORTS = 3
RETRY_SECONDS = 0.5


class Failure(NamedTuple):
    """How a goal ended that did not succeed."""

    words: str  # such as `Nav2 rejected the goal`
    is_rejection: bool = False
    is_abort: bool = False  # or anything else that is worth another try


class Navigator(Protocol):
    """The driver's way to Nav2. It has at most one goal."""

    @property
    def has_goal(self) -> bool:
        """Whether the last goal may still move the robot."""

    @property
    def failure(self) -> Failure | None:
        """How the last goal ended, unless it succeeded."""

    def is_ready(self) -> bool:
        """Whether anybody serves the action."""

    def go_to(self, goal: Pose) -> None:
        """Send a goal."""

    def take_plan(self) -> Sequence[Pose]:
        """The path that Nav2 has published since the goal and the last call. It may be empty."""

    def cancel(self) -> None:
        """Cancel the goal, now or as soon as it is accepted. It is harmless to repeat."""


class Nav2Driver(Driver):
    """A goal that fails is an error, and so is never learned as slip."""

    def __init__(
        self,
        mission: Site,
        timeouts: DriverTimeouts,
        caller: Caller,
        clock: Clock,
        navigator: Navigator,
        handling: Handling,
        tf: Tf | None = None,
    ) -> None:
        super().__init__(mission, timeouts, caller, clock, tf)
        self._navigator, self._handling = navigator, handling
        self._may_coast = False  # It has not been seen to stand since its last goal.

    @property
    def _is_rolling(self) -> bool:
        return self._may_coast

    def _obstacle(self) -> str | None:
        if self.tracker.latest() is None:
            return "no pose has come. Give the localiser an initial pose, or remap pose"
        if self._navigator.has_goal:
            return "Nav2 has not ended the last goal. Restart Nav2"
        if self._may_coast:
            return "the robot has not been seen to stand since its last goal. Send HALT first"
        return None

    def _drive(self, way: Way) -> Routine:
        (x0, y0), (x, y), yaw = way.start, way.end, self._topology.yaw(way.target)
        heading = math.atan2(y - y0, x - x0) if yaw is None else yaw
        goal = Pose(0, self._robot.frame, (x, y), heading)
        # The other half of the deadline is for the move.
        ready_by, aborts = self._began + self._timeouts.deadline / 2, 0
        while failure := (yield from self._try(goal, way)):
            aborts += failure.is_abort
            if failure.is_rejection and not aborts and self._clock() >= ready_by:
                raise NotReady(f"{failure.words}. Start Nav2 and activate it, or remap the action")
            if aborts >= MAX_ABORTS or not (failure.is_abort or failure.is_rejection):
                tries = f", in {aborts} tries" if failure.is_abort else ""
                raise Fault(
                    f"{failure.words}{tries}. Check that the way to ({x:g}, {y:g}) is clear"
                )
            again = self._clock() + RETRY_SECONDS
            while self._clock() < again:
                yield
            if self._clock() >= self._deadline(way):
                raise Fault(f"{failure.words}, and the driver's deadline has passed")

    def _require_arrival(self, way: Way) -> None:
        if way.place_of(self._steerable_pose) != way.target:
            spot, most = "that cell", "half a cell"
            if self._topology.has_gaps:
                spot = f"the place {self._topology.place_name(way.target)}"
                most = f"{self._topology.place_width / 2:g} m"
            (x, y), short = way.end, math.dist(self._pose.position, way.end)
            raise Fault(
                f"Nav2 says that it succeeded, but the robot is {short:.2f} m short of ({x:g}, "
                f"{y:g}), outside {spot}. Check that it is clear: the `tolerance` of Nav2's "
                f"planner lets a blocked goal succeed nearby. Keep xy_goal_tolerance below {most}"
            )

    def _try(self, goal: Pose, way: Way) -> Generator[None, None, Failure | None]:
        if not self._navigator.is_ready():
            return Failure("nobody serves navigate_to_pose", is_rejection=True)
        cell_size, (x, y) = self._topology.place_width, goal.position
        if border := self._first_forbidden(starting_reach(self._pose, cell_size), way):
            raise Fault(
                f"the robot stands at the edge of {border}, and faces it. Nav2 could not be "
                "stopped in time, so drive the robot clear by hand"
            )
        began, motion, self._may_coast = self._clock(), Motion(), True
        self._navigator.go_to(goal)
        last: Estimate | None = None
        has_clear_plan = False
        while self._navigator.has_goal:
            self._require_on_course(way)
            if staleness := self._staleness(since=began):
                raise Fault(staleness)
            if (estimate := self._estimate) is not last:
                last = estimate
                motion.add(self._pose, estimate.gap)
                way.require_near(self._pose)
            if len(plan := self._new_plan(goal)):
                if border := self._first_forbidden(plan, way):
                    raise Fault(
                        f"Nav2 planned a way through {border}, so the robot was stopped. Check "
                        f"that the way to ({x:g}, {y:g}) is clear"
                    )
                has_clear_plan = True
            if border := self._first_forbidden(self._stopping_reach(motion, goal), way):
                yield from self._come_to_rest(needs_pose=True)
                # Beside a clear plan it has only swerved, or its pose has jumped.
                words = f"Nav2 was steering into {border}, so the robot was stopped"
                return Failure(words, is_abort=has_clear_plan)
            yield
        return self._navigator.failure

    def _new_plan(self, goal: Pose) -> Floats:
        """[point, 2]: the way that Nav2 has just planned. One to another's goal is left out."""
        points = [self._frames.pose(pose).position for pose in self._navigator.take_plan()]
        is_ours = points and math.dist(points[-1], goal.position) < self._topology.place_width
        return np.array(points if is_ours else []).reshape(-1, 2)

    def _stopping_reach(self, motion: Motion, goal: Pose) -> Floats:
        age, pose = self._clock() - self._estimate.measured_at, self._pose
        most = math.dist(pose.position, goal.position)
        return stopping_reach(pose, motion, age, self._handling, most, self._topology.place_width)

    def _stop(self) -> None:
        self._navigator.cancel()

    def _come_to_rest(self, *, needs_pose: bool) -> Routine:
        deadline = self._clock() + self._timeouts.deadline
        while self._navigator.has_goal:
            self._stop()
            if self._clock() >= deadline:
                raise Fault("Nav2 does not cancel its goal, so the robot may be moving. Stop it")
            yield
        estimate = self.tracker.latest()
        is_heard = estimate and self._clock() < estimate.heard_at + QUIET_SECONDS
        if self._may_coast or (is_heard and not needs_pose):
            yield from self._until_standing(STANDING_SECONDS, QUIET_SECONDS + self.tracker.delay)
        self._may_coast = False
