"""Conducts the check: the topics, the robot at rest, its moves if allowed, and a last HALT."""

from ltl_planner.common.errors import InputError, listed
from ltl_planner.conformance.findings import OF_DETECTIONS, OF_MOTION, CutShort, Rule
from ltl_planner.conformance.moves import try_moves
from ltl_planner.conformance.probe import Probe
from ltl_planner.conformance.wiring import VITAL, Trouble, Wiring, in_words, troubles
from ltl_planner.conformance.witness import Witness
from ltl_planner.executive.planner import LAST_HALT_SECONDS
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.geometry import prepare_to_locate
from ltl_planner.robot.messages import Phase
from ltl_planner.robot.procedures import Clock, Procedure, Timeouts, repeater
from ltl_planner.worlds.topology import HALT

# Nothing is sent for so long, since a HALT would pause a planner that is yet to be discovered.
# Fast DDS announces a node each 3 s, and may take another second to tell of its topics.
LISTENING_SECONDS = 4.0


class Examiner:
    """Hand messages to `witness`, and call `tick` after each and now and then, until `is_done`."""

    def __init__(
        self,
        mission: Mission,
        link: Wiring,
        clock: Clock,
        timeouts: Timeouts,
        tf: Tf | None = None,
        *,
        may_move: bool,
    ) -> None:
        self.witness = Witness(mission, link, clock, timeouts, tf)
        self.findings, self.doing, self.is_done = self.witness.findings, "", False
        self.refusal: InputError | None = None  # Then the findings mean nothing.
        self._probe = Probe(mission, self.witness, clock, timeouts)
        prepare_to_locate(mission.structure.topology)
        self._link, self._may_move, self._is_ending = link, may_move, False
        self._script = self._examine()

    def tick(self) -> None:
        """Go on until there is something to wait for."""
        self.witness.tick()
        if not self._is_ending and (rivals := self._link.rivals()):
            self.refusal = InputError(
                f"{listed(rivals)} publishes {self._link.topic('motion_command').name}, so a "
                "planner is running, and the two would fight over the robot. End it, and try again."
            )
            self.stop("a planner commands the robot.")
        if self.findings.is_broken(Rule.STAMPS):
            self.stop("stamps decide what belongs to a step, and cannot be trusted.")
        try:
            self.doing = next(self._script)[1]
        except CutShort as reason:
            self.stop(str(reason))
        except StopIteration:
            self.is_done = self._is_ending
            self.stop(None)

    def stop(self, reason: str | None) -> None:
        """Halt the robot, and be done. A reason says why that is early."""
        if not self._is_ending:
            self._is_ending, self.findings.cut_short = True, reason
            self._script = self._halt_for_good()
            next(self._script, None)  # HALT goes out now.

    def _examine(self) -> Procedure[None]:
        probe, findings = self._probe, self.findings
        if not self._may_move:
            findings.skip("It needs --move.", *OF_MOTION)
        if not probe.wants_detections:
            findings.skip("The mission reads nothing from a detector.", *OF_DETECTIONS)
        yield from self._try_topics()
        yield from probe.look()
        findings.skip("A simulator publishes /clock. Add -p use_sim_time:=true.", Rule.STAMPS)
        yield from self._try_repeated_halt()
        if self._may_move:
            yield from try_moves(probe)

    def _try_topics(self) -> Procedure[None]:
        probe, what = self._probe, "looking for the robot's topics"

        def found() -> dict[str, Trouble]:
            return troubles(self._link, needs_detections=probe.wants_detections)

        yield from probe.until(lambda: False, LISTENING_SECONDS, what)
        yield from probe.until(lambda: not found(), probe.timeouts.sense, what)
        amiss = found()
        self.findings.judge(Rule.TOPICS, in_words(amiss.values()))
        if amiss.keys() & VITAL:
            raise CutShort("the robot cannot be reached.")
        if amiss.keys() & {"detections", "camera_command"}:
            probe.wants_detections = False
            self.findings.skip("The detector cannot be reached.", *OF_DETECTIONS)

    def _try_repeated_halt(self) -> Procedure[None]:
        probe, witness, seconds = self._probe, self.witness, self._probe.timeouts.move
        answers, repeat = (
            witness.answers[witness.last_id],
            repeater(probe.clock, witness.steps.repeat_halt),
        )
        heard = len(answers)

        def is_answered() -> bool:
            repeat()
            return any(answer.error is None for answer in answers[heard:])

        witness.steps.repeat_halt()
        is_passed = yield from probe.until(is_answered, seconds, f"repeating {HALT} with its id")
        cause = (
            f"a repeated {HALT} got no OK within {seconds:g} s. Answer each {HALT}, also with an "
            "id that was heard before, as the first answer may be lost."
        )
        self.findings.judge(Rule.HALT_REPEATED, None if is_passed else cause)

    def _halt_for_good(self) -> Procedure[None]:
        if not self.witness.answers:  # Nothing was sent, and a planner's robot is left alone.
            return
        clock = self._probe.clock
        deadline = clock() + LAST_HALT_SECONDS
        for waiting in self.witness.steps.halt((Phase.HALTING, "halting the robot")):
            yield waiting
            if clock() >= deadline and not self._has_halted():
                self.findings.warnings.append(
                    f"the robot did not answer the last {HALT} with OK. Make sure that it stands."
                )
                return

    def _has_halted(self) -> bool:
        return any(it.error is None for it in self.witness.answers[self.witness.last_id])
