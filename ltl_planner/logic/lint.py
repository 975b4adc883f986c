"""Lint: formulas that are well formed, and probably not what their author meant."""

import re
from collections.abc import Collection, Iterator
from itertools import islice

from ltl_planner.logic.brackets import other_readings
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.signs import FALSE_FRIENDS
from ltl_planner.logic.spelling import words_in
from ltl_planner.logic.syntax import Term, applied

MAX_OF_A_KIND = 5

# What tells `target1` from `target2`, and `dock_a` from `dock_b`.
_NUMBERING = re.compile(r"[-_ ]?\d+|[-_ ][^\W_](?![^\W_])|(?<=[a-z])[A-Z]$")


def lint(formula: Formula, declared: Collection[str], used: Collection[str] = ()) -> list[str]:
    """A warning for each. The mission's other formulas may have `used` more propositions."""
    tree, typed = formula.tree, set(words_in(formula.text, declared)) - set(declared)
    kinds = [
        (f"{sign} is read {how}" for sign, how in FALSE_FRIENDS.items() if sign in typed),
        _about_names(formula.propositions, {*declared} - {*used}),
        _about_brackets(tree),
        _about_the_start(tree),
        islice(_about_the_end(tree), int(formula.finite)),
    ]
    return [doubt for kind in kinds for doubt in islice(kind, MAX_OF_A_KIND)]


def _about_names(used: Collection[str], declared: Collection[str]) -> Iterator[str]:
    """A label that is misspelt in one place is a new proposition, which the formula ignores."""
    for unused in sorted({*declared} - {*used}):
        for name in used:
            are_siblings = _NUMBERING.sub("", name) == _NUMBERING.sub("", unused)
            if not are_siblings and _are_one_slip_apart(name.casefold(), unused.casefold()):
                yield (
                    f'the formula uses "{name}", and ignores the world\'s "{unused}". If they are '
                    "one thing, spell them alike."
                )


def _are_one_slip_apart(one: str, other: str) -> bool:
    """By a letter more, or two swapped. Or by another letter, in names too long for chance."""
    length = min(len(one), len(other))
    same = next((at for at in range(length) if one[at] != other[at]), length)
    one, other = sorted((one[same:], other[same:]), key=len)
    is_swapped = one[:2] == other[1::-1] and one[2:] == other[2:]
    is_mistyped = length >= 6 and one[1:] == other[1:]
    return length >= 3 and (one == other[1:] or is_swapped or is_mistyped)


def _about_brackets(tree: Term) -> Iterator[str]:
    for read, meant in other_readings(tree):
        yield (
            f"without more brackets, the formula says {read}. If you mean "
            f"{' or else '.join(map(str, meant))}, write that. If not, write the brackets as they "
            "are shown."
        )


def _about_the_start(tree: Term) -> Iterator[str]:
    for clause in tree.clauses:
        if clause.operator == "->" and not clause.operands[0].is_temporal:
            yield (
                f"{clause} looks at {clause.operands[0]} in the first step alone. For "
                f'"whenever", write {applied("G", clause)}.'
            )


def _about_the_end(tree: Term) -> Iterator[str]:
    cure = "Remove `finite` if the mission is to go on for ever"
    if _needs_no_goal(tree):
        yield (
            "a finite mission ends as soon as its steps satisfy the formula, and this one has no "
            f"goal to wait for: the first letter can accomplish it. {cure}, or add `& F goal`."
        )
    for term in tree.terms():
        inner = term.operands[0] if term.operands else term
        if {term.sign, inner.sign} == {"F", "G"}:
            last = inner.operands[0]
            yield f"in a finite mission, {term} only asks for {last} in the last step. {cure}."
        elif (term.sign, inner.operator) == ("G", "F"):
            last = inner.operands[0]
            yield f"in a finite mission, {term} also asks for {last} in the last step. {cure}."


def _needs_no_goal(tree: Term) -> bool:
    """Whether the formula can hold on one letter, without anything awaited having come."""
    can_be: dict[Term, tuple[bool, bool]] = {}  # false, and true
    for term in reversed(list(tree.terms())):
        of = [can_be[operand] for operand in term.operands]
        if term.operator == "->":
            of[0] = of[0][1], of[0][0]
        false, true = [pair[0] for pair in of], [pair[1] for pair in of]
        match term.operator:
            case "!":
                can_be[term] = true[0], false[0]
            case "&":
                can_be[term] = any(false), all(true)
            case "|" | "->":
                can_be[term] = all(false), any(true)
            case "X" | "F" | "U" | "M" | "0":
                can_be[term] = True, False
            case "G" | "W":
                can_be[term] = False, true[0] and not term.steps
            case "R":
                can_be[term] = False, true[1]
            case _:
                can_be[term] = True, True
    return can_be[tree][1]
