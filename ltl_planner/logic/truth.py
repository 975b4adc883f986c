"""Whether a condition holds, in many cases at once."""

from collections.abc import Callable

import numpy as np

from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.syntax import NAME, Term


def evaluated(condition: Term, holds: Callable[[str], Flags], cases: int) -> Flags:
    """[case], for a term that has no temporal operator. `holds` gives a proposition's truth."""
    truth: dict[Term, Flags] = {}
    for term in reversed(list(condition.terms())):
        if term.operator == NAME:
            truth[term] = holds(term.name)
        elif term.operands:
            truth[term] = _value(term.operator, [truth[operand] for operand in term.operands])
        else:
            truth[term] = np.full(cases, term.operator == "1")
    return truth[condition]


def _value(operator: str, of: list[Flags]) -> Flags:
    match operator:
        case "!":
            return ~of[0]
        case "&":
            return np.asarray(np.all(of, axis=0))
        case "|":
            return np.asarray(np.any(of, axis=0))
        case "->":
            return ~of[0] | of[1]
    return (of[0] ^ of[1]) ^ (operator == "<->")
