"""The planner's side of one step: command, result, pose, camera, detections."""

import itertools
import math
import secrets
from collections.abc import Callable
from functools import partial

from ltl_planner.common.errors import listed
from ltl_planner.executive.detector import Detector
from ltl_planner.executive.keep_out import Course, PathWatch, Trespass
from ltl_planner.executive.labelling import Labelling
from ltl_planner.executive.locator import Locator
from ltl_planner.executive.timekeeper import Timekeeper, require_duration
from ltl_planner.robot.frames import NoTransform
from ltl_planner.robot.messages import (
    Blocked,
    Detections,
    Fault,
    Link,
    NotReady,
    Phase,
    Pose,
    Result,
)
from ltl_planner.robot.procedures import Clock, Outcome, Procedure, Timeouts, Waiting, repeater
from ltl_planner.robot.stamps import Stamps
from ltl_planner.robot.tracker import Estimate
from ltl_planner.robot.way import Way
from ltl_planner.worlds.topology import HALT, Point


class Steps:
    """Carries out one command at a time."""

    def __init__(self, link: Link, labelling: Labelling, timeouts: Timeouts, clock: Clock) -> None:
        self._link, self._timeouts, self._clock = link, timeouts, clock
        self._stamps = Stamps(link.ros_clock, timeouts.skew)
        self.locator = Locator(labelling, timeouts, clock, link.ros_clock, self._on_estimate)
        self.detector = Detector(link, self._stamps, timeouts, clock)
        self.timekeeper = Timekeeper(link.ros_clock, clock)
        # The random part keeps ids apart across restarts, whatever the clock says.
        self._run = secrets.token_hex(8)
        self._ids = (f"{self._run}-{number}" for number in itertools.count(1))
        self._id = ""
        self._untimed: str | None = None  # the id of a move whose result has not come
        self._action: str | None = None  # that move, if it is an action
        self.halt_trouble: str | None = None  # why the robot may not have stopped
        self._first_heard: dict[str, float] = {}  # by topic
        self._result: Result | None = None
        self._result_lead = 0.0
        self._path: PathWatch | None = None  # of the last move, until its letter is read
        self._flaw: Fault | None = None  # of a frame from along the way
        self.may_roll = False  # The last result may have come before the robot was at rest.

    @property
    def labelling(self) -> Labelling:
        return self.locator.labelling

    @property
    def trespass(self) -> Trespass | None:
        """Where the last move should have kept out, and did not."""
        return self._path.trespass if self._path else None

    def end_watch(self) -> None:
        """The last move has been judged."""
        self._path = None

    def forget_sightings(self) -> None:
        """What has been detected since the last letter counts towards none."""
        self.detector.watch(None)
        self.labelling.forget()
        self.labelling.knowledge.done = None

    def take_on(self, labelling: Labelling) -> None:
        """Read messages in the terms of another mission from now on."""
        self.locator.take_on(labelling)
        self.forget_sightings()
        self.end_watch()

    def is_own(self, command_id: str) -> bool:
        return command_id.startswith(self._run)

    def on_pose(self, pose: Pose) -> None:
        self._first_heard.setdefault("pose", self._clock())
        self.locator.tracker.on_pose(pose)

    def on_odometry(self, odometry: Pose) -> None:
        if not self._stamps.is_far_off(self._stamps.lead_of(odometry.stamp)):
            self.locator.tracker.on_odometry(odometry)

    def on_result(self, result: Result) -> None:
        self._first_heard.setdefault("motion_result", self._clock())
        is_awaited = result.command_id == self._id and self._result is None
        if result.command_id == self._untimed:  # A move that was dropped took its time too.
            self._untimed = None
            self.timekeeper.on_result(result, is_of_move=True)
            if self._action and result.error is None and not result.has_failed:
                self.labelling.knowledge.done = self._action  # It counts even after a HALT.
        elif is_awaited:
            self.timekeeper.on_result(result, is_of_move=False)
        if is_awaited:
            self._result, self._result_lead = result, self._stamps.lead_of(result.stamp)
            if result.position:
                self.locator.tracker.on_reckoning(Pose(result.stamp, "", result.position))
            if self._path and self._path.until is None and result.error is None:
                self._path.until = result.stamp

    def on_detections(self, detections: Detections) -> None:
        self.detector.on_frame(detections.stamp, lambda: detections)

    def move(
        self, origin: int, move: str, picture: bool, course: Course | None
    ) -> Procedure[tuple[int, int]]:
        """Make a move from a state, and give the next state and its letter."""
        procedure = self._move(origin, move, picture, course)
        while True:
            try:
                waiting = next(procedure)
            except StopIteration as end:
                state, letter = end.value
                return state, letter
            yield waiting
            self.require_consistency()

    def require_consistency(self) -> None:
        """Since the last look, no clock may have jumped back, and no late message belied a step."""
        self._stamps.require_forwards()
        self.labelling.signals.require_alive()
        if fault := self.locator.contradiction or self.detector.contradiction or self._flaw:
            raise fault

    def look(self, before: int) -> Procedure[tuple[int, int]]:
        """Halt, and give the state and the letter. `before` is the state last known."""
        repeat, began = self._halting(), self._clock()
        result = yield from self._halted(repeat)
        self._stamps.begin_anew(result.stamp)
        self.detector.begin_anew(result.stamp)
        self._flaw = None
        while not self.locator.tracker.latest() and self.labelling.place_named_by(result) is None:
            self._require_in_time("pose", began, "of where the robot now is")
            repeat()
            yield Phase.WAITING, "waiting for the robot's pose"
        outcome = yield from self._sense(result, before, HALT, False, None)
        self.locator.begin_anew()
        return outcome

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

    def repeat_halt(self) -> None:
        """Send the last command again, which must be a HALT."""
        self._link.send_motion(self._id, HALT)

    def _on_estimate(self, estimate: Estimate) -> None:
        if self._path:
            self._path.on_estimate(estimate)

    def _on_the_way(self, way: Way, seen: Detections) -> None:
        labelling, estimate = self.labelling, self.locator.tracker.latest()
        try:
            position = labelling.frames.pose(estimate.pose).position if estimate else None
            labelling.note(seen, way, position)
        except NoTransform:
            pass  # The frame at the step's end waits for TF, and says so if none comes.
        except Fault as fault:
            self._flaw = fault

    def _has_met_violation(self, course: Course | None) -> bool:
        return bool(course and (seen := self.labelling.sighted) and course.is_violated_by(seen))

    def _move(
        self, origin: int, move: str, picture: bool, course: Course | None
    ) -> Procedure[tuple[int, int]]:
        locator, way, last_way = self.locator, course.way if course else None, self.locator.way
        if course:
            self._path = PathWatch(self.labelling.frames, course, locator.rested_at)
        locator.way = way
        self._watch(way)
        self._command(move)  # Once: a move is relative, so to repeat it would move twice.
        began = self._clock()
        while self._result is None and self.trespass is None:
            if way and self._has_met_violation(course):
                return (yield from self._halt_in_violation(origin, way))
            if way and not way.stays and self.labelling.odds.doubts:
                yield from self._make_sure(way, course)
                if self._has_met_violation(course):
                    return (yield from self._halt_in_violation(origin, way))
                self._command(move, goes_on=True)
                began = self._clock()
            self._require_in_time("motion_result", began, f'to "{move}"', way.grace if way else 0)
            yield Phase.MOVING, f'making the move "{move}"'
            if self._path and self._path.fault:
                raise self._path.fault
        if self._result is None:
            result, way = (yield from self._halted(self._halting())), None
        else:
            if self._result.is_not_ready:
                locator.way = last_way
            result = self._successful(self._result, move)
        self._stamps.take_result(result.stamp)
        return (yield from self._sense(result, origin, move, picture, way))

    def _halt_in_violation(self, origin: int, way: Way) -> Procedure[tuple[int, int]]:
        """The step has the letter that it would have ended with, so that a learner learns of it."""
        yield from self._halted(self._halting())
        self.timekeeper.on_letter()
        return self.labelling.conclude(way.target, False, origin, 0.0, has_looked=False)

    def _watch(self, way: Way | None) -> None:
        if way and way.topology.has_gaps and self.labelling.needs_detections:
            self.detector.watch(partial(self._on_the_way, way))

    def _make_sure(self, way: Way, course: Course | None) -> Procedure[None]:
        """Stop on an edge, and read frames until what has become likely is sure either way."""
        odds, doubts, began = self.labelling.odds, self.labelling.odds.doubts, self._clock()
        odds.begin_look(doubts)
        self._command(HALT, goes_on=True)
        self._watch(way)
        repeat = repeater(self._clock, self.repeat_halt)
        yield from self._halted(repeat)
        while odds.is_unsure and not self._has_met_violation(course):
            self.detector.require_frames(began)
            yield Phase.SENSING, f"stopped to make sure of {listed(doubts)}"
        if self._path:
            self._path.until = None

    def _command(self, move: str, *, goes_on: bool = False) -> None:
        """With `goes_on`, it is part of the step that is under way."""
        self._id, self._result = next(self._ids), None
        if move != HALT:
            self._untimed = self._id
            self._action = move if move in self.labelling.topology.action_names else None
        else:
            self.detector.watch(None)
        self.may_roll = False
        self.detector.expect(None)
        if not goes_on:
            self.timekeeper.on_command()
        self.locator.begin(is_move=move != HALT)
        self._link.send_motion(self._id, move)

    def _halting(self) -> Callable[[], None]:
        self._command(HALT)
        return repeater(self._clock, self.repeat_halt)

    def _halted(self, repeat: Callable[[], None]) -> Procedure[Result]:
        began = self._clock()
        while self._result is None:
            self._require_in_time("motion_result", began, f"to {HALT}")
            repeat()
            yield Phase.WAITING, f"waiting for the robot to answer {HALT} on motion_result"
        return self._successful(self._result, HALT)

    def _successful(self, result: Result, move: str) -> Result:
        if result.error is not None and result.is_not_ready and move != HALT:
            raise NotReady(result.error)
        if result.error is not None:
            kind = Blocked if result.is_blocked and move != HALT else Fault
            raise kind(f'the robot answered "{move}" with ERROR: {result.error}')
        require_duration(result)
        return result

    def _sense(
        self, result: Result, before: int, move: str, picture: bool, way: Way | None
    ) -> Procedure[tuple[int, int]]:
        labelling = self.labelling
        self._link.send_camera(picture)
        self.detector.expect(result.stamp)
        if result.has_failed and move != HALT:
            place, position = yield from self._where_it_was(result, before, move)
        else:
            place, position = yield from self._where_it_is(result, way)
        if way and self.trespass is None:
            way.require_end(place)
        # Not sooner: only once a simulator has been heard is it known to have a clock of its own.
        self._stamps.require_near("motion_result", self._result_lead)
        is_stop = labelling.topology.is_stop(place) or result.has_failed
        self.may_roll = bool(way and not way.stays and not is_stop)
        yield from labelling.signals.until_heard()
        may_pass = not labelling.begin_look(place, picture) and not self.timekeeper.runs_ahead
        while labelling.needs_detections:
            seen = yield from self.detector.fresh_frame(
                result.stamp,
                may_be_silent=labelling.takes_silence_as_empty,
                repeats=move == HALT,
                is_passing=self.may_roll and may_pass,
            )
            yield from self._once_tf_knows(partial(labelling.look_at, seen, place, position))
            if not labelling.odds.is_unsure:
                break
            self._link.send_camera(picture)
            self.detector.expect(result.stamp)
        last = self.timekeeper.letter_time
        self.timekeeper.on_letter()
        return labelling.conclude(place, picture, before, self.timekeeper.letter_time - last)

    def _where_it_is(self, result: Result, way: Way | None) -> Procedure[tuple[int, Point | None]]:
        if (place := self.labelling.place_named_by(result)) is not None:
            return place, self.locator.take_word(place, result.stamp)
        return (yield from self.locator.at_rest(result, self._result_lead, way))

    def _where_it_was(
        self, result: Result, before: int, move: str
    ) -> Procedure[tuple[int, Point | None]]:
        """A step that failed needs neither a state nor a pose. Any that there is must agree."""
        topology, origin = self.labelling.topology, self.labelling.structure.place_of(before)
        if result.state is None and not self.locator.tracker.latest():
            return origin, self.locator.take_word(origin, result.stamp)
        self.locator.way = Way(topology, origin, origin)
        place, position = yield from self._where_it_is(result, self.locator.way)
        if place != origin:
            raise Fault(
                f'motion_result says that "{move}" failed, so the robot should still be at '
                f"{topology.place_name(origin)}, but it is at {topology.place_name(place)}. Check "
                "the robot's side, and the localiser."
            )
        return place, position

    def _once_tf_knows(self, work_out: Callable[[], Outcome]) -> Procedure[Outcome]:
        deadline = self._clock() + self._timeouts.sense
        while True:
            try:
                return work_out()
            except NoTransform:
                if self._clock() >= deadline:
                    raise
            yield Phase.SENSING, "waiting for TF"

    def _require_in_time(self, topic: str, began: float, which: str, grace: float = 0) -> None:
        """A timeout runs only once the robot has been heard on the topic."""
        seconds = self._timeouts.move + grace
        if self._clock() >= max(began, self._first_heard.get(topic, math.inf)) + seconds:
            raise Fault(f"timeout: no {topic} {which} came within {seconds:.4g} s.")
