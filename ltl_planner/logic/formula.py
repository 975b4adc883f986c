"""A mission's formula, checked by Spot."""

import math
import re
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from ltl_planner.common.errors import InputError
from ltl_planner.common.imports import ignoring_working_folder, refuse_namesake
from ltl_planner.logic.patterns import Pattern, patterns_in
from ltl_planner.logic.spelling import names_in_spelled, spell_for_spot
from ltl_planner.logic.syntax import Term, parse

MAX_CHARACTERS = 10_000
MAX_OBLIGATIONS = 64
# Spot nests one level for each step that is counted, and too many overflow its stack.
MAX_STEPS_IN_ALL = 5000


@dataclass(frozen=True)
class Formula:
    """An LTL formula, over infinite words or over finite traces."""

    text: str  # as its author typed it
    spelled: str  # in Spot's syntax, with every proposition quoted
    finite: bool

    @classmethod
    def parse(cls, text: str, declared: Collection[str], *, finite: bool = False) -> "Formula":
        """Read a formula over the `declared` propositions."""
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"the formula is over {MAX_CHARACTERS:,} characters. Shorten it.")
        spelled = spell_for_spot(text, declared, finite=finite)
        parse(spelled)  # Its errors say more than Spot's.
        formula = cls(" ".join(text.split()), spelled, finite)
        formula.in_spot()
        if len(formula.obligations) > MAX_OBLIGATIONS:
            raise InputError(
                f"the formula has over {MAX_OBLIGATIONS} requests and timed clauses, the limit. "
                "Split the mission."
            )
        return formula

    @property
    def tree(self) -> Term:
        """The formula's terms, as its author ordered them."""
        return parse(self.spelled)

    @property
    def propositions(self) -> list[str]:
        """The propositions that the formula names, in order of name."""
        return names_in_spelled(self.spelled)

    @cached_property
    def clocks(self) -> list[Pattern]:
        """Its clauses whose bound has a unit, in an order that is the same however it is typed."""
        timed = (it for it in patterns_in(self.tree) if it.bound < math.inf)
        return sorted(timed, key=_rank)

    @property
    def obligations(self) -> list[Pattern]:
        """Its clocks, and then its requests, timed or not, without their bounds."""
        requests = (it for it in patterns_in(self.tree) if it.is_request)
        return [*self.clocks, *(it._replace(bound=math.inf) for it in requests)]

    @property
    def counted_steps(self) -> int:
        """The steps that its bounds count, in all."""
        bounds = re.findall(r'"[^"]*"|(\d{1,9})!?]|(\d{1,9}):!?]', self.spelled)
        return sum(int(last or first or 0) for last, first in bounds)

    def late_clauses(self, waits: Iterable[float]) -> str:
        """The timed clauses that are past their bounds. Their waits come first."""
        late = (it.clause for it, wait in zip(self.clocks, waits, strict=False) if wait > it.bound)
        return " & ".join(map(str, late))

    def same_as(self, other: "Formula") -> bool:
        """Whether the two differ at most in spelling, brackets and the order of terms."""
        is_alike = self.finite == other.finite and self._timed_terms() == other._timed_terms()
        return is_alike and bool(self.in_spot() == other.in_spot())

    def _timed_terms(self) -> set[tuple[Any, ...]]:
        read = import_spot().formula
        return {
            (it.bound, it.recurs, read(it.trigger.spelled), read(it.response.spelled))
            for it in self.clocks
        }

    def in_spot(self) -> Any:
        """The formula as Spot's object, in which a bound with a unit is no bound."""
        if self.counted_steps > MAX_STEPS_IN_ALL or len(self.spelled) > 5 * MAX_CHARACTERS:
            raise InputError(
                f"the formula counts over {MAX_STEPS_IN_ALL:,} steps in all, or is too long. Use "
                "fewer or shorter deadlines."
            )
        untimed = re.sub(r'("[^"]*")|\[0:[\d.]+[a-z]+]', r"\1", self.spelled)
        parsed = import_spot().parse_infix_psl(untimed.encode(errors="replace").decode())
        if parsed.errors:
            raise InputError(f'Spot cannot read the formula "{self.text}". Check its spelling.')
        return parsed.f

    def __str__(self) -> str:
        return self.text + (" (over finite traces)" if self.finite else "")


def _rank(clock: Pattern) -> tuple[float, bool, list[str], list[str]]:
    trigger, response = (names_in_spelled(it.spelled) for it in (clock.trigger, clock.response))
    return clock.bound, clock.recurs, trigger, response


def import_spot() -> Any:
    """Spot's module, or an error that says how to get it."""
    if (spot := sys.modules.get("spot")) is None:
        with ignoring_working_folder(), suppress(ImportError):
            refuse_namesake("spot")
            spot = import_module("spot")
    if not hasattr(spot, "translate"):
        raise InputError(
            f"Spot, the LTL library, is not installed. Run `{sys.executable} -m pip install "
            "spottl`, or `conda install -c conda-forge spot`; for ARM, see docs/install.md. "
            "PyPI's package `spot` is unrelated."
        )
    return spot
