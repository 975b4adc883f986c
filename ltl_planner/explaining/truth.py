"""Whether letters meet a condition."""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.syntax import NAME, Term
from ltl_planner.worlds.structure import Structure


def truth_of(condition: Term, letters: Ints, structure: Structure) -> Flags:
    """For each letter, whether it meets a term that has no temporal operator."""
    truth: dict[Term, Flags] = {}
    for term in reversed(list(condition.terms())):
        if term.operator == NAME:
            truth[term] = letters & structure.letter([term.name]) != 0
        elif term.operands:
            truth[term] = _value(term.operator, [truth[operand] for operand in term.operands])
        else:
            truth[term] = np.full(len(letters), term.operator == "1")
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
