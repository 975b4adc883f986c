"""The robot's side of a motion command, whatever moves the robot."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ltl_planner.common.errors import InputError
from ltl_planner.drivers.effectors import Attempt, Effectors
from ltl_planner.drivers.fence import Fence
from ltl_planner.drivers.headway import Headway
from ltl_planner.drivers.lookout import Lookout
from ltl_planner.drivers.motion import Motion
from ltl_planner.drivers.routing import way_of
from ltl_planner.mission.site import Site
from ltl_planner.robot.frames import Frames, Tf
from ltl_planner.robot.geometry import prepare_to_locate, shares_zone, stands_at
from ltl_planner.robot.messages import Blocked, Fault, NotReady, Result, RosClock
from ltl_planner.robot.procedures import MAX_BLIND_METRES, Clock
from ltl_planner.robot.tracker import Source, Tracker, blindness
from ltl_planner.robot.way import Way
from ltl_planner.worlds.segments import distances_to, points_along, swath
from ltl_planner.worlds.topology import HALT, NOWHERE, Point

# How long a move waits, at rest, for a pose and for whatever moves the robot.
START_SECONDS = 3.0

# So far before a waypoint it answers, and heads for the next. Nav2 keeps its speed if the next
# goal comes a metre early, and the planner takes a moment.
LEAD_METRES = 1.2
# A point that is no further beside a line lies on it.
IN_LINE_METRES = 0.05
# The answer to HALT waits so long for an action to end.
CANCEL_SECONDS = 2.0

SHUT_DOWN = "the driver was shut down"

Routine = Generator[None, None, None]


@dataclass(frozen=True)
class DriverTimeouts:
    """When a move fails. Times are seconds on the steady clock."""

    deadline: float = (
        25.0  # for a whole move, beyond its way's grace; less than the planner's move_timeout
    )
    pose: float = 0.5
    blind_metres: float = MAX_BLIND_METRES
    patience: float = 15.0  # on the robot's clock, without headway, until a way is blocked


class Caller(Protocol):
    """The driver's way to the planner."""

    @property
    def ros_clock(self) -> RosClock:
        """The driver's own."""

    def send_result(self, result: Result) -> None:
        """Publish on `motion_result`."""


def require_drivable(mission: Site) -> None:
    """Refuse a world whose topology does not say where its moves are meant to end."""
    if mission.structure.topology.intended is None:
        raise InputError(
            f"{mission.path}: the driver needs a world of `type: grid` or `type: graph`, as an "
            "mdp's actions name no way to drive. Write it as one of those, or use the sim node."
        )


class Driver(ABC):
    """Hand it commands, and its `tracker` poses, and call `tick` after each and now and then."""

    def __init__(
        self, mission: Site, timeouts: DriverTimeouts, caller: Caller, clock: Clock, tf: Tf | None
    ) -> None:
        require_drivable(mission)
        self._robot = mission.robot
        self._site, self._topology = mission, mission.structure.topology
        prepare_to_locate(self._topology)
        self._timeouts, self._caller, self._clock = timeouts, caller, clock
        self._frames = Frames(mission.robot.frame, tf)
        self.tracker = Tracker(self._frames, clock, caller.ros_clock)
        self._lookout = Lookout(self.tracker, self._frames, clock, timeouts.pose)
        self.fence = Fence(mission.structure)
        self._began = self._deadline = 0.0  # of the last command
        self._is_halting = self._has_quit = self._is_owing = False
        self._through: Way | None = None  # the way under way, if it may be answered early
        self._passed: int | None = None  # the waypoint for which the last command was
        self._rolls_on = False  # This command came before the robot had stopped there.
        self._routine: Routine | None = None
        self._id = ""
        self._old_ids: deque[str] = deque(maxlen=100)
        self.effectors: Effectors | None = None  # Set it if the mission binds any action.
        self._attempt: Attempt | None = None  # of this command
        self._dropped: tuple[str, Attempt] | None = None  # an earlier command's, with its id

    @property
    def is_busy(self) -> bool:
        """Whether a command is still to be answered."""
        return self._is_owing

    @property
    def is_cancelling(self) -> bool:
        """Whether an action that it has dropped is still under way."""
        return self._dropped is not None

    def on_command(self, command_id: str, move: str) -> None:
        """Begin a move or a halt. A move that was heard before is never made again."""
        if (self.is_busy and command_id == self._id) or (
            move != HALT and command_id in self._old_ids
        ):
            return
        if move in self._topology.action_names and move not in self._robot.actions:
            return  # The robot's own side answers it.
        self._drop_attempt()
        self._old_ids.append(command_id)
        interrupts = self.is_busy and self._is_rolling
        self._rolls_on = self._routine is not None and not self.is_busy
        self._id, self._is_halting, self._is_owing = command_id, move == HALT, True
        self._routine = self._obey(move, interrupts, self._passed)
        self._passed = self._through = None

    def tick(self) -> None:
        """Go on until there is something to wait for."""
        self.tracker.look_at_tf()
        self._follow_dropped()
        if self._routine is not None and next(self._routine, True):
            self._routine = None

    def quit(self) -> None:
        """Stop the robot for good. A HALT is still answered."""
        self._stop()
        self._drop_attempt()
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
    def _drive(self, way: Way) -> Routine:
        """Take the robot to the way's end, and turn it to that place's yaw.

        It calls `_answer_if_passing` with each pose.
        """

    @abstractmethod
    def _require_arrival(self, way: Way) -> None:
        """The robot stands. That must be where such a move may end."""

    @abstractmethod
    def _stop(self) -> None:
        """Tell the robot to stop, now."""

    @abstractmethod
    def _come_to_rest(self, *, needs_pose: bool) -> Routine:
        """Stop the robot, and wait until it stands."""

    def _obey(self, move: str, interrupts: bool, passed: int | None) -> Routine:
        self._began = self._clock()
        way: Way | None = None
        error: Fault | None = None
        has_failed = False
        try:
            if move != HALT:
                way = yield from self._begin(move, interrupts, passed)
                yield from self._make(way)
                has_failed = bool(way.action) and not (yield from self._act(move))
        except Fault as fault:
            error = fault
            self._drop_attempt()
        self._through = None
        try:
            yield from self._come_to_rest(needs_pose=move != HALT)
            if way and not way.stays and not error:
                self._require_arrival(way)
        except Fault as fault:
            error = error or fault
        while move == HALT and self._dropped and self._clock() < self._began + CANCEL_SECONDS:
            yield
        if way and isinstance(error, Blocked) and self._is_owing:
            self._answer(error, (yield from self._get_back(way)))
        else:
            end = way.target if way and not (error or way.stays) else None
            self._answer(error, end, has_failed=has_failed and not error)

    def _begin(self, move: str, interrupts: bool, passed: int | None) -> Generator[None, None, Way]:
        if interrupts:  # Where a relative move would begin is not known.
            raise Fault("another move was still under way. Send HALT first")
        if self._has_quit:
            raise Fault(SHUT_DOWN)
        if self.effectors and self.effectors.obstacle:
            raise NotReady(self.effectors.obstacle)
        while obstacle := self._obstacle():
            if self._clock() >= self._began + START_SECONDS:
                raise Fault(obstacle)
            yield
        way = way_of(move, self._site, self._lookout.steerable_pose, passed)
        self._deadline = self._began + self._timeouts.deadline + way.grace
        return way

    def _make(self, way: Way) -> Routine:
        if not way.stays:
            self._through = None if way.gap or self._topology.is_stop(way.target) else way
            yield from self._drive(way)
            return
        if self._rolls_on:
            yield from self._drive_to(way.target)
        if not way.action:
            yield from self._wait()

    def _act(self, action: str) -> Generator[None, None, bool]:
        """Whether it has succeeded."""
        assert self.effectors is not None
        self._attempt = attempt = self.effectors.begin(action)
        while (outcome := attempt.outcome()) is None:
            if self._clock() >= self._deadline:
                raise Fault(
                    f'"{action}" had no answer after {self._deadline - self._began:.4g} s, the '
                    "driver's deadline. Check its server, and how long the action `takes`"
                )
            yield
        self._attempt = None
        return outcome

    def _drop_attempt(self) -> None:
        if self._attempt:
            self._attempt.cancel()
            self._dropped, self._attempt = (self._id, self._attempt), None

    def _follow_dropped(self) -> None:
        """An action may succeed though it was cancelled, and the planner must hear of that."""
        if self._dropped is None:
            return
        (command_id, attempt), outcome = self._dropped, None
        try:
            outcome = attempt.outcome()
        except Fault:
            outcome = False
        if outcome:
            self._caller.send_result(Result(self._caller.ros_clock.now() or 0, command_id))
        if outcome is not None:
            self._dropped = None

    def _drive_to(self, place: int) -> Routine:
        """From between places, and to rest."""
        way = Way.from_gap(self._site, self._lookout.steerable_pose.position, place)
        try:
            yield from self._drive(way.round_the_walls(self._site))
        except Fault:
            yield from self._come_to_rest(needs_pose=True)
            raise
        yield from self._come_to_rest(needs_pose=True)
        self._require_arrival(way)

    def _get_back(self, way: Way) -> Generator[None, None, int | None]:
        """The place where a blocked way began, if the robot gets there by the deadline."""
        if way.gap or not (self._topology.has_gaps and self._robot.replans):
            return None
        self._rolls_on = False
        with suppress(Fault):
            if way.place_of(self._lookout.pose) == NOWHERE:
                yield from self._drive_to(way.origin)
            if stands_at(self._topology, self._lookout.pose.position, way.origin):
                return way.origin
        return None

    def _wait(self) -> Routine:
        """Stand still, by the robot's clock."""
        began, seconds = self._robot_time(), self._topology.wait_seconds
        while seconds and self._robot_time() < began + seconds:
            if self._clock() >= self._deadline:
                raise Fault(
                    f"the wait of {seconds:g} s was not over by the driver's deadline. Check that "
                    "the robot's clock runs"
                )
            yield

    def _robot_time(self) -> float:
        now = self._caller.ros_clock.now()
        return self._clock() if now is None else now / 1e9

    def _headway_to(self, goal: Point) -> Headway:
        """Where the planner would only pause, the robot may as well try until the deadline."""
        patience = self._timeouts.patience if self._robot.replans else math.inf
        return Headway(goal, self._topology.place_width / 2, patience, self._robot_time)

    def _may_cut(self, corner: Point, onward: Point, way: Way, room: float = 0.0) -> bool:
        """Whether the robot may head on before it is at a corner, with so much room from walls."""
        here, topology = self._lookout.pose.position, self._topology
        if not topology.has_gaps or math.dist(here, corner) > LEAD_METRES:
            return False
        if distances_to(corner, here, onward) <= IN_LINE_METRES:
            return True
        sides = swath(here, onward, self._robot.radius)
        zones = topology.zones_at(np.concatenate([points_along(*side) for side in sides]))
        is_clear = not room or all(topology.is_in_sight(*it) for it in swath(here, onward, room))
        return is_clear and set(zones.tolist()) <= way.zones

    def _answer_if_passing(self, goal: object) -> None:
        """Answer as the robot rolls up to a waypoint, so that the next command comes in time.

        Not while its goal is an earlier corner, which the next move would cut unchecked.
        """
        if (way := self._through) and goal == way.end:
            here, topology = self._lookout.pose.position, self._topology
            # The waypoint's letter must be true, even if the robot turns back at once.
            if (
                math.dist(here, way.end) <= LEAD_METRES
                and shares_zone(topology, here, way.target)
                and topology.is_in_sight(here, way.end)
            ):
                self._through, self._passed = None, way.target
                self._answer(None, way.target)

    def _require_in_time(self) -> None:
        if self._clock() >= self._deadline:
            raise Fault(
                f"the move was not over after {self._deadline - self._began:.4g} s, the "
                "driver's deadline. Check that the way is clear and that the wheels turn"
            )
        if self._lookout.estimate.blind_metres > self._timeouts.blind_metres:
            raise blindness(self._timeouts.blind_metres)

    def _until_standing(self, seconds: float, silence: float) -> Generator[None, None, bool]:
        """Wait until poses from after the stop show no motion for so long. False if they cease."""
        began, motion = self._clock(), Motion()
        while self._clock() < began + self._timeouts.deadline:
            self._stop()
            if (estimate := (yield from self._lookout.next_estimate(silence))) is None:
                self._stop()
                return False
            if estimate.measured_at >= began:
                motion.add(estimate.pose, min(estimate.gap, silence))
            if motion.stands(seconds):
                return True
        raise Fault("the robot does not come to rest. Check what else publishes cmd_vel")

    def _answer(
        self, error: Fault | None, place: int | None = None, *, has_failed: bool = False
    ) -> None:
        """Once for each command."""
        if not self._is_owing:
            return
        self._is_owing = False
        stamp, position = self._caller.ros_clock.now(), None
        if estimate := self.tracker.latest():
            # A pose that has just come has the robot's own time, whatever the driver's clock says.
            if stamp is None or self._clock() - estimate.heard_at < 0.1:
                stamp = estimate.pose.stamp
            if estimate.source is not Source.LOCALISER and not self._lookout.staleness():
                with suppress(Fault):
                    position = self._lookout.pose.position
        # Waypoints may be so close together that a pose alone does not tell them apart.
        result = Result(
            stamp or 0,
            self._id,
            str(error) if error else None,
            self._topology.place_name(place)
            if place is not None and self._topology.has_gaps
            else None,
            position,
            is_not_ready=isinstance(error, NotReady),
            has_failed=has_failed,
            is_blocked=isinstance(error, Blocked),
        )
        self._caller.send_result(result)
