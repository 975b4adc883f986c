"""The driver's `nav2` backend: each move is a goal at the next place."""

import math
from collections.abc import Callable, Generator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ltl_planner.drivers.borders import starting_reach, stopping_reach
from ltl_planner.drivers.driver import Caller, Driver, DriverTimeouts, Routine
from ltl_planner.drivers.headway import Headway
from ltl_planner.drivers.motion import Motion
from ltl_planner.drivers.steering import Handling
from ltl_planner.kernels.compiled import Floats
from ltl_planner.mission.site import Site
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.messages import Blocked, Fault, NotReady, Pose
from ltl_planner.robot.procedures import Clock
from ltl_planner.robot.tracker import Estimate
from ltl_planner.robot.way import Way
from ltl_planner.worlds.topology import Point

# Nav2 steers, so a localiser that speaks only now and then will do.
POSE_SECONDS = 5.0
# A base may coast, or not yet have begun to move, as a goal ends.
STANDING_SECONDS = 0.3
# With no odometry, a robot stands once its localiser has been silent so long.
QUIET_SECONDS = 2.0
# On a busy machine Nav2 aborts now and then for no reason.
MAX_ABORTS = 3
RETRY_SECONDS = 0.5
# How far apart the goals are that hold Nav2 to a way's line.
HOP_METRES = 0.5
SHORT = "Nav2 said that it had succeeded, short of the goal"


class Failure(NamedTuple):
    """How a goal ended that did not succeed."""

    words: str  # such as `Nav2 rejected the goal`
    is_rejection: bool = False
    is_abort: bool = False  # or anything else that is worth another try
    may_be_blocked: bool = False  # Something in the way would explain it.


class _AstrayError(Blocked):
    """Nav2's plan leaves the way, or leads through a forbidden zone."""


class Navigator(Protocol):
    """The driver's way to Nav2. Only the last goal counts."""

    @property
    def has_goal(self) -> bool:
        """Whether any goal may still move the robot."""

    @property
    def failure(self) -> Failure | None:
        """How the last goal ended, unless it succeeded."""

    def is_ready(self) -> bool:
        """Whether anybody serves the action."""

    def go_to(self, goal: Pose) -> None:
        """Send a goal, which takes the place of any that is under way."""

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
        self._motion = Motion()  # since it last set off
        self._last: Estimate | None = None  # that was added to that

    @property
    def _is_rolling(self) -> bool:
        return self._may_coast

    def _obstacle(self) -> str | None:
        if self.tracker.latest() is None:
            return "no pose has come. Give the localiser an initial pose, or remap pose"
        if self._rolls_on:
            return None
        if self._navigator.has_goal:
            return "Nav2 has not ended the last goal. Restart Nav2"
        if self._may_coast:
            return "the robot has not been seen to stand since its last goal. Send HALT first"
        return None

    def _drive(self, way: Way) -> Routine:
        try:
            yield from self._follow(way, way.points[not self._rolls_on :])
        except _AstrayError:
            if not self._topology.has_gaps:
                raise
            # The way may be clear: plans drift, and a costmap keeps a door shut until it is seen
            # open. Near goals hold Nav2 to the line, and bring the robot within sight.
            yield from self._come_to_rest(needs_pose=True)
            yield from self._follow(way, _hops(way, self._lookout.pose.position))

    def _follow(self, way: Way, points: list[Point]) -> Routine:
        """Each point is a goal, until the robot may head for the next."""
        for point, onward in pairwise(points):
            goal = Pose(0, self._robot.frame, point, _course(point, onward))
            yield from self._reach(goal, way, partial(self._may_cut, point, onward, way))
        yaw = self._topology.yaw(way.target)
        heading = _course(*way.points[-2:]) if yaw is None else yaw
        yield from self._reach(Pose(0, self._robot.frame, way.end, heading), way, lambda: False)

    def _reach(self, goal: Pose, way: Way, is_passed: Callable[[], bool]) -> Routine:
        # The other half of the deadline is for the move.
        ready_by, aborts = self._began + self._timeouts.deadline / 2, 0
        headway, (x, y) = self._headway_to(goal.position), way.end
        while not is_passed() and (
            failure := (yield from self._try(goal, way, is_passed, headway))
        ):
            aborts += failure.is_abort
            if failure.is_rejection and not aborts and self._clock() >= ready_by:
                raise NotReady(f"{failure.words}. Start Nav2 and activate it, or remap the action")
            if aborts >= MAX_ABORTS or not (failure.is_abort or failure.is_rejection):
                tries = f", in {aborts} tries" if failure.is_abort else ""
                raise (Blocked if failure.may_be_blocked else Fault)(
                    f"{failure.words}{tries}. Check that the way to ({x:g}, {y:g}) is clear"
                )
            again = self._clock() + RETRY_SECONDS
            while self._clock() < again:
                yield
            if failure.is_rejection:
                headway.begin_anew()
            if self._clock() >= self._deadline:
                raise Fault(f"{failure.words}, and the driver's deadline has passed")

    def _require_arrival(self, way: Way) -> None:
        if way.place_of(self._lookout.steerable_pose) != way.target:
            spot, most = "that cell", "half a cell"
            if self._topology.has_gaps:
                spot = f"the place {self._topology.place_name(way.target)}"
                most = f"{self._topology.place_width / 2:g} m"
            (x, y), short = way.end, math.dist(self._lookout.pose.position, way.end)
            raise Blocked(
                f"Nav2 says that it succeeded, but the robot is {short:.2f} m short of ({x:g}, "
                f"{y:g}), outside {spot}. Check that it is clear: the `tolerance` of Nav2's "
                f"planner lets a blocked goal succeed nearby. Keep xy_goal_tolerance below {most}"
            )

    def _try(
        self, goal: Pose, way: Way, is_passed: Callable[[], bool], headway: Headway
    ) -> Generator[None, None, Failure | None]:
        if not self._navigator.is_ready():
            return Failure("nobody serves navigate_to_pose", is_rejection=True)
        preempts = self._navigator.has_goal
        if not preempts:
            self._require_room_to_start(way)
            self._motion = Motion()
        began, self._may_coast = self._clock(), True
        self._navigator.go_to(goal)
        has_clear_plan = False
        while self._navigator.has_goal and not is_passed():
            self._require_on_course(way, began)
            if len(plan := self._new_plan(goal)):
                self._require_clear(plan, way)
                has_clear_plan = True
            if border := self.fence.first_forbidden(self._stopping_reach(way), way):
                yield from self._come_to_rest(needs_pose=True)
                # Beside a clear plan it has only swerved, or its pose has jumped.
                words = f"Nav2 was steering into {border}, so the robot was stopped"
                return Failure(words, is_abort=has_clear_plan, may_be_blocked=True)
            self._answer_if_passing(goal.position)
            headway.require(self._lookout.pose.position)
            yield
        if self._navigator.has_goal or self._navigator.failure:
            return self._navigator.failure
        # The end of the path to the last goal may pass for that of a goal which took its place.
        is_short = (
            math.dist(self._lookout.pose.position, goal.position) > self._topology.place_width / 2
        )
        return Failure(SHORT, is_abort=True, may_be_blocked=True) if preempts and is_short else None

    def _require_room_to_start(self, way: Way) -> None:
        reach = starting_reach(self._lookout.pose, self._topology.place_width)
        if border := self.fence.first_forbidden(reach, way):
            raise Fault(
                f"the robot stands at the edge of {border}, and faces it. Nav2 could not be "
                "stopped in time, so drive the robot clear by hand"
            )

    def _require_on_course(self, way: Way, since: float) -> None:
        self._require_in_time()
        if staleness := self._lookout.staleness(since):
            raise Fault(staleness)
        if (estimate := self._lookout.estimate) is not self._last:
            self._last = estimate
            self._motion.add(pose := self._lookout.pose, estimate.gap)
            way.require_near(pose)
            if self._topology.has_gaps and not way.passes(pose.position):
                raise Blocked(
                    f"Nav2 has left {way}, so the robot was stopped. Check that it is clear"
                )

    def _require_clear(self, plan: Floats, way: Way) -> None:
        x, y = way.end
        stopped = f"so the robot was stopped. Check that the way to ({x:g}, {y:g}) is clear"
        if (self._topology.has_gaps or self._robot.replans) and way.is_left_by(plan):
            raise _AstrayError(f"Nav2 planned to go round by another way, {stopped}")
        if border := self.fence.first_forbidden(plan, way):
            raise _AstrayError(f"Nav2 planned a way through {border}, {stopped}")

    def _new_plan(self, goal: Pose) -> Floats:
        """[point, 2]: the way that Nav2 has just planned. One to another's goal is left out."""
        points = [self._frames.pose(pose).position for pose in self._navigator.take_plan()]
        is_ours = points and math.dist(points[-1], goal.position) < self._topology.place_width
        return np.array(points if is_ours else []).reshape(-1, 2)

    def _stopping_reach(self, way: Way) -> Floats:
        age, pose = self._clock() - self._lookout.estimate.measured_at, self._lookout.pose
        most, width = math.dist(pose.position, way.end), self._topology.place_width
        return stopping_reach(pose, self._motion, age, self._handling, most, width)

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


def _course(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def _hops(way: Way, here: Point) -> list[Point]:
    """Points close together along a way, from the one that is nearest to the robot."""
    points = [way.start]
    for start, end in pairwise(way.points):
        hops = np.linspace(start, end, 1 + math.ceil(math.dist(start, end) / HOP_METRES))
        points += map(tuple, hops[1:].tolist())
    return points[int(np.argmin([math.dist(here, point) for point in points])) :]
