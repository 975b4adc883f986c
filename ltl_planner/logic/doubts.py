"""Formulas that are well formed, and probably not what their author meant."""

import re
from collections.abc import Collection, Iterator
from difflib import SequenceMatcher
from itertools import islice, pairwise

from ltl_planner.logic.formula import Formula
from ltl_planner.logic.signs import FALSE_FRIENDS
from ltl_planner.logic.spelling import words_in
from ltl_planner.logic.syntax import NAME, PREFIXES, UNTILS, Term, joined

MAX_DOUBTS = 5
LEAST_LIKENESS = 0.85  # of `obs` and `obss`

# What tells `target1` from `target2`, and `dock_a` from `dock_b`.
_NUMBERING = re.compile(r"([-_ ]?\d+|[-_ ]\w|(?<=[a-z])[A-Z])$")
_BOOLEAN = ("!", "&", "|", "xor", "->", "<->")


def doubts_about(formula: Formula, declared: Collection[str]) -> list[str]:
    """A warning for each. Brackets that say what is meant silence those about brackets."""
    typed = set(words_in(formula.text, declared)) - set(declared)
    doubts = [
        f"{sign} is read {meaning}" for sign, meaning in FALSE_FRIENDS.items() if sign in typed
    ]
    doubts += islice(_about_names(formula.propositions, declared), MAX_DOUBTS)
    tree = formula.tree
    brackets = (doubt for term in tree.terms() for doubt in _about_brackets(term))
    doubts += list(islice(brackets, MAX_DOUBTS)) or islice(_about_the_start(tree), MAX_DOUBTS)
    if formula.finite:
        doubts += islice(_about_the_end(tree), 1)
    return doubts


def _about_names(used: Collection[str], declared: Collection[str]) -> Iterator[str]:
    """A label that is misspelt in one place is a new proposition, which the formula ignores."""
    for unused in sorted({*declared} - {*used}):
        for name in used:
            likeness = SequenceMatcher(None, name.casefold(), unused.casefold()).ratio()
            if likeness >= LEAST_LIKENESS and _NUMBERING.sub("", name) != _NUMBERING.sub(
                "", unused
            ):
                yield (
                    f'the formula uses "{name}", and ignores the world\'s "{unused}". If they are '
                    "one thing, spell them alike."
                )


def _about_brackets(term: Term) -> Iterator[str]:
    for left, right in pairwise(term.operands):
        pair = joined(term.operator, left, right)
        if meant := _with_wider_prefix(pair) or _with_wider_until(pair) or _with_wider_or(pair):
            yield (
                f"without more brackets, the formula says {pair}. If you mean {meant}, write "
                "that. If not, write the brackets as they are shown."
            )


def _with_wider_prefix(pair: Term) -> Term | None:
    """`G (req -> F ack)` for `G req -> F ack`, and `G (!a & !b)` for `G !a & !b`."""
    covered, right = pair.operands
    prefixes = []
    while covered.operator in PREFIXES and covered.is_temporal and not covered.is_bracketed:
        prefixes.append(covered)
        [covered] = covered.operands
    if all(prefix.operator == "!" for prefix in prefixes):
        return None
    is_response = (
        [prefix.operator for prefix in prefixes] == ["G"]
        and not covered.is_temporal
        and (pair.operator in ("->", "<->") or (pair.operator == "|" and right.operator != "G"))
    )
    if not (is_response or pair.operator in UNTILS or _speaks_of_now(right)):
        return None
    meant = joined(pair.operator, covered, right)
    for prefix in reversed(prefixes):
        meant = joined(prefix.operator, meant, steps=prefix.steps)
    return meant


def _with_wider_until(pair: Term) -> Term | None:
    """`(!a & !b) U c` for `!a & !b U c`, and `a U (b & c)` for `a U b & c`."""
    left, right = pair.operands
    if pair.operator not in ("&", "|"):
        return None
    if _is_open(right, UNTILS) and not left.is_temporal:
        before, goal = right.operands
        return joined(right.operator, joined(pair.operator, left, before), goal)
    if _is_open(left, UNTILS) and _speaks_of_now(right):
        before, goal = left.operands
        return joined(left.operator, before, joined(pair.operator, goal, right))
    return None


def _with_wider_or(pair: Term) -> Term | None:
    """`G !a & (F b | F c)` for `G !a & F b | F c`, which lets the robot ignore `a`."""
    left, right = pair.operands
    if pair.operator not in ("|", "xor", "->", "<->"):
        return None
    if _is_open(left, ["&"]) and left.operands[0].is_temporal:
        last = joined(pair.operator, left.operands[-1], right)
        return joined("&", *left.operands[:-1], _with_wider_prefix(last) or last)
    if _is_open(right, ["&"]) and left.is_temporal and right.operands[-1].is_temporal:
        return joined("&", joined(pair.operator, left, right.operands[0]), *right.operands[1:])
    return None


def _is_open(term: Term, operators: Collection[str]) -> bool:
    return term.operator in operators and not term.is_bracketed


def _speaks_of_now(term: Term) -> bool:
    """Whether a proposition stands under no temporal operator."""
    pending = [term]
    while pending:
        if (term := pending.pop()).operator == NAME:
            return True
        pending += term.operands if term.operator in _BOOLEAN else ()
    return False


def _about_the_start(tree: Term) -> Iterator[str]:
    for clause in tree.clauses:
        if clause.operator == "->" and not clause.operands[0].is_temporal:
            yield (
                f"{clause} looks at {clause.operands[0]} in the first step alone. For "
                f'"whenever", write {joined("G", clause)}.'
            )


def _about_the_end(tree: Term) -> Iterator[str]:
    cure = "Remove `finite` if the mission is to go on for ever"
    if _needs_no_goal(tree):
        yield (
            "a finite mission ends as soon as its steps satisfy the formula, and this one has no "
            f"goal to wait for: the first letter can accomplish it. {cure}, or add `& F goal`."
        )
    for term in tree.terms():
        if {term.sign, term.operands[0].sign if term.operands else ""} == {"F", "G"}:
            once = term.operands[0].operands[0]
            yield f"in a finite mission, {term} only asks for {once} in the last step. {cure}."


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
