"""The planner's look and its move, with each fault laid at the door of a rule."""

from collections.abc import Callable
from dataclasses import replace

from ltl_planner.conformance.findings import OF_DETECTIONS, CutShort, Rule
from ltl_planner.conformance.route import Move, Route
from ltl_planner.conformance.witness import Witness
from ltl_planner.executive.locator import InGap
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.geometry import in_words, place_of_pose
from ltl_planner.robot.messages import Cloud, Detections, Fault, Phase, Result
from ltl_planner.robot.procedures import Clock, Outcome, Procedure, Timeouts
from ltl_planner.worlds.topology import HALT, Point


class Probe:
    """What the check knows of where the robot is, and the two ways to learn more."""

    def __init__(
        self, mission: Mission, witness: Witness, clock: Clock, timeouts: Timeouts
    ) -> None:
        self.witness, self.findings, self.clock = witness, witness.findings, clock
        self.timeouts, self.route = timeouts, Route(mission)
        self._structure, self.topology = mission.structure, mission.structure.topology
        self.state = mission.structure.start
        self.gap: Point | None = None  # where the robot stands, if that is at no place
        self.wants_detections = witness.labelling.needs_detections

    @property
    def place(self) -> int:
        return int(self._structure.place_of(self.state))

    def until(self, condition: Callable[[], object], seconds: float, what: str) -> Procedure[bool]:
        """Wait for at most so long, and say whether the condition came to hold."""
        deadline = self.clock() + seconds
        while not condition():
            if self.clock() >= deadline:
                return False
            yield Phase.WAITING, what
        return True

    def look(self) -> Procedure[None]:
        """Halt the robot, find it, and read its detections."""
        if fault := (yield from self.look_unless_lost()):
            raise self.findings.fatal(Rule.POSE, fault)

    def look_unless_lost(self) -> Procedure[Fault | None]:
        """The same, but give the reason if the robot is not found."""
        witness, self.gap = self.witness, None
        try:
            self.state, _ = yield from self._in_time(witness.steps.look(self.state))
        except InGap as gap:
            self.gap = gap.point
        except Fault as fault:
            self.require_halted(witness.answer_to(witness.last_id))
            return fault
        answer = self.require_halted(witness.answer_to(witness.last_id))
        self._judge_pose()
        yield from self._read(answer, is_look=True)
        return None

    def require_halted(self, answer: Result | None) -> Result:
        if answer is None:
            raise self.findings.fatal(Rule.HALT, self.no_answer(HALT, self.timeouts.move))
        if answer.error is not None:
            raise self.findings.fatal(
                Rule.HALT,
                f"the robot answered {HALT} with ERROR: {answer.error.rstrip('.')}. Answer with "
                "the level OK once it stands, also if it was not moving.",
            )
        self.findings.passed(Rule.HALT)
        return answer

    def move(self, move: Move) -> Procedure[Result]:
        """Make a move, and give its answer."""
        witness, findings, began = self.witness, self.findings, self.clock()
        witness.send_keep_out(move.course.keep_out)
        try:
            self.state, _ = yield from witness.steps.move(self.state, move.name, False, move.course)
        except Fault as fault:
            self._require_no_trespass()
            answer, seconds = (
                witness.answer_to(witness.move_id),
                self.timeouts.move + move.way.grace,
            )
            if answer is None and self.clock() >= began + seconds:
                cause = self.no_answer(f'"{move.name}"', seconds)
                raise findings.fatal(Rule.MOVE_ANSWERED, cause) from None
            if answer and answer.error is not None:
                raise Refused(move.name, answer) from None
            raise findings.fatal(Rule.MOVE_POSE, fault) from None
        self._require_no_trespass()
        witness.steps.end_watch()
        self.gap, answer = None, witness.answers[witness.move_id][0]
        findings.passed(Rule.MOVE_ANSWERED)
        yield from self._read(answer, is_look=False)
        return answer

    def no_answer(self, to: str, seconds: float) -> str:
        stray = self.witness.stray
        heard = f', though one came with the name "{stray.command_id}"' if stray else ""
        return (
            f"no motion_result to {to} came within {seconds:.4g} s{heard}. Answer with the "
            "command's key as the status's name. If the robot is only slow, raise move_timeout."
        )

    def _require_no_trespass(self) -> None:
        if trespass := self.witness.steps.trespass:
            raise CutShort(
                f"near {self.topology.place_name(trespass.place)} the robot entered what the "
                "mission forbids. Put it where it has more room."
            )

    def _in_time(self, looking: Procedure[Outcome]) -> Procedure[Outcome]:
        """The planner waits for ever on a topic that it has never heard, and a check must not."""
        witness, deadline = self.witness, self.clock() + self.timeouts.move
        while True:
            try:
                waiting = next(looking)
            except StopIteration as end:
                outcome: Outcome = end.value
                return outcome
            is_answered = witness.answer_to(witness.last_id) is not None
            if self.clock() >= deadline and not (
                is_answered and witness.steps.locator.tracker.latest()
            ):
                raise Fault(
                    f"no pose came within {self.timeouts.move:g} s. Start the localiser and give "
                    "it the robot's pose, or remap pose, as in `--ros-args -r pose:=amcl_pose`."
                )
            yield waiting

    def _judge_pose(self) -> None:
        """Also where a result named the place, since the poses on the way count too."""
        witness, topology = self.witness, self.topology
        estimate, answer = (
            witness.steps.locator.tracker.latest(),
            witness.answers[witness.last_id][0],
        )
        is_named = witness.labelling.place_named_by(answer) is not None
        if estimate is None or (is_named and not topology.has_gaps):
            self.findings.skip("The results name the state, so no pose is read.", Rule.POSE)
            return
        try:
            place_of_pose(topology, witness.labelling.frames.pose(estimate.pose))
            if self.gap and not topology.places_in_reach(self.gap):
                raise Fault(
                    f"the pose {in_words(self.gap)} is on no edge, and no place is near and in "
                    "sight. Check the localiser, or drive the robot to a place."
                )
        except Fault as fault:
            raise self.findings.fatal(Rule.POSE, fault) from None
        self.findings.passed(Rule.POSE)

    def _read(self, answer: Result, *, is_look: bool) -> Procedure[None]:
        letter = None
        if self.wants_detections and (seen := (yield from self._frame(answer, is_look=is_look))):
            letter = self._letter_of(seen)
        # A look tells the mission nothing new, unless it is the first.
        if self.gap is None and (self.route.home is None or not is_look):
            known = self._structure.map_letter(self.place)
            self.route.arrive(self.place, known if letter is None else letter)

    def _frame(self, answer: Result, *, is_look: bool) -> Procedure[Detections | None]:
        witness, findings = self.witness, self.findings
        may_be_silent = witness.labelling.takes_silence_as_empty
        deadline = self.clock() + self.timeouts.sense
        awaiting = witness.detector.fresh_frame(
            answer.stamp, may_be_silent=may_be_silent, repeats=is_look, is_passing=False
        )
        try:
            while True:
                yield next(awaiting)
                if self.clock() >= deadline and not witness.has_heard_frames:
                    if may_be_silent:
                        break
                    raise Fault(
                        f"no detections came within {self.timeouts.sense:g} s. Publish a message "
                        "for an empty scene too, or set robot: silence to empty."
                    )
        except StopIteration as end:
            seen: Detections = end.value
            if seen is witness.last_frame:  # Silence may have been taken for an empty scene.
                findings.passed(Rule.DETECTIONS_FRESH)
                return seen
        except Fault as fault:
            cure = "Each camera command needs a frame that is stamped no earlier than the result."
            findings.broken(Rule.DETECTIONS_FRESH, f"{fault} {cure}")
        self.wants_detections = False  # Each step would wait as long again.
        findings.skip("No fresh frame came. Put a thing in the detector's view.", *OF_DETECTIONS)
        return None

    def _letter_of(self, seen: Detections) -> int | None:
        labelling, findings, cloud = self.witness.labelling, self.findings, Cloud.of(seen.things)
        rule = Rule.DETECTIONS_FORMAT
        try:
            unscored = replace(seen, things=Cloud(cloud.points, {}))
            labelling.read(unscored, self.place, self.gap, False, self.state)
            findings.passed(rule)
            rule = Rule.SCORES
            _, letter = labelling.read(seen, self.place, self.gap, False, self.state)
        except Fault as fault:
            findings.broken(rule, fault)
            findings.skip("No frame could be read.", Rule.SCORES)
            return None
        if any(scores.any() for scores in cloud.scores.values()):
            findings.passed(Rule.SCORES)
        findings.skip("No frame had a score. Put a thing in the detector's view.", Rule.SCORES)
        return letter


class Refused(CutShort):
    """A move was answered with ERROR. That is no breach, for the way may be shut."""

    def __init__(self, move: str, answer: Result) -> None:
        reason = str(answer.error).rstrip(".")
        super().__init__(
            f'the robot answered "{move}" with ERROR: {reason}. Mend that, and try again.'
        )
        self.answer = answer
