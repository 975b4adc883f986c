"""What a policy remembers beside its automaton's state, in words."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import listed
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.conditions import ALWAYS, Conditions, Way
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.obligations import bits_of

MAX_NAMED = 3


class MemoryWords:
    """A composed clause does not keep its text, so it is named by the conditions of its edges."""

    def __init__(self, automaton: Automaton, formula: Formula, propositions: Sequence[str]) -> None:
        self._automaton, self._patterns = automaton, formula.obligations
        self._ways = _ways_of_clauses(automaton, propositions)

    def sets_data(self) -> dict[str, Any]:
        """For the page's script: what visits the clauses' accepting sets, and the sets' turns."""
        names: dict[int, str] = {}
        clauses = self._automaton.clauses
        for clause in clauses.each[clauses.each["is_gate"] == 0]:
            if clause["states"] == 1:
                for way in self._ways[clause["first_state"]]:
                    names |= {number: when for number, when in way.sets.items() if when != ALWAYS}
        return {"setNames": names, "inTurn": self._automaton.order.in_turn.tolist()}

    def rest_of(self, memory: int) -> str:
        """The digits of clauses and of obligations. It is empty where there is nothing to say."""
        return "; ".join([*self._clauses(memory), *self._obligations(memory)])

    def _clauses(self, memory: int) -> Iterator[str]:
        each, turns = self._automaton.clauses.each, self._automaton.order.errands.tolist()
        errands = each[(each["is_errand"] != 0) & (memory >> each["shift"] & 1 != 0)]
        if owed := sorted(errands, key=lambda it: [*turns, it["shift"]].index(it["shift"])):
            ways = (self._ways[it["first_state"] + 1] for it in owed)
            names = [way.condition for own in ways for way in own if way.target == 0]
            # With an order, a policy heeds only the first that is owed.
            yield f"next: {names[0]}" if turns else f"to do: {listed(names, MAX_NAMED)}"
        each, wishes = np.split(each, [len(each) - len(self._automaton.wishes)])
        others, first = each[each["is_errand"] == 0], self._automaton.clauses.first_digits
        is_changed = (memory ^ first) >> wishes["shift"] & wishes["mask"] != 0
        if numbers := (1 + np.flatnonzero(is_changed)).tolist():
            digits = memory >> wishes["shift"][is_changed] & wishes["mask"][is_changed]
            yield ", ".join(
                f"wish {it} in state {at}" for it, at in zip(numbers, digits, strict=True)
            )
        if (memory ^ first) & bits_of(others):
            digits = (memory >> others["shift"] & others["mask"])[others["states"] > 1]
            yield f"clause states {' '.join(map(str, digits.tolist()))}"

    def _obligations(self, memory: int) -> Iterator[str]:
        each, tick, _ = self._automaton.obligations
        for it, pattern in zip(each, self._patterns, strict=True):
            if digit := int(memory >> it["shift"] & it["mask"]):
                is_clock = np.isfinite(it["bound"])
                since = f" for {duration_in_words((digit - 1) * tick)}" if is_clock else ""
                yield f"{pattern.response} owed{since}"


def _ways_of_clauses(automaton: Automaton, propositions: Sequence[str]) -> list[list[Way]]:
    """For each of `Clauses.states`. A way's target is a digit."""
    clauses = automaton.clauses
    if not len(clauses.each):
        return []
    side_by_side = automaton._replace(
        sets=np.full(len(clauses.states), clauses.sets),
        root=clauses.states["root"],
        first_edge=clauses.states["first_edge"],
        target=clauses.edges["target"],
        marks=clauses.edges["marks"],
        refutes_jump=np.zeros(len(clauses.edges), np.int64),
    )
    conditions = Conditions(side_by_side, propositions)
    return [conditions.ways_from(state) for state in range(len(clauses.states))]
