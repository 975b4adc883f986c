"""Keeps the planner's bound up to date, and says when it has reached what was asked for."""

from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from ltl_planner.checking.bound import Bound, bound_of
from ltl_planner.checking.certify import CONFIDENCE
from ltl_planner.common.errors import TooLargeError
from ltl_planner.evidence.tally import Evidence
from ltl_planner.evidence.trail import Source
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.executive.worker import Worker
from ltl_planner.policy.policy import Policy
from ltl_planner.robot.procedures import Clock

# In the background it rests so many times as long as it has worked, and at least so many seconds.
REST, LEAST_REST = 9, 3.0
# Where the robot waits for each bound, the steps grow by this share and number between two.
GROWTH, LEAST_STEPS = 0.1, 50


class Assessment(NamedTuple):
    """A policy's bound, and whose steps it rests on."""

    bound: Bound
    source: Source
    steps: int
    is_final: bool  # No better policy is to come.


class Assessor:
    """With `until`, the robot waits for each bound. Else that is found in the background."""

    def __init__(self, config: RunConfig, background: Worker | None, clock: Clock) -> None:
        self._config, self._background, self._clock = config, background, clock
        self.latest: Assessment | None = None
        self._job: Future[None] | None = None
        self._due_at, self._steps = clock() + LEAST_REST, -1
        self._is_over = config.claim is None or not (background or config.limits.until)

    @property
    def is_due(self) -> bool:
        if self._is_over:
            return False
        if self._job and self._job.done():
            self._job.result()
        steps = self._steps_so_far
        if self._config.limits.until:
            return steps >= self._steps * (1 + GROWTH) + LEAST_STEPS
        is_busy = self._job and not self._job.done()
        return not is_busy and steps > self._steps and self._clock() >= self._due_at

    @property
    def conclusion(self) -> str | None:
        """In words, why `until` ends the run, if it does."""
        until = self._config.limits.until
        if until is None or (found := self.latest) is None or found.source is Source.SIMULATOR:
            return None
        return found.bound.conclusion(until, is_final=found.is_final)

    @property
    def status(self) -> dict[str, Any]:
        """Its keys of the planner's status."""
        if (found := self.latest) is None:
            return {}
        evidence = f"{found.steps} steps of the {found.source}"
        return {"estimate": found.bound.estimate, "low": found.bound.low, "evidence": evidence}

    def assess(self) -> None:
        """This is for the worker."""
        began, self._steps = self._clock(), self._steps_so_far
        config = self._config
        is_final = not config.controller.is_learning or config.controller.conclusion is not None
        job = partial(self._assess, config.records.policy(), began, is_final=is_final)
        if self._background and not config.limits.until:
            self._job = self._background.submit(job)
        else:
            job()

    def close(self) -> None:
        """Break off any bound that is under way."""
        self._is_over = True

    @property
    def _steps_so_far(self) -> int:
        return self._config.records.serial + self._config.records.received

    def _assess(self, policy: Policy, began: float, *, is_final: bool) -> None:
        mission, claim = self._config.mission, self._config.claim
        evidence = Evidence(mission, policy)  # A copy, as the planner's own goes on growing.
        if claim and (source := evidence.source):
            tally, fitted = evidence.tally(source), policy.fitted(mission)
            # Without `until` nobody has asked for the bound, so its lack is no fault.
            with suppress(*(() if self._config.limits.until else (TooLargeError,))):
                bound = bound_of(tally, fitted, claim, CONFIDENCE, lambda: not self._is_over)
                if not self._is_over:
                    # Until a policy has once got through, its counts say nothing against it.
                    is_final &= bound.low > 0 or self._config.controller.is_learning
                    self.latest = Assessment(bound, source, tally.steps, is_final)
        self._due_at = self._clock() + max(LEAST_REST, REST * (self._clock() - began))
