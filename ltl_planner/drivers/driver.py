"""The robot's side of a motion command, whatever moves the robot."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from ltl_planner.common.errors import InputError, suggest
from ltl_planner.drivers.motion import Motion
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.site import Site
from ltl_planner.robot.frames import Frames, Tf
from ltl_planner.robot.geometry import place_of_pose
from ltl_planner.robot.messages import Fault, NotReady, Pose, Result, RosClock
from ltl_planner.robot.procedures import MAX_BLIND_METRES, Clock
from ltl_planner.robot.tracker import Estimate, Source, Tracker, blindness
from ltl_planner.worlds.topology import HALT, Point

# How long a move waits, at rest, for a pose and for whatever moves the robot.
START_SECONDS = 3.0

SHUT_DOWN = "the driver was shut down"

Routine = Generator[None, None, None]


@dataclass(frozen=True)
class DriverTimeouts:
    """When a move fails. Times are seconds on the steady clock."""

    deadline: float = 25.0  # for a whole move; less than the planner's move_timeout
    pose: float = 0.5
    blind_metres: float = MAX_BLIND_METRES


class Caller(Protocol):
    """The driver's way to the planner."""

    @property
    def ros_clock(self) -> RosClock:
        """The driver's own."""

    def send_result(self, result: Result) -> None:
        """Publish on `motion_result`."""


def require_drivable(mission: Site, user: str) -> None:
    """Refuse a world whose topology does not say where its moves are meant to end."""
    if mission.structure.topology.intended is None:
        raise InputError(
            f"{mission.path}: {user} needs a world of `type: grid`, as an mdp's actions name no "
            "way to drive. Write the world as a grid, or use the sim node."
        )


class Driver(ABC):
    """Hand it commands, and its `tracker` poses, and call `tick` after each and now and then."""

    def __init__(
        self, mission: Site, timeouts: DriverTimeouts, caller: Caller, clock: Clock, tf: Tf | None
    ) -> None:
        require_drivable(mission, "the driver")
        self._structure, self._robot = mission.structure, mission.robot
        self._topology = mission.structure.topology
        self._timeouts, self._caller, self._clock = timeouts, caller, clock
        self._frames = Frames(mission.robot.frame, tf)
        self.tracker = Tracker(self._frames, clock, caller.ros_clock)
        self.keep_out: Flags | None = None  # [place], as the planner last said
        self._is_halting = self._has_quit = False
        self._routine: Routine | None = None
        self._id = ""
        self._old_ids: deque[str] = deque(maxlen=100)

    @property
    def is_busy(self) -> bool:
        """Whether a command is still to be answered."""
        return self._routine is not None

    def on_command(self, command_id: str, move: str) -> None:
        """Begin a move or a halt. A move that was heard before is never made again."""
        is_under_way = self._routine is not None
        if (is_under_way and command_id == self._id) or (
            move != HALT and command_id in self._old_ids
        ):
            return
        self._old_ids.append(command_id)
        self._id, self._is_halting = command_id, move == HALT
        self._routine = self._obey(move, is_under_way and self._is_rolling)

    def tick(self) -> None:
        """Go on until there is something to wait for."""
        self.tracker.look_at_tf()
        if self._routine is not None and next(self._routine, True):
            self._routine = None

    def quit(self) -> None:
        """Stop the robot for good. A HALT is still answered."""
        self._stop()
        self._has_quit = True
        if self._routine is not None and not self._is_halting:
            self._routine = None
            self._answer(Fault(SHUT_DOWN))

    @property
    @abstractmethod
    def _is_rolling(self) -> bool:
        """Whether the robot was last told to move."""

    @abstractmethod
    def _obstacle(self) -> str | None:
        """Why no move can begin yet, if none can."""

    @abstractmethod
    def _drive(self, origin: int, target: int, deadline: float) -> Routine:
        """Take the robot to the next cell."""

    @abstractmethod
    def _stop(self) -> None:
        """Tell the robot to stop, now."""

    @abstractmethod
    def _come_to_rest(self, *, needs_pose: bool) -> Routine:
        """Stop the robot, and wait until it stands."""

    def _obey(self, move: str, is_rolling: bool) -> Routine:
        deadline = self._clock() + self._timeouts.deadline
        error: Fault | None = None
        try:
            if move != HALT:
                if is_rolling:  # Where a relative move would begin is not known.
                    raise Fault("another move was still under way. Send HALT first")
                yield from self._make(move, deadline)
        except Fault as fault:
            error = fault
        try:
            yield from self._come_to_rest(needs_pose=move != HALT)
        except Fault as fault:
            error = error or fault
        self._answer(error)

    def _make(self, move: str, deadline: float) -> Routine:
        if self._has_quit:
            raise Fault(SHUT_DOWN)
        began = self._clock()
        while obstacle := self._obstacle():
            if self._clock() >= began + START_SECONDS:
                raise Fault(obstacle)
            yield
        origin = self._place()
        if move not in (moves := self._topology.moves_at(origin)):
            raise Fault(f'there is no move "{move}". {suggest(move, moves)}')
        target = self._structure.intended_end(origin, moves.index(move))
        if target is not None and target != origin:
            yield from self._drive(origin, target, deadline)

    def _require_on_course(self, deadline: float) -> None:
        if self._clock() >= deadline:
            raise Fault(
                f"the move was not over after {self._timeouts.deadline:g} s, the driver's "
                "deadline. Check that the way is clear and that the wheels turn"
            )
        if self._estimate.blind_metres > self._timeouts.blind_metres:
            raise blindness(self._timeouts.blind_metres)

    def _next_estimate(self, seconds: float) -> Generator[None, None, Estimate | None]:
        """Wait for a new estimate, for at most so long."""
        last, deadline = self.tracker.latest(), self._clock() + seconds
        while (latest := self.tracker.latest()) is last:
            if self._clock() >= deadline:
                return None
            yield
        return latest

    def _until_standing(self, seconds: float, silence: float) -> Generator[None, None, bool]:
        """Wait until poses from after the stop show no motion for so long. False if they cease."""
        began, motion = self._clock(), Motion()
        while self._clock() < began + self._timeouts.deadline:
            self._stop()
            if (estimate := (yield from self._next_estimate(silence))) is None:
                self._stop()
                return False
            if estimate.measured_at >= began:
                motion.add(estimate.pose, min(estimate.gap, silence))
            if motion.stands(seconds):
                return True
        raise Fault("the robot does not come to rest. Check what else publishes cmd_vel")

    @property
    def _estimate(self) -> Estimate:
        estimate = self.tracker.latest()
        assert estimate is not None
        return estimate

    @property
    def _pose(self) -> Pose:
        return self._frames.pose(self._estimate.pose)

    def _staleness(self, since: float = -math.inf) -> str | None:
        """Why the pose is too old to drive by, if it is. Silence before `since` does not count."""
        estimate, seconds = self.tracker.latest(), self._timeouts.pose
        if estimate is None or self._clock() >= max(since, estimate.heard_at) + seconds:
            return (
                f"the pose is stale: none came for {seconds:g} s. Check the localiser, and if it "
                "is slow, that there is odometry on odom"
            )
        if estimate.heard_at >= since and estimate.lateness > seconds:
            return (
                f"the pose is stale: it comes {estimate.lateness:.1f} s late. Check the "
                "localiser's load and the clocks, and that there is odometry on odom"
            )
        return None

    def _place(self) -> int:
        if not math.isfinite(self._pose.heading):
            raise Fault("the pose's orientation is not finite. Check the localiser")
        return place_of_pose(self._topology, self._pose)

    def _centre(self, place: int) -> Point:
        centre = self._topology.centre(place)
        assert centre is not None
        return centre

    def _answer(self, error: Fault | None) -> None:
        stamp, position = self._caller.ros_clock.now(), None
        if estimate := self.tracker.latest():
            # A pose that has just come has the robot's own time, whatever the driver's clock says.
            if stamp is None or self._clock() - estimate.heard_at < 0.1:
                stamp = estimate.pose.stamp
            if estimate.source is not Source.LOCALISER and not self._staleness():
                with suppress(Fault):
                    position = self._pose.position
        reason, is_not_ready = str(error) if error else None, isinstance(error, NotReady)
        self._caller.send_result(Result(stamp or 0, self._id, reason, None, position, is_not_ready))
