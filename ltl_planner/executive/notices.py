"""What the planner has to say of a run that goes on or has ended, and does not go well."""

from concurrent.futures import Future
from typing import NamedTuple

from ltl_planner.executive.worker import Worker
from ltl_planner.logic.letters import names_in
from ltl_planner.logic.monitor import STARVING_STEPS, Monitors
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.run import Run

# The monitors read their letters after so many steps, so that a long patrol's memory stays flat.
KEPT_LETTERS = 2000


class Violation(NamedTuple):
    """What violated a mission."""

    clause: str
    letter: list[str]
    state: str
    is_late: bool = False  # Then the letter is only the last that was read.
    is_hopeless: bool = False  # Likewise. No letter has violated it, and no run can satisfy it.

    def __str__(self) -> str:
        if self.is_hopeless:
            return f"{self.clause} can no longer succeed, from {self.state}"
        if self.is_late:
            return f"{self.clause} was violated at {self.state}: its time ran out"
        letter = ", ".join(self.letter)
        return f"{self.clause} was violated at {self.state}, by the letter {{{letter}}}"


class Notices:
    """Tell it of each letter while the worker is idle. The worker then finds the words."""

    def __init__(self, mission: Mission, worker: Worker, before: "Notices | None" = None) -> None:
        self._structure, self._worker, self._text = mission.structure, worker, mission.formula.text
        self.monitors = Monitors(mission.formula, mission.structure.propositions)
        # The last, of any episode.
        self._violation: Future[Violation] | None = before._violation if before else None
        self._is_violated = False
        self._starving: Future[str] | None = None
        self._steps = 0  # since the last round
        self._places: set[int] = set()  # since then, or since the last warning

    @property
    def warning(self) -> str:
        found = self._violation if self._is_violated else self._starving
        return f"{found.result()}." if found and found.done() else ""

    def violation(self) -> "Future[Violation] | None":
        """That of the present episode."""
        return self._violation if self._is_violated else None

    def last_violation(self) -> Violation | None:
        """This waits for the worker."""
        return self._violation.result() if self._violation else None

    def begin_episode(self) -> None:
        self.monitors.begin_episode()
        self._is_violated = False

    def on_letter(self, run: Run) -> None:
        self.monitors.add(int(run.letter))
        if run.steps and run.steps % KEPT_LETTERS == 0:
            self._worker.submit(self.monitors.catch_up)
        self._steps += 1
        self._places.add(self._structure.place_of(int(run.state)))
        if run.last_round == run.steps:
            self._steps, self._starving, self._places = 0, None, set()
        elif self._steps % STARVING_STEPS == 0:
            steps, places, self._places = self._steps, self._places, set()
            self._starving = self._worker.submit(lambda: self._what_is_owed(steps, places))

    def on_violation(self, run: Run, late: str, *, is_hopeless: bool = False) -> None:
        """`late` has the clauses whose time ran out. Without any, the last letter is to blame."""
        if not self._is_violated:
            self._is_violated, structure = True, self._structure
            letter = names_in(int(run.letter), structure.propositions)
            state = structure.state_name(int(run.state))
            clause = self._text if is_hopeless else late
            self._violation = self._worker.submit(
                lambda: Violation(
                    clause or self.monitors.violated(), letter, state, bool(late), is_hopeless
                )
            )

    def _what_is_owed(self, steps: int, places: set[int]) -> str:
        cure = "Check whether other clauses keep the robot from that, and what the detector reports"
        if len(places) == 1:
            place = self._structure.topology.place_name(*places)
            cure = (
                f"The robot has not left {place}: check that moves have an effect, and the policy"
            )
        return f"No round in {steps:,} steps. Still owed: {self.monitors.owed()}. {cure}"
