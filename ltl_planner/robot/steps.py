"""The planner's side of one step: command, result, pose, camera, detections.

The procedures here are generators. They yield wherever they wait, and their caller goes on
with them after each message, and now and then. So nothing blocks, and they read in order.
"""

import itertools
import math
import secrets
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

from ltl_planner.robot.messages import Detections, Fault, Link, Pose, Result
from ltl_planner.robot.senses import Senses
from ltl_planner.worlds.shape import HALT

Outcome = TypeVar("Outcome")
# What a procedure yields: a phase, and in words what it waits for.
Waiting = tuple[str, str]
Procedure = Generator[Waiting, None, Outcome]
Clock = Callable[[], float]  # steady, in seconds

REPEAT_SECONDS = 1.0
# A localiser that is silent at rest sends no pose after the result.
POSE_GRACE_SECONDS = 0.5
# A frame from the end of a move may arrive after its result. An older one means a wrong clock.
MAX_LATENCY_SECONDS = 1.0


@dataclass(frozen=True)
class Timeouts:
    """Seconds on the steady clock."""

    move: float = 30.0
    sense: float = 5.0


class Steps:
    """Carries out one command at a time."""

    def __init__(self, link: Link, senses: Senses, timeouts: Timeouts, clock: Clock) -> None:
        self._link, self._senses, self._timeouts, self._clock = link, senses, timeouts, clock
        # The random part keeps ids apart across restarts, whatever the clock says.
        run = secrets.token_hex(8)
        self._ids = (f"{run}-{number}" for number in itertools.count(1))
        self._id = ""
        self._first_heard: dict[str, float] = {}  # by topic
        self._latest_pose: Pose | None = None
        self._poses: deque[Pose] = deque(maxlen=1000)  # since the command
        self._result: Result | None = None
        self._wants_detections = False
        self._detections: Detections | None = None
        self._lag = 0  # by how much the last detections that were passed over were too old

    def forget_pose(self) -> None:
        """The robot is not where its last pose says, so only a new one will do."""
        self._latest_pose = None

    def on_pose(self, pose: Pose) -> None:
        self._first_heard.setdefault("pose", self._clock())
        self._latest_pose = pose
        self._poses.append(pose)

    def on_result(self, result: Result) -> None:
        self._first_heard.setdefault("motion_result", self._clock())
        if result.command_id == self._id and self._result is None:
            self._result = result

    def on_detections(self, detections: Detections) -> None:
        self._first_heard.setdefault("detections", self._clock())
        if self._wants_detections and self._result:
            self._lag = self._result.stamp - detections.stamp
            if self._lag <= 0:
                self._wants_detections, self._detections = False, detections

    def move(self, origin: int, move: str, picture: bool) -> Procedure[tuple[int, int]]:
        """Make a move from a state, and give the next state and its letter."""
        self._command(move)  # Once: a move is relative, so to repeat it would move twice.
        began = self._clock()
        while self._result is None:
            self._require_in_time("motion_result", began, self._timeouts.move, f'to "{move}"')
            yield "moving", f'making the move "{move}"'
        result = self._successful(self._result, move)
        return (yield from self._sense(result, origin, move, picture))

    def look(self, before: int) -> Procedure[tuple[int, int]]:
        """Halt, and give the state and the letter. `before` is the state last known."""
        repeat, began = self._halting(), self._clock()
        while self._result is None:
            self._require_in_time("motion_result", began, self._timeouts.move, f"to {HALT}")
            repeat()
            yield "waiting", f"waiting for the robot to answer {HALT} on motion_result"
        result = self._successful(self._result, HALT)
        while self._latest_pose is None and self._senses.place_named_by(result) is None:
            self._require_in_time("pose", began, self._timeouts.move, "of where the robot now is")
            repeat()
            yield "waiting", "waiting for the robot's pose"
        return (yield from self._sense(result, before, HALT, False))

    def halt(self, waiting: Waiting) -> Procedure[None]:
        """Stop the robot, and wait for its answer without end."""
        repeat = self._halting()
        while self._result is None:
            repeat()
            yield waiting

    def _command(self, move: str) -> None:
        self._id, self._result, self._detections = next(self._ids), None, None
        self._wants_detections, self._lag = False, 0
        self._poses.clear()
        self._link.send_motion(self._id, move)

    def _halting(self) -> Callable[[], None]:
        self._command(HALT)
        return self._repeater(lambda: self._link.send_motion(self._id, HALT))

    def _repeater(self, send: Callable[[], None]) -> Callable[[], None]:
        """A function that sends again what was just sent, whenever that is due."""
        due = self._clock() + REPEAT_SECONDS

        def repeat() -> None:
            nonlocal due
            if self._clock() >= due:
                due = self._clock() + REPEAT_SECONDS
                send()

        return repeat

    def _successful(self, result: Result, move: str) -> Result:
        if result.error is not None:
            raise Fault(f'the robot answered "{move}" with ERROR: {result.error}')
        return result

    def _sense(
        self, result: Result, before: int, move: str, picture: bool
    ) -> Procedure[tuple[int, int]]:
        self._link.send_camera(picture)
        self._wants_detections, began = True, self._clock()
        place, position = self._senses.place_named_by(result), None
        if place is None:
            must_move = move != HALT and self._senses.should_move(before, move)
            pose = yield from self._pose_after(result, must_move)
            place = self._senses.place_of(pose, None if move == HALT else before)
            position = pose.position
        seen = Detections(result.stamp)
        if self._senses.needs_detections:
            seen = (yield from self._detections_since(began, repeats=move == HALT)) or seen
        return self._senses.read(seen, place, position, picture, before)

    def _pose_after(self, result: Result, must_move: bool) -> Procedure[Pose]:
        began = self._clock()
        while True:
            if fresh := next((pose for pose in self._poses if pose.stamp >= result.stamp), None):
                return fresh
            waited = self._clock() - began
            if self._latest_pose and (self._poses or not must_move):
                if waited >= POSE_GRACE_SECONDS:
                    return self._latest_pose
            elif waited >= max(POSE_GRACE_SECONDS, self._timeouts.sense):
                self.forget_pose()
                raise Fault("no pose came during the move. Check that the localiser is running.")
            yield "sensing", "waiting for the pose"

    def _detections_since(self, began: float, *, repeats: bool) -> Procedure[Detections | None]:
        repeat = self._repeater(lambda: self._link.send_camera(False))
        while self._detections is None:
            is_lagging = self._lag > MAX_LATENCY_SECONDS * 1e9
            if is_lagging and self._is_late("detections", began, self._timeouts.sense):
                raise Fault(
                    f"timeout: the last detections are stamped {self._lag / 1e9:.3g} s before the "
                    "motion result, and no newer came. Check the detector's clock."
                )
            if not self._senses.takes_silence_as_empty:
                self._require_in_time("detections", began, self._timeouts.sense, "for this step")
            elif not self._link.has_detector():  # Silence means nothing if nobody could speak.
                if "detections" in self._first_heard:
                    raise Fault("nobody publishes detections any more. Restart the detector.")
            else:
                self._first_heard.setdefault("detections", self._clock())
                if self._is_late("detections", began, self._timeouts.sense):
                    return None
            if repeats:
                repeat()
            yield "sensing", "waiting for detections"
        return self._detections

    def _is_late(self, topic: str, began: float, timeout: float) -> bool:
        """A timeout runs only once the robot has been heard on the topic."""
        return self._clock() >= max(began, self._first_heard.get(topic, math.inf)) + timeout

    def _require_in_time(self, topic: str, began: float, timeout: float, which: str) -> None:
        if self._is_late(topic, began, timeout):
            raise Fault(f"timeout: no {topic} {which} came within {timeout:g} s.")
