"""How each clause stands in each step of the sample run, whatever the size of the automaton."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import InputError, counted
from ltl_planner.explaining.patrol import recurring_goals
from ltl_planner.explaining.truth import truth_of
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Verdict, verdict_of
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.monitor import Monitor
from ltl_planner.logic.obligations import IDLE
from ltl_planner.logic.syntax import Term, applied
from ltl_planner.logic.translate import translate
from ltl_planner.report.sample import Moment
from ltl_planner.worlds.structure import Structure

# A clause of no usual form takes a translation of its own, and each of those a process.
MAX_TRANSLATED = 6


class Standing(NamedTuple):
    """Its kind is `open`, `owed`, `met` or `broken`."""

    kind: str
    words: str


OPEN, HOLDS = Standing("open", "open"), Standing("met", "holds so far")
DONE, BROKEN = Standing("met", "done"), Standing("broken", "violated")
TO_DO, NOTHING_OWED = Standing("open", "to do"), Standing("met", "nothing owed")


def progress_data(
    formula: Formula, structure: Structure, run: Sequence[Moment], skipped: Collection[str]
) -> list[dict[str, Any]]:
    """For the page's script: each clause, and the steps in which its standing changes."""
    rows, judge = [], _Judge(formula, structure, run, skipped)
    for clause in _rows_of(formula):
        standings, changes = judge.standings(clause), []
        if verdict_of(run[-1].memory) is Verdict.ACCOMPLISHED:
            standings[-1] = DONE
        for standing, steps in groupby(range(len(run)), standings.__getitem__):
            changes.append((next(steps), *standing))
        rows.append({"clause": str(clause), "changes": changes})
    return rows


def _rows_of(formula: Formula) -> Iterator[Term]:
    """`G F (a & F b)` asks no more than `G F a` and `G F b`, which can be followed."""
    for clause in formula.tree.clauses:
        is_plain = all(
            it.sign in ("F", "&") or not it.is_temporal
            for operand in clause.operands
            for it in operand.terms()
        )
        is_patrol = clause.sign == "G" and clause.operands[0].sign == "F" and not formula.finite
        if is_plain and is_patrol:
            yield from (applied("G", applied("F", goal)) for goal in recurring_goals(clause))
        else:
            yield clause


class _Judge:
    def __init__(
        self,
        formula: Formula,
        structure: Structure,
        run: Sequence[Moment],
        skipped: Collection[str],
    ) -> None:
        self._formula, self._structure, self._run, self._skipped = formula, structure, run, skipped
        self._letters = np.array([moment.letter for moment in run])
        self._obligations = list(enumerate(formula.obligations))
        self._translated = 0

    def standings(self, clause: Term) -> list[Standing]:
        """[step]"""
        for number, pattern in self._obligations:
            if str(pattern.clause) == str(clause):
                idle = NOTHING_OWED if pattern.is_request else DONE
                waits = (moment.waits[number] for moment in self._run)
                return [idle if wait == IDLE else _owed(wait, pattern.bound) for wait in waits]
        inner = clause.operands[0] if clause.operands else clause
        if clause.sign == "F" and not inner.is_temporal:
            return [DONE if count else TO_DO for count in self._counts(inner)]
        if clause.sign == "G" and not inner.is_temporal:
            return [BROKEN if count else HOLDS for count in self._counts(applied("!", inner))]
        is_goal = (clause.sign, inner.sign) == ("G", "F") and not inner.operands[0].is_temporal
        if is_goal and not self._formula.finite:
            return self._visits(inner.operands[0])
        return self._monitored(clause)

    def _counts(self, condition: Term) -> list[int]:
        """[step]: in how many steps it has held so far."""
        counts: list[int] = truth_of(condition, self._letters, self._structure).cumsum().tolist()
        return counts

    def _visits(self, goal: Term) -> list[Standing]:
        if str(goal) in self._skipped:
            return [Standing("broken", "skipped")] * len(self._run)
        return [
            Standing("met", counted(count, "visit")) if count else Standing("open", "no visit yet")
            for count in self._counts(goal)
        ]

    def _monitored(self, clause: Term) -> list[Standing]:
        unknown, names = Standing("open", "not followed"), self._structure.propositions
        self._translated += 1
        if self._translated > MAX_TRANSLATED:
            return [unknown] * len(self._run)
        try:
            monitor = Monitor(str(clause), translate(Formula.parse(str(clause), names), names))
        except InputError:
            return [unknown] * len(self._run)
        standings = []
        for letter in self._letters.tolist():
            monitor.read(letter)
            standings.append({VIOLATED: BROKEN, ACCOMPLISHED: DONE}.get(monitor.state, OPEN))
        return standings


def _owed(wait: float, bound: float) -> Standing:
    if np.isinf(bound):
        return Standing("owed", "owed")
    words = f"{duration_in_words(wait)} of {duration_in_words(bound)}"
    return (
        Standing("broken", f"late: {words}")
        if round(wait - bound, 6) > 0
        else Standing("owed", words)
    )
