"""A patrol's recurring goals: how long each waits, and which are skipped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ltl_planner.common.durations import duration_in_words
from ltl_planner.explaining.conduct import Conduct
from ltl_planner.explaining.words import series
from ltl_planner.logic.syntax import Term, applied
from ltl_planner.solving.long_run import longest_wait

WAIT_DEFINITION = (
    "A goal's longest wait is the longest expected time from leaving it to the next visit, in the "
    "long run and while nothing is violated. Where chance has a part, a single wait can be longer."
)


@dataclass(frozen=True)
class Wait:
    """A recurring goal's longest wait."""

    goal: str  # as in a formula
    seconds: float | None  # None if the patrol skips it

    @property
    def in_words(self) -> str:
        return "skipped" if self.seconds is None else duration_in_words(self.seconds)


def recurring_goals(formula: Term) -> list[Term]:
    """The conditions that must hold again and again: `a` and `b` in `G F (a & F b)`."""
    return list({str(goal): goal for goal in _recurring_in(formula)}.values())


def _recurring_in(formula: Term) -> Iterator[Term]:
    always = [it.operands[0] for it in formula.clauses if it.sign == "G"]
    pending = [it for term in always for it in term.clauses if it.operator == "F"][::-1]
    while pending:
        parts = pending.pop().operands[0].clauses
        if now := [it for it in parts if not it.is_temporal]:
            is_whole = all(it.operator == "F" for it in parts if it.is_temporal)
            yield from [applied("&", *now) if now[1:] else now[0]] * is_whole
        pending += [it for it in reversed(parts) if it.operator == "F"]


def waits_of(conduct: Conduct) -> tuple[Wait, ...]:
    """In the formula's order. There are none unless laps go on."""
    mission = conduct.mission
    if not mission.automaton.is_patrol or (long_run := conduct.long_run) is None:
        return ()
    goals = filter(conduct.can_tell, recurring_goals(mission.formula.tree))
    return tuple(Wait(str(goal), longest_wait(long_run, conduct.holds(goal))) for goal in goals)


def skipping_in_words(waits: Sequence[Wait]) -> str:
    """What follows a policy's name, or nothing if it skips no goal."""
    if not (skipped := [_named(it.goal) for it in waits if it.seconds is None]):
        return ""
    return f"skips {series(skipped)} as out of reach, and goes on patrolling the rest."


def _named(goal: str) -> str:
    if goal.isidentifier():
        return f'"{goal}"'
    return goal if goal.count('"') == 2 and goal[0] == goal[-1] == '"' else f"({goal})"
