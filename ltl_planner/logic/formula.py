"""A mission's formula, checked by Spot."""

import re
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ltl_planner.common.errors import InputError
from ltl_planner.common.imports import ignoring_working_folder, refuse_namesake
from ltl_planner.logic.spelling import names_in_spelled, spell_for_spot
from ltl_planner.logic.syntax import Term, parse

MAX_CHARACTERS = 10_000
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
        return formula

    @property
    def tree(self) -> Term:
        """The formula's terms, as its author ordered them."""
        return parse(self.spelled)

    @property
    def propositions(self) -> list[str]:
        """The propositions that the formula names, in order of name."""
        return names_in_spelled(self.spelled)

    @property
    def counted_steps(self) -> int:
        """The steps that its bounds count, in all."""
        bounds = re.findall(r'"[^"]*"|(\d{1,9})!?]|(\d{1,9}):!?]', self.spelled)
        return sum(int(last or first or 0) for last, first in bounds)

    def same_as(self, other: "Formula") -> bool:
        """Whether the two differ at most in spelling, brackets and the order of terms."""
        return self.finite == other.finite and bool(self.in_spot() == other.in_spot())

    def in_spot(self) -> Any:
        """The formula as Spot's object."""
        if self.counted_steps > MAX_STEPS_IN_ALL or len(self.spelled) > 5 * MAX_CHARACTERS:
            raise InputError(
                f"the formula counts over {MAX_STEPS_IN_ALL:,} steps in all, or is too long. Use "
                "fewer or shorter deadlines."
            )
        parsed = import_spot().parse_infix_psl(self.spelled.encode(errors="replace").decode())
        if parsed.errors:
            raise InputError(f'Spot cannot read the formula "{self.text}". Check its spelling.')
        return parsed.f

    def __str__(self) -> str:
        return self.text + (" (over finite traces)" if self.finite else "")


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
