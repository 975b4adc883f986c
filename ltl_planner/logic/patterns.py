"""The clauses that say when something is owed: requests, and the three forms that take a time."""

import math
from typing import NamedTuple

from ltl_planner.common.errors import InputError
from ltl_planner.logic.syntax import Term

_NEVER = Term("0")


class Pattern(NamedTuple):
    """`F b`, `G F b` or `G (a -> F b)`, where `a` and `b` have no temporal operator."""

    clause: Term
    trigger: Term
    response: Term
    bound: float  # in seconds, or infinite

    @property
    def is_request(self) -> bool:
        return self.trigger is not _NEVER

    @property
    def recurs(self) -> bool:
        return self.clause.operator == "G" and not self.is_request


def patterns_in(tree: Term) -> list[Pattern]:
    """The clauses of these forms. A bound with a unit anywhere else is refused."""
    patterns = []
    for clause in tree.clauses:
        if pattern := _pattern_of(clause):
            patterns.append(pattern)
        elif timed := next((term for term in clause.terms() if term.seconds), None):
            raise InputError(
                f"the clause {clause} has {timed.sign} where no clock can count it. A bound with a "
                "unit needs a clause of its own: F[0:T] b, G F[0:T] b or G (a -> F[0:T] b), where "
                "a and b have no temporal operator. Rewrite it so, or count steps, as in F[0:20]."
            )
    return patterns


def _pattern_of(clause: Term) -> Pattern | None:
    trigger, awaited = _NEVER, clause
    if clause.sign == "G":
        [awaited] = clause.operands
        if awaited.operator == "->":
            trigger, awaited = awaited.operands
    if awaited.operator != "F" or (awaited.steps and not awaited.seconds):
        return None
    if trigger.is_temporal or awaited.operands[0].is_temporal:
        return None
    return Pattern(clause, trigger, awaited.operands[0], awaited.seconds or math.inf)
