"""The planner's side of one step: command, result, pose, camera, detections.

The procedures here are generators. They yield wherever they wait, and their caller goes on
with them after each message, and now and then. So nothing blocks, and they read in order.
"""

import itertools
import math
import secrets
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from ltl_planner.robot.frames import NoTransform
from ltl_planner.robot.messages import MAX_LATENCY, Detections, Fault, Link, Pose, Result
from ltl_planner.robot.poses import Heard, Poses
from ltl_planner.robot.senses import Senses
from ltl_planner.robot.stamps import Stamps
from ltl_planner.worlds.shape import HALT

Outcome = TypeVar("Outcome")
# What a procedure yields: a phase, and in words what it waits for.
Waiting = tuple[str, str]
Procedure = Generator[Waiting, None, Outcome]
Clock = Callable[[], float]  # steady, in seconds

REPEAT_SECONDS = 1.0
# A localiser that is silent at rest sends no pose after the result.
POSE_GRACE_SECONDS = 0.5
# How far from that localiser's last pose the robot may reckon to be. Further, it was relocalised.
MAX_RECKONED_METRES = 1.0


@dataclass(frozen=True)
class Timeouts:
    """Seconds. The first two are on the steady clock."""

    move: float = 30.0
    sense: float = 5.0
    skew: float = 5.0  # how far a stamp may be off the planner's own clock


class Steps:
    """Carries out one command at a time."""

    def __init__(self, link: Link, senses: Senses, timeouts: Timeouts, clock: Clock) -> None:
        self.senses, self.poses = senses, Poses()
        self._link, self._timeouts, self._clock = link, timeouts, clock
        self._stamps = Stamps(link.ros_clock, timeouts.skew)
        # The random part keeps ids apart across restarts, whatever the clock says.
        run = secrets.token_hex(8)
        self._ids = (f"{run}-{number}" for number in itertools.count(1))
        self._id = ""
        self.halt_trouble: str | None = None  # why the robot may not have stopped
        self._first_heard: dict[str, float] = {}  # by topic
        self._result: Result | None = None
        self._result_lead = 0.0
        self._wants_detections = False
        self._detections: Detections | None = None
        self._lag = 0  # by how much the last detections that were passed over were too old

    def on_pose(self, pose: Pose) -> None:
        self._first_heard.setdefault("pose", self._clock())
        self.poses.hear(Heard(pose, self._stamps.lead_of(pose.stamp)))

    def on_result(self, result: Result) -> None:
        self._first_heard.setdefault("motion_result", self._clock())
        if result.command_id == self._id and self._result is None:
            self._result, self._result_lead = result, self._stamps.lead_of(result.stamp)

    def on_detections(self, detections: Detections) -> None:
        self._first_heard.setdefault("detections", self._clock())
        if self._wants_detections and self._result:
            self._lag = self._result.stamp - detections.stamp
            if self._lag <= 0 and self._stamps.is_new_frame(detections.stamp):
                self._wants_detections, self._detections = False, detections

    def move(self, origin: int, move: str, picture: bool) -> Procedure[tuple[int, int]]:
        """Make a move from a state, and give the next state and its letter."""
        procedure = self._move(origin, move, picture)
        while True:
            try:
                waiting = next(procedure)
            except StopIteration as end:
                state, letter = end.value
                return state, letter
            yield waiting
            self.require_steady_clock()

    def require_steady_clock(self) -> None:
        """The clock must not have jumped back since the last look."""
        self._stamps.require_forwards()

    def look(self, before: int) -> Procedure[tuple[int, int]]:
        """Halt, and give the state and the letter. `before` is the state last known."""
        repeat, began = self._halting(), self._clock()
        while self._result is None:
            self._require_in_time("motion_result", began, self._timeouts.move, f"to {HALT}")
            repeat()
            yield "waiting", f"waiting for the robot to answer {HALT} on motion_result"
        result = self._successful(self._result, HALT)
        went_back, newest = self._stamps.begin_anew(result.stamp), self.poses.newest
        if went_back or (newest and self._stamps.is_far_off(max(0, newest.lead))):
            self.poses.trust_the_last()
        while not (self.poses.newest or self.poses.first_since(result.stamp)):
            if self.senses.place_named_by(result) is not None or self._only_tf_knows(result):
                break
            self._require_in_time("pose", began, self._timeouts.move, "of where the robot now is")
            repeat()
            yield "waiting", "waiting for the robot's pose"
        return (yield from self._sense(result, before, HALT, False))

    def halt(self, waiting: Waiting) -> Procedure[None]:
        """Stop the robot, and go on asking until it says that it has."""
        (phase, message), repeat = waiting, self._halting()
        overdue, self.halt_trouble = self._clock() + self._timeouts.sense, None
        while self._result is None or self._result.error is not None:
            if self._result:
                self.halt_trouble = f"answered {HALT} with ERROR: {self._result.error}".rstrip(".")
                self._result = None
            elif self._clock() >= overdue:
                self.halt_trouble = self.halt_trouble or f"has not answered {HALT}"
            repeat()
            yield phase, message + (f" The robot {self.halt_trouble}." if self.halt_trouble else "")

    def _move(self, origin: int, move: str, picture: bool) -> Procedure[tuple[int, int]]:
        self._command(move)  # Once: a move is relative, so to repeat it would move twice.
        began = self._clock()
        while self._result is None:
            self._require_in_time("motion_result", began, self._timeouts.move, f'to "{move}"')
            for pose in self.poses.take_unchecked():
                with suppress(NoTransform):  # The pose at the end waits for TF.
                    self.senses.require_on_the_way(pose, origin)
            yield "moving", f'making the move "{move}"'
        result = self._successful(self._result, move)
        self._stamps.take_result(result.stamp)
        return (yield from self._sense(result, origin, move, picture))

    def _command(self, move: str) -> None:
        self._id, self._result, self._detections = next(self._ids), None, None
        self._wants_detections, self._lag = False, 0
        self.poses.begin_command()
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
        senses = self.senses
        self._link.send_camera(picture)
        self._wants_detections, began = True, self._clock()
        place, position = senses.place_named_by(result), None
        if place is None:
            must_move = move != HALT and senses.should_move(before, move)
            heard = yield from self._pose_after(result, must_move, is_look=move == HALT)
            pose = yield from self._once_tf_knows(lambda: senses.frames.pose(heard))
            place = senses.place_of(pose, None if move == HALT else before)
            position = pose.position
        # Not sooner: only once a simulator has been heard is it known to have a clock of its own.
        self._stamps.require_near("motion_result", self._result_lead)
        seen = Detections(result.stamp)
        if senses.needs_detections:
            seen = (yield from self._detections_since(began, repeats=move == HALT)) or seen
        return (
            yield from self._once_tf_knows(
                lambda: senses.read(seen, place, position, picture, before)
            )
        )

    def _pose_after(self, result: Result, must_move: bool, *, is_look: bool) -> Procedure[Pose]:
        began, poses = self._clock(), self.poses
        while (fresh := poses.first_since(result.stamp)) is None:
            waited = self._clock() - began
            if poses.newest and (poses.has_news or not must_move):
                if waited >= POSE_GRACE_SECONDS:
                    if poses.has_news and not is_look:  # A latched pose may well be old.
                        self._stamps.require_near("pose", poses.newest.lead)
                    return self._best_pose(result, poses.newest.pose, must_move)
            elif not must_move and (by_tf := self._only_tf_knows(result)):
                return by_tf
            elif waited >= max(POSE_GRACE_SECONDS, self._timeouts.sense):
                poses.void()
                if poses.last and poses.has_any_since_command:
                    self._stamps.require_near("pose", poses.last.lead)
                raise Fault("no pose came during the move. Check that the localiser is running.")
            yield "sensing", "waiting for the pose"
        self._stamps.require_near("pose", max(0, fresh.lead))
        return fresh.pose

    def _best_pose(self, result: Result, last: Pose, must_move: bool) -> Pose:
        """The localiser fell silent before the robot came to rest. Others may know the rest."""
        by_tf = self.senses.frames.robot()
        if by_tf and _is_recent(by_tf, result):
            return by_tf
        if result.position and math.dist(result.position, last.position) <= MAX_RECKONED_METRES:
            return Pose(result.stamp, "", result.position)
        if by_tf and by_tf.stamp and must_move:
            raise Fault(
                "the pose and TF ceased during the move. Check that the localiser is running."
            )
        return last

    def _only_tf_knows(self, result: Result) -> Pose | None:
        """A localiser that latches nothing is not heard until the robot has moved."""
        by_tf = None if self.poses.last else self.senses.frames.robot()
        return by_tf if by_tf and _is_recent(by_tf, result) else None

    def _once_tf_knows(self, work_out: Callable[[], Outcome]) -> Procedure[Outcome]:
        deadline = self._clock() + self._timeouts.sense
        while True:
            try:
                return work_out()
            except NoTransform:
                if self._clock() >= deadline:
                    raise
            yield "sensing", "waiting for TF"

    def _detections_since(self, began: float, *, repeats: bool) -> Procedure[Detections | None]:
        repeat = self._repeater(lambda: self._link.send_camera(False))
        while self._detections is None:
            is_lagging = self._lag / 1e9 > min(self._timeouts.sense, self._timeouts.skew)
            if is_lagging and self._is_late("detections", began, self._timeouts.sense):
                raise Fault(
                    f"timeout: the last detections are stamped {self._lag / 1e9:,.1f} s before the "
                    "motion result, and no newer came. Check the detector's clock."
                )
            if not self.senses.takes_silence_as_empty:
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
        stamp = self._detections.stamp
        self._stamps.require_near("detections", max(0, self._stamps.lead_of(stamp)))
        self._stamps.take_frame(stamp)
        return self._detections

    def _is_late(self, topic: str, began: float, timeout: float) -> bool:
        """A timeout runs only once the robot has been heard on the topic."""
        return self._clock() >= max(began, self._first_heard.get(topic, math.inf)) + timeout

    def _require_in_time(self, topic: str, began: float, timeout: float, which: str) -> None:
        if self._is_late(topic, began, timeout):
            raise Fault(f"timeout: no {topic} {which} came within {timeout:g} s.")


def _is_recent(pose: Pose, result: Result) -> bool:
    return pose.stamp >= result.stamp - MAX_LATENCY
