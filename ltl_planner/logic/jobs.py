"""A *job* is a finite mission that is done under another's rules: a request, or `otherwise`."""

from collections.abc import Collection

from ltl_planner.common.errors import InputError
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.splitting import FEW_PROPOSITIONS
from ltl_planner.logic.syntax import Term, applied


def job_formula(text: str, names: Collection[str]) -> Formula:
    """Read a job's formula. It is small enough to be translated whole."""
    formula = Formula.parse(text, names, finite=True)
    if (count := len(formula.propositions)) > FEW_PROPOSITIONS:
        raise InputError(
            f"the formula names {count} things, and the limit here is {FEW_PROPOSITIONS}. Ask for "
            "less at a time."
        )
    for clause in _clauses(formula):
        if clause.sign == "G" and clause.operands[0].sign == "F":
            raise InputError(
                f"the clause {clause} has no end, and this must be a finite mission. Write "
                f"{clause.operands[0]} to ask for it once."
            )
    return formula


def rules_of(formula: Formula) -> list[Term]:
    """The safety clauses that hold at all times and have no clock. They outlive their mission."""
    names = formula.propositions
    return [
        clause
        for clause in _clauses(formula)
        if clause.sign == "G" and Formula.parse(str(clause), names).in_spot().is_syntactic_safety()
    ]


def keeping_of(formula: Formula) -> Formula:
    """The formula that keeps a mission's rules from now on.

    A robot that stands where an invariant is broken may leave, and is bound once it has.
    """
    clauses = [
        rule if rule.operands[0].is_temporal else applied("U", _negated(*rule.operands), rule)
        for rule in rules_of(formula)
    ]
    text = " & ".join(f"({clause})" for clause in clauses) or "true"
    return Formula.parse(text, formula.propositions)


def _negated(term: Term) -> Term:
    return term.operands[0] if term.operator == "!" else applied("!", term)


def _clauses(formula: Formula) -> list[Term]:
    """`G (a & b)` is two, and `!F a` is `G !a`."""
    clauses = []
    for clause in formula.tree.clauses:
        if clause.sign == "!" and clause.operands[0].sign == "F":
            clause = applied("G", _negated(*clause.operands[0].operands))
        is_always = clause.sign == "G"
        clauses += (
            [applied("G", it) for it in clause.operands[0].clauses] if is_always else [clause]
        )
    return clauses
