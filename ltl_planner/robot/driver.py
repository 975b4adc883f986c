"""The robot's side of a motion command, for a differential drive on a grid.

It answers each pose with one velocity, and takes its time step from the poses' stamps. So it
drives the same way in real time, and in lock-step with a simulator that runs much faster.
"""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

from ltl_planner.errors import InputError, suggest
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.ground import cell_centre, place_of_pose
from ltl_planner.robot.messages import Fault, Pose, Result
from ltl_planner.robot.steering import STILL, Handling, Velocity, angle_between, steer
from ltl_planner.robot.steps import Clock
from ltl_planner.worlds.grid import MOVE_NAMES, Grid
from ltl_planner.worlds.mdp import Point
from ltl_planner.worlds.shape import HALT

# As shares of a cell: how near a centre counts as there,
ARRIVED = 0.05
# and how far beside the line between two centres a move may begin.
IN_LANE = 0.15
# The robot stands once it has kept below these speeds for so many seconds.
STANDING_SECONDS = 0.09
STANDING = Velocity(0.05, 0.2)
# How long a move waits, at rest, for a pose and for somebody to hear its velocities.
START_SECONDS = 3.0
USUAL_PERIOD = 0.1

Task = Generator[None, None, None]


@dataclass(frozen=True)
class Patience:
    """Seconds on the steady clock."""

    deadline: float = 25.0  # for a whole move; less than the planner's move_timeout
    pose: float = 0.5


class Base(Protocol):
    """The driver's way to the wheels and to the planner."""

    def send_velocity(self, velocity: Velocity) -> None:
        """Publish on `cmd_vel`."""

    def send_result(self, result: Result) -> None:
        """Publish on `motion_result`."""

    def is_listening(self) -> bool:
        """Whether anybody hears `cmd_vel`."""


def grid_of(mission: Mission, user: str) -> Grid:
    """The mission's grid, for a part of the product that can use nothing else."""
    if not isinstance(mission.shape, Grid):
        raise InputError(
            f"{mission.path}: {user} needs a world of `type: grid`, as an mdp's actions name no "
            "way to drive. Write the world as a grid, or use the sim node."
        )
    return mission.shape


class Driver:
    """Hand it commands and poses, and call `tick` after each and now and then."""

    def __init__(
        self, mission: Mission, handling: Handling, patience: Patience, base: Base, clock: Clock
    ) -> None:
        self._grid, self._robot = grid_of(mission, "the driver"), mission.robot
        self._handling, self._patience, self._base, self._clock = handling, patience, base, clock
        self._pose: Pose | None = None
        self._heard_at, self._gaps = -math.inf, deque([USUAL_PERIOD], maxlen=2)
        self._velocity = STILL
        self._task: Task | None = None
        self._id = ""
        self._old_ids: deque[str] = deque(maxlen=100)

    def on_pose(self, pose: Pose) -> None:
        if self._pose is not None:
            period = (pose.stamp - self._pose.stamp) / 1e9
            if period <= 0 and pose.stamp != 0:
                if period < 0:  # The clock jumped back: go on from here, but it is no news yet.
                    self._pose = pose
                return
            self._gaps.append(min(period or self._clock() - self._heard_at, self._patience.pose))
        self._pose, self._heard_at = pose, self._clock()

    def on_command(self, command_id: str, move: str) -> None:
        """Begin a move or a halt. A move that was heard before is never made again."""
        is_under_way = self._task is not None
        if (is_under_way and command_id == self._id) or (
            move != HALT and command_id in self._old_ids
        ):
            return
        self._old_ids.append(command_id)
        self._id = command_id
        self._task = self._obey(move, is_under_way and self._velocity != STILL)

    def tick(self) -> None:
        """Go on until there is something to wait for."""
        if self._task is not None and next(self._task, True):
            self._task = None

    def quit(self) -> None:
        """Stop the wheels for good."""
        self._send(STILL)
        if self._task is not None:
            self._task = None
            self._answer("the driver was shut down")

    @property
    def _period(self) -> float:
        """Seconds between poses. One long gap is no leave for a jump in speed."""
        return min(self._gaps)

    def _obey(self, move: str, is_rolling: bool) -> Task:
        deadline, error = self._clock() + self._patience.deadline, None
        try:
            if move != HALT:
                if is_rolling:  # Where a relative move would begin is not known.
                    raise Fault("another move was still under way. Send HALT first")
                yield from self._drive(move, deadline)
        except Fault as fault:
            error = str(fault)
        try:
            yield from self._come_to_rest(needs_pose=move != HALT)
        except Fault as fault:
            error = error or str(fault)
        self._answer(error)

    def _drive(self, move: str, deadline: float) -> Task:
        if move not in MOVE_NAMES:
            raise Fault(f'there is no move "{move}". {suggest(move, MOVE_NAMES)}')
        yield from self._get_ready()
        origin = self._place()
        target = int(self._grid.leads_to[origin, MOVE_NAMES.index(move)])
        if target == origin:
            return
        for goal in [*self._way_to(origin, target), None]:
            # Pushed into a third cell, it stops there: the way back might cross a wall.
            while self._place() in (origin, target) and not self._has_reached(goal):
                if self._clock() >= deadline:
                    raise Fault(
                        f"the move was not over after {self._patience.deadline:g} s, the driver's "
                        "deadline. Check that the way is clear and that the wheels turn"
                    )
                assert self._pose is not None
                velocity = steer(self._handling, self._pose, goal, self._velocity, self._period)
                if velocity == STILL and goal is None:
                    return
                self._send(velocity)
                if not (yield from self._next_pose()):
                    raise self._stale()

    def _get_ready(self) -> Task:
        began = self._clock()
        while not (self._pose_is_fresh() and self._base.is_listening()):
            if self._clock() >= began + START_SECONDS:
                if self._pose_is_fresh():
                    raise Fault("nobody subscribes to cmd_vel. Start the base, or remap the topic")
                raise self._stale()
            yield

    def _way_to(self, origin: int, target: int) -> list[Point]:
        """From far off its cell's centre, a straight line might clip a wall's corner."""
        assert self._pose is not None
        here, there = (cell_centre(self._grid, self._robot, place) for place in (origin, target))
        across = 0 if here[0] == there[0] else 1
        aside = abs(self._pose.position[across] - here[across]) / self._robot.cell_size
        return [there] if aside <= IN_LANE else [here, there]

    def _has_reached(self, goal: Point | None) -> bool:
        assert self._pose is not None
        if goal is None:
            return self._velocity == STILL
        braking = self._velocity.forward**2 / (2 * self._handling.max_acceleration)
        return max(math.dist(self._pose.position, goal), braking) <= ARRIVED * self._robot.cell_size

    def _come_to_rest(self, *, needs_pose: bool) -> Task:
        """Only new poses count: the last one may be from before the robot was put elsewhere."""
        deadline, since, seconds = self._clock() + self._patience.deadline, None, 0.0
        while self._clock() < deadline:
            self._send(STILL)
            if not (yield from self._next_pose()):
                self._send(STILL)
                if needs_pose:
                    raise self._stale()
                return
            assert self._pose is not None
            seconds += self._gaps[-1]
            if since is not None and seconds >= STANDING_SECONDS:
                if _stands(since, self._pose, seconds):
                    return
                since = None
            if since is None:
                since, seconds = self._pose, 0.0
        raise Fault("the robot does not come to rest. Check what else publishes cmd_vel")

    def _next_pose(self) -> Generator[None, None, bool]:
        """Wait for a pose, and say whether one came in time."""
        last, deadline = self._heard_at, self._clock() + self._patience.pose
        while self._heard_at == last and self._clock() < deadline:
            yield
        return self._heard_at != last

    def _pose_is_fresh(self) -> bool:
        return self._clock() < self._heard_at + self._patience.pose

    def _stale(self) -> Fault:
        return Fault(
            f"the pose is stale: none came for {self._patience.pose:g} s. Check the localiser"
        )

    def _place(self) -> int:
        assert self._pose is not None
        if not math.isfinite(self._pose.heading):
            raise Fault("the pose's orientation is not finite. Check the localiser")
        return place_of_pose(self._grid, self._robot, self._pose)

    def _send(self, velocity: Velocity) -> None:
        self._velocity = velocity
        self._base.send_velocity(velocity)

    def _answer(self, error: str | None) -> None:
        # The pose's own stamp, so that the driver needs no clock that agrees with the robot's.
        self._base.send_result(Result(self._pose.stamp if self._pose else 0, self._id, error))


def _stands(before: Pose, now: Pose, seconds: float) -> bool:
    """A pose that is not finite shows no motion: it must not hold up an answer."""
    turn = now.heading - before.heading
    return not (
        math.dist(before.position, now.position) > STANDING.forward * seconds
        or (math.isfinite(turn) and abs(angle_between(0, turn)) > STANDING.turning * seconds)
    )
