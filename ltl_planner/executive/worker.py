"""A second thread for planning and saving, so that the first is always free to halt the robot."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from ltl_planner.robot.procedures import Outcome, Procedure, Waiting

# Most work is over sooner than a node's next tick would come.
BRIEF_SECONDS = 0.01


class Worker:
    """Does one task at a time. Whoever hands it a learner leaves that alone until it is idle."""

    def __init__(self, executor: Executor | None = None, name: str = "planning") -> None:
        self._new_executor: Callable[[], Executor] = lambda: executor or ThreadPoolExecutor(1, name)
        self._executor = self._new_executor()
        self._last: Future[Any] | None = None

    def submit(self, task: Callable[[], Outcome]) -> "Future[Outcome]":
        self._last = future = self._executor.submit(task)
        return future

    def leave_behind(self) -> None:
        """A task whose result nobody wants cannot be stopped, so the next gets a new thread."""
        if not self.is_idle:
            self._executor, self._last = self._new_executor(), None

    @property
    def is_idle(self) -> bool:
        return self._last is None or self._last.done()

    def until_idle(self, waiting: Waiting) -> Procedure[None]:
        if self._last and not self._last.done():
            wait([self._last], BRIEF_SECONDS)
        while not self.is_idle:
            yield waiting

    def carry_out(self, task: Callable[[], Outcome], waiting: Waiting) -> Procedure[Outcome]:
        """A task's result. If this procedure is dropped, the task still runs to its end."""
        future = self.submit(task)
        yield from self.until_idle(waiting)
        return future.result()


class Workers(NamedTuple):
    """A planner's threads, beside the first."""

    planning: Worker
    scribe: Worker  # writes the log
    reading: Worker  # reads requests
    jobs: Worker  # plans them, so that one which takes too long can be left behind
    bounding: Worker | None = None  # Without it, only `until` gets a bound.
