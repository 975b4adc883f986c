"""Keeps the clocks of a mission's timed clauses in step with the robot's time."""

from ltl_planner.executive.timekeeper import Timekeeper
from ltl_planner.logic.automaton import is_open
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.obligations import let_pass
from ltl_planner.policy.controller import Controller


class Clocks:
    """A step tells the controller its own seconds. This adds all the time between steps."""

    def __init__(self, formula: Formula, controller: Controller, timekeeper: Timekeeper) -> None:
        self._clocks, self._controller, self._time = formula.clocks, controller, timekeeper
        self._formula = formula
        self._counted = 0.0  # the timekeeper's time at which the run's waits were true

    def begin(self, downtime: float = 0.0) -> None:
        """Count from the last letter on, and the seconds before it in which no planner ran."""
        self._counted = self._time.letter_time - (0.0 if self._time.runs_ahead else downtime)
        self.before_letter()

    def before_letter(self, step_seconds: float = 0.0) -> None:
        """Count all the time until the last letter, but for that of the step which it ends."""
        self._controller.count_real_time(not self._time.runs_ahead)
        self._count_until(self._time.letter_time, step_seconds)

    def judge(self, *, is_to_choose: bool) -> bool:
        """Count the time until now, and say whether that has violated the mission.

        The memory follows the waits only for a choice, or a learner meets each tick of a pause.
        """
        if not (self._clocks and is_open(self._controller.run.memory)):
            return False
        self._count_until(self._time.now())
        if is_to_choose or self.late():
            self._controller.judge_clocks()
        return not is_open(self._controller.run.memory)

    def waits(self) -> tuple[float, ...]:
        """The waits of all obligations as they stand, without touching the controller."""
        return self._look_ahead()[0]

    def late(self) -> str:
        """The clauses whose time has run out, if any has."""
        if not self._clocks:
            return ""
        waits, are_in_time = self._look_ahead()
        return "" if are_in_time else self._formula.late_clauses(waits)

    def _count_until(self, time: float, but_for: float = 0.0) -> None:
        # It is below 0 where real time was counted before a simulator made itself known.
        if self._clocks and is_open(self._controller.run.memory):
            self._controller.let_pass(time - but_for - self._counted)
        self._counted = time

    def _look_ahead(self) -> tuple[tuple[float, ...], bool]:
        run, obligations = self._controller.run, self._controller.automaton.obligations
        waits, are_in_time = run.waits[: len(obligations.each)].copy(), True
        if self._clocks:
            # A letter that is still to be taken in may stop a clock, so time waits for it.
            time = self._time
            until = time.letter_time if time.letter_time > self._counted else time.now()
            seconds = max(0.0, until - self._counted) if is_open(run.memory) else 0.0
            are_in_time = let_pass(obligations, waits, seconds)
        return tuple(waits.tolist()), are_in_time
