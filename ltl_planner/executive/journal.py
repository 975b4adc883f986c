"""Tells the records and the log of each letter, and the log of all else that befalls a run."""

import math
from collections.abc import Callable
from concurrent.futures import Future

from ltl_planner.common.errors import InputError
from ltl_planner.evidence.log import Line, action_keys, header_line, outcome_keys
from ltl_planner.evidence.trail import TRESPASSED, Source
from ltl_planner.executive.notices import Violation
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.executive.steps import Steps
from ltl_planner.executive.worker import Worker
from ltl_planner.logic.automaton import verdict_of
from ltl_planner.robot.messages import Fault, Phase
from ltl_planner.robot.procedures import Procedure
from ltl_planner.robot.requests import Outcome
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.transition import Transition

WRITING = Phase.WAITING, "writing the log"


class Journal:
    """Lines are written on a thread of their own, so a slow disk holds up a move but no HALT."""

    def __init__(self, steps: Steps, scribe: Worker) -> None:
        self._steps, self._scribe = steps, scribe
        self._unwritten: list[Line] = []  # only the scribe touches these two
        self._failure: InputError | None = None

    def take_on(
        self, config: RunConfig, violation: Callable[[], "Future[Violation] | None"]
    ) -> None:
        """Begin a run. `violation` gives that of the present episode, if it has one."""
        self._config, self._violation = config, violation
        self._step = 0
        self._under_way: tuple[int, int] | None = None  # the state and action of the last command
        controller = config.controller
        if config.log:
            is_own = not (controller.is_learning or config.serves or config.is_sequel)
            policy = controller.policy() if is_own else None
            header = header_line(config.mission, config.records.run, policy)
            self._write(header | ({"sequel": True} if config.is_sequel else {}))

    @property
    def _episode(self) -> int:
        return self._config.records.episodes

    def until_written(self) -> Procedure[None]:
        """No move may begin before the last is on the disk."""
        yield from self._scribe.until_idle(WRITING)
        if self._failure:
            self._scribe.submit(self._flush)
            yield from self._scribe.until_idle(WRITING)
        if self._failure:
            raise Fault(str(self._failure))

    def on_command(self, state: int, action: int) -> None:
        self._under_way = state, action

    def on_first_look(self, *, is_resumed: bool) -> None:
        run = self._config.controller.run
        self._config.records.episodes, self._step = self._episode + 1, 0
        look = Transition(int(run.state), LOOK, int(run.state), int(run.letter), 0.0)
        self._on_transition(look, {"resumed": True} if is_resumed else {})

    def on_step(self, step: Transition) -> None:
        self._step += 1
        self._on_transition(step, {})

    def on_trespass(self) -> None:
        """The run has just read the letter of a forbidden zone."""
        if self._under_way is None:  # It was on its way to a place.
            self._on_letter({"event": "look", "trespass": True}, is_read=True)
            return
        (state, action), seconds = self._under_way, self._steps.timekeeper.step_seconds
        self._step += 1
        letter = int(self._config.controller.run.letter)
        self._on_transition(
            Transition(state, action, TRESPASSED, letter, seconds), {"trespass": True}
        )

    def on_look(self, *, is_read: bool) -> None:
        """The robot has found itself where no known action led."""
        self._on_letter({"event": "look"}, is_read=is_read)

    def on_verdict(self, event: str) -> None:
        """The mission has failed with no letter: it is `late`, or `hopeless`."""
        self._on_letter({"event": event}, is_read=False)

    def on_job(self, name: str | None, formula: str) -> None:
        """A request has had its turn; or with no name, `otherwise`."""
        self._write({"event": "job", "id": name, "formula": formula} | self._whereabouts())

    def on_outcome(self, outcome: Outcome) -> None:
        said = {"id": outcome.name or None, "formula": outcome.formula, "outcome": outcome.verdict}
        self._write({"event": "outcome", **said, "reason": outcome.message} | self._whereabouts())

    def on_end_of_episode(self) -> None:
        verdict = verdict_of(self._config.controller.run.memory).value
        self._write(
            {"event": "end", "episode": self._episode, "verdict": verdict} | self._whereabouts()
        )

    def on_event(self, event: str, reason: str = "") -> None:
        """A `fault`, a `pause`, a `resume` or a `stop`."""
        self._write(
            {"event": event, **({"reason": reason} if reason else {}), **self._whereabouts()}
        )

    def _on_transition(self, step: Transition, more: Line) -> None:
        is_simulated = self._steps.timekeeper.is_simulated
        records = self._config.records
        serial = records.note(step, Source.SIMULATED_ROBOT if is_simulated else Source.ROBOT)
        line = {"n": serial, **action_keys(self._config.mission.structure, step.state, step.action)}
        line["seconds"] = step.seconds
        if step.action != LOOK:
            line["source"] = records.source
        self._on_letter(line | more, is_read=True)

    def _on_letter(self, line: Line, *, is_read: bool) -> None:
        self._under_way = None
        if not self._config.log:
            return
        run, structure = self._config.controller.run, self._config.mission.structure
        letter = int(run.letter) if is_read else None
        line = {"episode": self._episode, "step": self._step} | line
        line |= (
            outcome_keys(structure, int(run.state), letter, int(run.memory)) | self._whereabouts()
        )
        if is_read and not line.get("trespass"):
            scores = self._steps.labelling.last_scores
            line["scores"] = {name: round(score, 4) for name, score in scores.items()}
        self._write(line, self._violation())

    def _whereabouts(self) -> Line:
        if not self._config.log:
            return {}
        stamp, pose = self._steps.timekeeper.stamp, self._steps.locator.latest_pose()
        numbers = (
            [round(it, 3) if math.isfinite(it) else None for it in (*pose.position, pose.heading)]
            if pose
            else None
        )
        return {"time": stamp and stamp / 1e9, "pose": numbers}

    def _write(self, line: Line, violation: "Future[Violation] | None" = None) -> None:
        def task() -> None:
            self._unwritten.append(
                line | {"clause": violation.result().clause} if violation else line
            )
            self._flush()

        if self._config.log:
            self._scribe.submit(task)

    def _flush(self) -> None:
        """Lines that fail are kept, and written once there is room. A reader drops any copy."""
        assert self._config.log
        try:
            self._config.log.write(self._unwritten)
            self._unwritten, self._failure = [], None
        except InputError as error:
            self._failure = error
