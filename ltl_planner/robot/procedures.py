"""Procedures are generators that yield wherever they wait.

Their caller goes on with them after each message, and now and then. So nothing blocks, and they
read in order.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar, cast

from ltl_planner.robot.messages import Phase

Outcome = TypeVar("Outcome")
# What a procedure yields: a phase, and in words what it waits for.
Waiting = tuple[Phase, str]
Procedure = Generator[Waiting, None, Outcome]
Clock = Callable[[], float]  # steady, in seconds

REPEAT_SECONDS = 1.0
# Dead reckoning is trusted so far from a fix. slam_toolbox is silent for up to a metre.
MAX_BLIND_METRES = 1.5


@dataclass(frozen=True)
class Timeouts:
    """When the planner gives up. The first two are seconds on the steady clock."""

    move: float = 30.0
    sense: float = 5.0
    skew: float = 5.0  # seconds that a stamp may be off the planner's own clock
    blind_metres: float = MAX_BLIND_METRES


def repeater(clock: Clock, send: Callable[[], None]) -> Callable[[], None]:
    """A function that sends again what was just sent, whenever that is due."""
    due = clock() + REPEAT_SECONDS

    def repeat() -> None:
        nonlocal due
        if clock() >= due:
            due = clock() + REPEAT_SECONDS
            send()

    return repeat


def unless(
    is_moot: Callable[[Waiting], bool], procedure: Procedure[Outcome]
) -> Procedure[Outcome | None]:
    """A procedure's result; or None if it is dropped, once what it waits for has become moot."""
    while True:
        try:
            waiting = next(procedure)
        except StopIteration as end:
            return cast(Outcome, end.value)
        if is_moot(waiting):
            return None
        yield waiting
