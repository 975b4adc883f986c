"""Formulas and figures in plain words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import counted
from ltl_planner.logic.syntax import NAME, UNTILS, Term, applied

# Deeper terms are left as formulas. Nobody could follow them in words either.
MAX_DEPTH = 100

_ENDLESSLY = {"G": "again and again for ever", "F": "from some time on, in every step"}


def in_words(clause: Term, *, finite: bool) -> str:
    """What one clause of a mission asks for, as a sentence."""
    words = _Speaker(finite).say(clause)
    if clause.speaks_of_now:
        words = f"at the start{', and only there:' if clause.is_temporal else ','} {words}"
    return re.sub(r"^\(*\w", lambda first: first[0].upper(), words) + "."


def probability_in_words(probability: float) -> str:
    """Four digits, or more where those would round a chance or a risk away."""
    if probability in (0, 1):
        return f"{probability:g}"
    if probability < 1e-3:
        return f"{probability:.3g}"
    return f"{probability:.4f}" if probability < 0.9999 else f"{probability:.9f}"


def expectation_in_words(expected: float) -> str:
    """Four digits, with no exponent while the number can be read without."""
    return f"{expected:,.0f}" if 1000 <= expected < 1e9 else f"{expected:.4g}"


def series(items: Sequence[str], conjunction: str = "and") -> str:
    """`a`, `a and b`, `a, b and c`."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def quoted(names: Sequence[str], conjunction: str = "and") -> str:
    """A series of users' names, which might else be taken for our own words."""
    return series([f'"{name}"' for name in names], conjunction)


@dataclass(frozen=True)
class _Speaker:
    finite: bool
    is_at_start: bool = True  # or in some step that an operator further out has picked
    depth: int = 0

    def say(self, term: Term) -> str:
        if self.depth > MAX_DEPTH:
            return f"{term} holds"
        if phrase := _phrase(term):
            return phrase
        deeper = replace(self, depth=self.depth + 1)
        if term.operator in ("X", "F", "G"):
            return deeper._timed(term)
        return deeper._until(term) if term.operator in UNTILS else deeper._boolean(term)

    @property
    def _later(self) -> "_Speaker":
        return replace(self, is_at_start=False)

    @property
    def _for_ever(self) -> str:
        return "to the end" if self.finite else "for ever"

    def _grouped(self, term: Term) -> str:
        return _phrase(term) or f"({self.say(term)})"

    def _tail(self, term: Term) -> str:
        """What ends a sentence needs no brackets, unless it has parts side by side."""
        return self._grouped(term) if len(term.operands) > 1 else self.say(term)

    def _boolean(self, term: Term) -> str:
        first = term.operands[0]
        if term.operator == "!" and first.sign == "F":
            return self._timed(applied("G", applied("!", first.operands[0])))
        parts = [self._grouped(operand) for operand in term.operands]
        return {
            "!": f"it is false that {parts[0]}",
            "&": " and ".join(parts),
            "|": " or ".join(parts),
            "xor": f"either {parts[0]} or {parts[-1]}, but not both",
            "->": f"if {parts[0]}, then {parts[-1]}",
            "<->": f"{parts[0]} if and only if {parts[-1]}",
        }[term.operator]

    def _timed(self, term: Term) -> str:
        [operand] = term.operands
        if term.operator == operand.operator == "X":
            steps = int(term.steps or 1) + int(operand.steps or 1)
            return self.say(applied("X", *operand.operands, steps=str(steps)))
        if term.sign == "G" and operand.seconds:
            apart, goal = duration_in_words(operand.seconds), self._later._tail(operand.operands[0])
            return f"within {apart} of the start, and then again within {apart} each time, {goal}"
        if term.operator == "X" or term.steps:
            return f"{self._counted(term)}, {self._later._tail(operand)}"
        if {term.sign, operand.sign} == {"F", "G"}:
            when = "in the last step" if self.finite else _ENDLESSLY[term.sign]
            return f"{when}, {self._later._tail(operand.operands[0])}"
        if term.operator == "F":
            return self._reaching(operand)
        onwards = "" if self.is_at_start else "from then on, "
        if operand.operator == "->":
            trigger, response = operand.operands
            same = "" if response.is_temporal else " in the same step"
            when, what = self._later._grouped(trigger), self._later.say(response)
            return f"{onwards}whenever {when}, {what}{same}"
        return onwards + self._throughout(operand)

    def _counted(self, term: Term) -> str:
        first, _, last = (term.steps or "1").partition(":")
        since = "the start" if self.is_at_start else "that"
        if term.seconds:
            return f"within {duration_in_words(term.seconds)} of {since}"
        if term.operator == "X":
            if first == "1" and not self.is_at_start:
                return "in the next step"
            return f"{_steps(first)} after {since}"
        if term.operator == "F" and first == "0" and last:
            return f"within {_steps(last)} of {since}"
        span = f"{first} to {_steps(last)}" if last else f"{_steps(first)} or more"
        return f"{'at some time' if term.operator == 'F' else 'all the time'} {span} after {since}"

    def _until(self, term: Term) -> str:
        left, right = term.operands
        if term.operator == "U":
            link = "before that" if self.is_at_start else "in the meantime"
            return self._reaching(right, f", and {link} {self._throughout(left)}")
        kept, ending = (left, right) if term.operator == "W" else (right, left)
        limit = "before" if term.operator == "W" else "up to and including"
        never = "which must come" if term.operator == "M" else f"or {self._for_ever} if none comes"
        onwards = "" if self.is_at_start else "from then on, "
        return (
            f"{onwards}{limit} the first step in which {self._later._grouped(ending)}, {never}, "
            f"{self._throughout(kept)}"
        )

    def _reaching(self, goal: Term, meanwhile: str = "") -> str:
        """`a & F b` is told in its order: first the step to reach, then what follows it."""
        when = "sooner or later" if self.is_at_start else "then or later"
        now = [term for term in goal.clauses if not term.is_temporal]
        rest = [term for term in goal.clauses if term.is_temporal]
        if not (now and rest):
            tell = self._later._grouped if meanwhile else self._later._tail
            return f"{when}, {tell(goal)}{meanwhile}"
        reached, after = (applied("&", *terms) if terms[1:] else terms[0] for terms in (now, rest))
        return f"{when}, {self._grouped(reached)}{meanwhile}; and {self._later.say(after)}"

    def _throughout(self, term: Term) -> str:
        if names := _names_ruled_out(term):
            return f"{_neither(names)} ever holds" if names[1:] else f"{quoted(names)} never holds"
        if term.operator == "!":
            return f"there is no step in which {self._later._grouped(term.operands[0])}"
        return f"in every step {self._later._grouped(term)}"


def _steps(count: str) -> str:
    return counted(int(count), "step")


def _neither(names: Sequence[str]) -> str:
    return "neither " + " nor ".join(f'"{name}"' for name in names)


def _phrase(term: Term) -> str:
    """A simple condition in words that need no brackets; else nothing."""
    if term.operator in ("0", "1"):
        return "nothing can hold" if term.operator == "0" else "anything may hold"
    if names := _names_ruled_out(term):
        return f"{_neither(names)} holds" if names[1:] else f"{quoted(names)} does not hold"
    if names := _names_joined(term, "|"):
        return f"{quoted(names, 'or')} holds"
    if names := _names_joined(term, "&"):
        return f"{quoted(names)} hold together"
    return ""


def _names_joined(term: Term, operator: str) -> list[str]:
    """The names, if the term is one, or several that this operator joins."""
    operands = term.operands if term.operator == operator else [term]
    is_flat = all(operand.operator == NAME for operand in operands)
    return [operand.name for operand in operands] if is_flat else []


def _names_ruled_out(term: Term) -> list[str]:
    """The names, if the term is such as `!a`, `!(a | b)` or `!a & !b`."""
    each = [
        _names_joined(clause.operands[0], "|") if clause.operator == "!" else []
        for clause in term.clauses
    ]
    return [name for names in each for name in names] if all(each) else []
