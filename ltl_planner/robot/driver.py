"""The robot's side of a motion command on a grid, whatever moves the robot."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

from ltl_planner.errors import InputError, suggest
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.frames import Frames, Tf
from ltl_planner.robot.ground import place_of_pose
from ltl_planner.robot.messages import Fault, Pose, Result, RosClock
from ltl_planner.robot.steering import Velocity, angle_between
from ltl_planner.robot.steps import Clock
from ltl_planner.robot.tracker import Tracker
from ltl_planner.worlds.grid import MOVE_NAMES, Grid
from ltl_planner.worlds.shape import HALT

# The robot stands while it keeps below these speeds.
STANDING = Velocity(0.05, 0.2)
# How long a move waits, at rest, for a pose and for whatever moves the robot.
START_SECONDS = 3.0

Task = Generator[None, None, None]


@dataclass(frozen=True)
class Patience:
    """When a move fails. Times are seconds on the steady clock."""

    deadline: float = 25.0  # for a whole move; less than the planner's move_timeout
    pose: float = 0.5
    blind_metres: float = 0.8  # without the localiser; slam_toolbox is silent for 0.5 m


class Caller(Protocol):
    """The driver's way to the planner."""

    @property
    def ros_clock(self) -> RosClock:
        """The driver's own."""

    def send_result(self, result: Result) -> None:
        """Publish on `motion_result`."""


def grid_of(mission: Mission, user: str) -> Grid:
    """The mission's grid, for a part of the product that can use nothing else."""
    if not isinstance(mission.shape, Grid):
        raise InputError(
            f"{mission.path}: {user} needs a world of `type: grid`, as an mdp's actions name no "
            "way to drive. Write the world as a grid, or use the sim node."
        )
    return mission.shape


class Driver(ABC):
    """Hand it commands, and its `tracker` poses, and call `tick` after each and now and then."""

    def __init__(
        self, mission: Mission, patience: Patience, caller: Caller, clock: Clock, tf: Tf | None
    ) -> None:
        self._grid, self._robot = grid_of(mission, "the driver"), mission.robot
        self._patience, self._caller, self._clock = patience, caller, clock
        self._frames = Frames(mission.robot.frame, tf)
        self.tracker = Tracker(self._frames, clock, patience.pose)
        self._task: Task | None = None
        self._id = ""
        self._old_ids: deque[str] = deque(maxlen=100)

    def on_command(self, command_id: str, move: str) -> None:
        """Begin a move or a halt. A move that was heard before is never made again."""
        is_under_way = self._task is not None
        if (is_under_way and command_id == self._id) or (
            move != HALT and command_id in self._old_ids
        ):
            return
        self._old_ids.append(command_id)
        self._id = command_id
        self._task = self._obey(move, is_under_way and self._is_rolling)

    def tick(self) -> None:
        """Go on until there is something to wait for."""
        if self._task is not None:
            self.tracker.look_at_tf()
            if next(self._task, True):
                self._task = None

    def quit(self) -> None:
        """Stop the robot for good."""
        self._stop()
        if self._task is not None:
            self._task = None
            self._answer("the driver was shut down")

    @property
    @abstractmethod
    def _is_rolling(self) -> bool:
        """Whether the robot was last told to move."""

    @abstractmethod
    def _obstacle(self) -> str | None:
        """Why no move can begin yet, if none can."""

    @abstractmethod
    def _drive(self, origin: int, target: int, deadline: float) -> Task:
        """Take the robot to the next cell."""

    @abstractmethod
    def _stop(self) -> None:
        """Tell the robot to stop, now."""

    @abstractmethod
    def _come_to_rest(self, *, needs_pose: bool) -> Task:
        """Stop the robot, and wait until it stands."""

    def _obey(self, move: str, is_rolling: bool) -> Task:
        deadline, error = self._clock() + self._patience.deadline, None
        try:
            if move != HALT:
                if is_rolling:  # Where a relative move would begin is not known.
                    raise Fault("another move was still under way. Send HALT first")
                yield from self._make(move, deadline)
        except Fault as fault:
            error = str(fault)
        try:
            yield from self._come_to_rest(needs_pose=move != HALT)
        except Fault as fault:
            error = error or str(fault)
        self._answer(error)

    def _make(self, move: str, deadline: float) -> Task:
        if move not in MOVE_NAMES:
            raise Fault(f'there is no move "{move}". {suggest(move, MOVE_NAMES)}')
        began = self._clock()
        while obstacle := self._obstacle():
            if self._clock() >= began + START_SECONDS:
                raise Fault(obstacle)
            yield
        origin = self._place()
        target = int(self._grid.leads_to[origin, MOVE_NAMES.index(move)])
        if target != origin:
            yield from self._drive(origin, target, deadline)

    def _require_on_course(self, deadline: float) -> None:
        if self._clock() >= deadline:
            raise Fault(
                f"the move was not over after {self._patience.deadline:g} s, the driver's "
                "deadline. Check that the way is clear and that the wheels turn"
            )
        if self.tracker.blind_metres > self._patience.blind_metres:
            raise Fault(
                f"the pose is stale: none came for {self._patience.blind_metres:g} m of driving. "
                "Check the localiser"
            )

    def _until_standing(self, seconds: float, silence: float) -> Generator[None, None, bool]:
        """Wait until new poses show no motion for so long. False if they cease instead."""
        deadline, since, passed = self._clock() + self._patience.deadline, None, 0.0
        while self._clock() < deadline:
            self._stop()
            if not (yield from self.tracker.next_pose(silence)):
                self._stop()
                return False
            passed += self.tracker.gaps[-1]
            if since is not None and passed >= seconds:
                if _stands(since, self._pose, passed):
                    return True
                since = None
            if since is None:
                since, passed = self._pose, 0.0
        raise Fault("the robot does not come to rest. Check what else publishes cmd_vel")

    @property
    def _pose(self) -> Pose:
        assert self.tracker.pose is not None
        return self.tracker.pose

    @property
    def _staleness(self) -> str:
        return (
            f"the pose is stale: none came for {self._patience.pose:g} s. Check the localiser, "
            "and if it is slow, that there is odometry on odom"
        )

    def _place(self) -> int:
        if not math.isfinite(self._pose.heading):
            raise Fault("the pose's orientation is not finite. Check the localiser")
        return place_of_pose(self._grid, self._robot, self._frames.pose(self._pose))

    def _answer(self, error: str | None) -> None:
        # A pose that has just come has the robot's own time, whatever the driver's clock says.
        tracker, now = self.tracker, self._caller.ros_clock.now()
        has_just_come = self._clock() - tracker.heard_at < 0.1
        stamp = self._pose.stamp if tracker.pose and (has_just_come or now is None) else now
        position = self._pose.position if tracker.is_reckoning else None
        self._caller.send_result(Result(stamp or 0, self._id, error, position=position))


def _stands(before: Pose, now: Pose, seconds: float) -> bool:
    """A pose that is not finite shows no motion: it must not hold up an answer."""
    turn = now.heading - before.heading
    return not (
        math.dist(before.position, now.position) > STANDING.forward * seconds
        or (math.isfinite(turn) and abs(angle_between(0, turn)) > STANDING.turning * seconds)
    )
