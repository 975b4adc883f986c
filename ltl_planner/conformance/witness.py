"""Stands between the planner's steps and the robot, and keeps what each side says."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace

from ltl_planner.conformance.findings import Findings, Rule
from ltl_planner.conformance.track import OF_ODOMETRY, OF_POSES, Track
from ltl_planner.conformance.values import require_well_formed
from ltl_planner.executive.detector import Detector
from ltl_planner.executive.labelling import Labelling
from ltl_planner.executive.steps import Steps
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.messages import Detections, Fault, Link, Pose, Result, RosClock
from ltl_planner.robot.procedures import Clock, Timeouts
from ltl_planner.robot.stamps import Stamps
from ltl_planner.robot.tracker import Estimate
from ltl_planner.worlds.topology import HALT


class Witness:
    """The `Link` of the planner's own `Steps`. Hand it every message, and call `tick` often.

    A `Fault` does not say which rule it is of. So stamps, values and detections are judged apart,
    and all that is left for `steps` to find is about the answer or the pose.
    """

    def __init__(
        self, mission: Mission, link: Link, clock: Clock, timeouts: Timeouts, tf: Tf | None
    ) -> None:
        self.findings, self.labelling = Findings(), Labelling(mission, 0, tf)
        self._link, self._stamps = link, Stamps(link.ros_clock, timeouts.skew)
        self._clock = clock
        blind = Labelling(mission, 0, tf)
        blind.is_blind = True
        self.steps = Steps(self, blind, timeouts, clock)
        self.detector = Detector(link, self._stamps, timeouts, clock)
        self.last_id = self.move_id = ""  # of the last command, and of the last but HALT
        self.last_frame: Detections | None = None  # that was fresh
        self.has_heard_frames = False
        self.answers: dict[str, list[Result]] = {}  # by each id that was sent
        self.answered_at: dict[str, float] = {}  # first, on the steady clock
        self.stray: Result | None = None  # the last whose id was not
        self.poses, self._odometry = Track(OF_POSES), Track(OF_ODOMETRY)
        self._estimate: Estimate | None = None

    @property
    def ros_clock(self) -> RosClock:
        return self._link.ros_clock

    @property
    def track(self) -> Track:
        """The best that there is to show motion."""
        return self._odometry if self._odometry.poses else self.poses

    def answer_to(self, command_id: str) -> Result | None:
        return next(iter(self.answers[command_id]), None)

    def send_motion(self, command_id: str, move: str) -> None:
        self.answers.setdefault(command_id, [])
        self.last_id, self.move_id = command_id, self.move_id if move == HALT else command_id
        self._link.send_motion(command_id, move)

    def send_camera(self, picture: bool) -> None:
        if answer := self.answer_to(self.last_id):
            self.detector.expect(answer.stamp)
        self._link.send_camera(picture)

    def send_keep_out(self, is_forbidden: Flags) -> None:
        self._link.send_keep_out(is_forbidden)

    def request_reset(self) -> bool:
        return False  # A check leaves the world as it is.

    def has_detector(self) -> bool:
        return self._link.has_detector()

    def tick(self) -> None:
        self.steps.locator.tracker.look_at_tf()
        self._note_pose()
        with self._judging(Rule.STAMPS):
            self._stamps.require_forwards()

    def on_pose(self, pose: Pose) -> None:
        self._require_not_ahead("pose", pose.stamp)  # A latched pose may be old.
        self.steps.on_pose(pose)
        self._note_pose()

    def on_odometry(self, odometry: Pose) -> None:
        if odometry.stamp and not self._stamps.is_far_off(self._stamps.lead_of(odometry.stamp)):
            self._odometry.add(odometry)
        self.steps.on_odometry(odometry)

    def on_result(self, result: Result, values: Mapping[str, str]) -> None:
        if result.command_id not in self.answers:
            self.stray = result
            return
        with self._judging(Rule.STAMPS):
            self._stamps.require_near("motion_result", self._stamps.lead_of(result.stamp))
            self._stamps.take_result(result.stamp)
            if self.ros_clock.now() is not None:
                self.findings.passed(Rule.STAMPS)
        try:
            require_well_formed(result, values, self.labelling)
            self.findings.passed(Rule.VALUES)
        except Fault as fault:
            self.findings.broken(Rule.VALUES, fault)
            # The other rules can be tried without what is malformed.
            state = result.state if result.state in self.labelling.topology.place_named else None
            seconds = None if result.seconds is None else 0.0
            result = replace(result, state=state, position=None, seconds=seconds)
        self.answers[result.command_id].append(result)
        self.answered_at.setdefault(result.command_id, self._clock())
        self.steps.on_result(result)

    def on_frame(self, stamp: int, decode: Callable[[], Detections]) -> None:
        def keep() -> Detections:
            self.last_frame = decode()
            return self.last_frame

        self.has_heard_frames = True
        self._require_not_ahead("detections", stamp)
        self.detector.on_frame(stamp, keep)

    def _note_pose(self) -> None:
        estimate = self.steps.locator.tracker.latest()
        if estimate and estimate is not self._estimate:
            self._estimate = estimate
            with suppress(Fault):  # The rule on poses tells of that.
                pose = self.labelling.frames.pose(estimate.pose)
                self.poses.add(replace(pose, stamp=pose.stamp or self.ros_clock.now() or 0))

    def _require_not_ahead(self, topic: str, stamp: int) -> None:
        with self._judging(Rule.STAMPS):
            self._stamps.require_near(topic, max(0, self._stamps.lead_of(stamp)))

    @contextmanager
    def _judging(self, rule: Rule) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            self.findings.broken(rule, fault)
