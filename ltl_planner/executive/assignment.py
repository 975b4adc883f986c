"""A job with its guide: it gets each step's action within the limits of time and patience."""

from concurrent.futures import wait
from functools import partial

from ltl_planner.common.errors import InputError
from ltl_planner.executive.desk import Request
from ltl_planner.executive.guide import Advice, Guide
from ltl_planner.executive.job import Job
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.executive.worker import BRIEF_SECONDS, Worker
from ltl_planner.logic.automaton import Verdict
from ltl_planner.robot.messages import Phase
from ltl_planner.robot.procedures import Clock, Procedure
from ltl_planner.robot.requests import Ending

PLANNING_SECONDS = 10.0
# So often a request may find each way blocked. `otherwise` goes on trying.
BLOCKAGES = 3


class Assignment:
    """A request, or with None `otherwise`."""

    def __init__(self, job: Job, request: Request | None, worker: Worker, clock: Clock) -> None:
        self.job, self.request, self._worker, self._clock = job, request, worker, clock
        self.advice: Advice | None = None  # the last
        self._guide: Guide | None = None
        self._given_up: tuple[Ending, str] | None = None
        self._blockages = 0
        worker.leave_behind()

    @property
    def is_held_up(self) -> bool:
        """Whether it waits for a blocked way to open."""
        return bool(self.advice and self.advice.obstacle)

    @property
    def warning(self) -> str:
        return self._guide.detours.warning if self._guide else ""

    def ending(self) -> tuple[Ending, str] | None:
        """Its verdict and why, once it is over."""
        if self._given_up or (verdict := self.job.verdict) is Verdict.OPEN:
            return self._given_up
        if verdict is Verdict.ACCOMPLISHED:
            return Ending.ACCOMPLISHED, f"it was accomplished at {self.job.whereabouts}"
        return Ending.VIOLATED if self.job.has_moved else Ending.IMPOSSIBLE, self.job.failure()

    def give_up(self, verdict: Ending, why: str) -> None:
        self._given_up = verdict, why

    def next_action(self, config: RunConfig, rules: list[int], now: float) -> Procedure[int | None]:
        """None if it has just been given up. The run and its rules are those that stand."""
        was_held = self.is_held_up
        try:
            self.advice = advice = yield from self._advised(config, rules, now)
        except InputError as error:
            self.give_up(Ending.IMPOSSIBLE if self.job.has_moved else Ending.REFUSED, str(error))
            return None
        self._blockages += bool(self.request and advice.obstacle and not was_held)
        if advice.obstacle and not (advice.may_pass and self._blockages < BLOCKAGES):
            self.give_up(Ending.IMPOSSIBLE, advice.obstacle)
            return None
        return advice.action

    def _advised(self, config: RunConfig, rules: list[int], now: float) -> Procedure[Advice]:
        if self._guide is None or self._guide.config is not config:
            self._guide = Guide(self.job.brief, config)
        situation, deadline = (
            self._guide.situation(self.job.progress, rules),
            self._clock() + PLANNING_SECONDS,
        )
        planned = self._worker.submit(partial(self._guide.advice, situation, now))
        wait([planned], BRIEF_SECONDS)
        while not planned.done():
            if self.request and self._clock() >= deadline:
                raise InputError(
                    f"to plan it took over {PLANNING_SECONDS:g} s, the limit. Ask for less."
                )
            yield Phase.PLANNING, f"planning {self.job.brief.formula.text}"
        return planned.result()
