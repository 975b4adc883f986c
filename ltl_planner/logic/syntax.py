"""A formula as a tree, in the order that its author wrote it. Spot's own tree is sorted.

Nothing here recurses, since a formula may be thousands of levels deep.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ltl_planner.common.durations import seconds_in
from ltl_planner.common.errors import InputError
from ltl_planner.logic.signs import PREFIXES, operator_for

NAME = "name"
UNTILS = ("U", "W", "R", "M")
_TEMPORAL = ("X", "F", "G", *UNTILS)
# As in Spot: the higher binds more tightly, and equals group to the right, but for xor.
_BINDING = {"->": 1, "<->": 1, "|": 2, "xor": 3, "&": 4, **dict.fromkeys(UNTILS, 5)}
_CONSTANTS = {"1": "true", "0": "false"}


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """An operator and its operands. `&` and `|` may have more than two."""

    operator: str  # as Spot spells it; or NAME, `1` or `0`
    operands: tuple["Term", ...] = ()
    name: str = ""
    steps: str = ""  # that an X, F or G counts, such as `3`, `0:10` or `2:`; or `0:5min`
    is_temporal: bool = False  # It speaks of later steps, somewhere.
    is_bracketed: bool = False  # by its author

    @property
    def sign(self) -> str:
        """The operator, with its steps."""
        return f"{self.operator}[{self.steps}]" if self.steps else self.operator

    @property
    def seconds(self) -> float | None:
        """Its bound, if that has a unit."""
        return seconds_in(self.steps.partition(":")[2]) if self.steps[-1:].isalpha() else None

    @property
    def clauses(self) -> list["Term"]:
        """The terms that must all hold."""
        clauses, pending = [], [self]
        while pending:
            if (term := pending.pop()).operator == "&":
                pending += reversed(term.operands)
            else:
                clauses.append(term)
        return clauses

    @property
    def speaks_of_now(self) -> bool:
        """Whether a proposition in it stands under no temporal operator."""
        pending = [self]
        while pending:
            if (term := pending.pop()).operator == NAME:
                return True
            pending += () if term.operator in _TEMPORAL else term.operands
        return False

    def terms(self) -> Iterator["Term"]:
        """This term and all inside it, each before its operands."""
        pending = [self]
        while pending:
            yield (term := pending.pop())
            pending += reversed(term.operands)

    @property
    def spelled(self) -> str:
        """For Spot, if it has no temporal operator."""
        return self._written(quotes_all=True)

    def __str__(self) -> str:
        """With every bracket that a reader could be in doubt about."""
        return self._written(quotes_all=False)

    def _written(self, *, quotes_all: bool) -> str:
        written: list[str] = []
        pending: list[Term | str] = [self]
        while pending:
            if isinstance(part := pending.pop(), str):
                written.append(part)
            else:
                pending += reversed(_parts(part, quotes_all))
        return "".join(written)


def applied(operator: str, *operands: Term, steps: str = "") -> Term:
    """The term of an operator over these operands."""
    is_temporal = operator in _TEMPORAL or any(term.is_temporal for term in operands)
    return Term(operator, operands, steps=steps, is_temporal=is_temporal)


def parse(spelled: str) -> Term:
    """The tree of a formula that `spell_for_spot` wrote."""
    terms: list[Term] = []
    waiting: list[str] = []  # operators and open brackets
    wants_term, last = True, ""
    for word in re.findall(r'"[^"]*"|\S+', spelled):
        if wants_term == (word in _BINDING or word == ")"):
            raise _gap(last, word, wants_term)
        if word in _BINDING:
            _apply(waiting, terms, _BINDING[word] - (word == "xor"))
            waiting.append(word)
        elif word == ")":
            _apply(waiting, terms, 0)
            if not waiting:
                raise _malformed(f"the ) after {_cited(last)} closes nothing. Remove it, or add (")
            waiting.pop()
            terms[-1] = replace(terms[-1], is_bracketed=True)
        elif word[0] in (*PREFIXES, "("):
            waiting.append(word)
        else:
            terms.append(Term(word) if word in _CONSTANTS else Term(NAME, name=word[1:-1]))
        wants_term, last = word[-1] not in '")01', word
    if not last:
        raise _malformed("it is empty. Write one such as F goal")
    if wants_term:
        raise _malformed(f"it ends after {_cited(last)}. Add the term that is missing")
    _apply(waiting, terms, 0)
    if waiting:
        raise _malformed(f"it has {waiting.count('(')} more ( than ). Close each bracket")
    return terms[0]


def _apply(waiting: list[str], terms: list[Term], binding: int) -> None:
    """Apply the operators that bind more tightly than this, back to the open bracket."""
    while waiting and waiting[-1] != "(" and _BINDING.get(waiting[-1], binding + 1) > binding:
        operator, right = waiting.pop(), terms.pop()
        if operator not in _BINDING:
            terms.append(applied(operator[0], right, steps=operator[1:].strip("[!]")))
        elif operator in "&|" and right.operator == operator and not right.is_bracketed:
            terms.append(applied(operator, terms.pop(), *right.operands))
        else:
            terms.append(applied(operator, terms.pop(), right))


def _gap(last: str, word: str, wants_term: bool) -> InputError:
    if not wants_term:
        return _malformed(
            f"no operator joins {_cited(last)} and {_cited(word)}. Put &, |, -> or U between them"
        )
    where = f"between {_cited(last)} and" if last else "before"
    return _malformed(f"a term is missing {where} {_cited(word)}. Write as in a & b, or G (a -> b)")


def _malformed(cause_and_cure: str) -> InputError:
    return InputError(f"the formula is not well formed: {cause_and_cure}.")


def _cited(word: str) -> str:
    return word if word.startswith('"') else f'"{word}"'


def _parts(term: Term, quotes_all: bool) -> list[Term | str]:
    if term.operator == NAME:
        is_plain = term.name.isidentifier() and not (quotes_all or operator_for(term.name))
        return [term.name if is_plain else f'"{term.name}"']
    if not term.operands:
        return [_CONSTANTS[term.operator]]
    if term.operator in PREFIXES:
        [operand] = term.operands
        sign = "!" if term.operator == "!" else f"{term.sign} "
        return [sign, "(", operand, ")"] if len(operand.operands) > 1 else [sign, operand]
    parts: list[Term | str] = []
    for operand in term.operands:
        is_bare = len(operand.operands) < 2 and not operand.is_temporal
        parts += [f" {term.operator} ", *([operand] if is_bare else ["(", operand, ")"])]
    return parts[1:]
