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
    """All of a mission's rules, as one formula."""
    return _all_of(rules_of(formula), formula)


def parts_of_keeping(formula: Formula) -> list[Formula]:
    """The same in parts: first all invariants together, and then each rule that has a memory."""
    remembering = (it for it in rules_of(formula) if it.operands[0].is_temporal)
    return [_all_of(_invariants(formula), formula), *(_all_of([it], formula) for it in remembering)]


def leaving_of(formula: Formula) -> Formula:
    """Its invariants for a robot that may stand where one is broken. Each binds once it holds."""
    return _all_of(
        [applied("U", _negated(*it.operands), it) for it in _invariants(formula)], formula
    )


def _invariants(formula: Formula) -> list[Term]:
    return [rule for rule in rules_of(formula) if not rule.operands[0].is_temporal]


def _all_of(clauses: list[Term], formula: Formula) -> Formula:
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
