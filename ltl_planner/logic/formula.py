"""A mission's formula, checked by Spot."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ltl_planner.errors import InputError
from ltl_planner.logic.spelling import spell_for_spot

MAX_CHARACTERS = 10_000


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
        formula = cls(" ".join(text.split()), spelled, finite)
        formula.in_spot()
        return formula

    @property
    def propositions(self) -> list[str]:
        """The propositions that the formula names, in order of name."""
        return sorted(set(re.findall(r'"([^"]*)"', self.spelled)))

    def same_as(self, other: "Formula") -> bool:
        """Whether the two differ at most in spelling, brackets and the order of terms."""
        return self.finite == other.finite and bool(self.in_spot() == other.in_spot())

    def in_spot(self) -> Any:
        """The formula as Spot's object."""
        parsed = import_spot().parse_infix_psl(self.spelled)
        if parsed.errors:
            raise InputError(
                f'the formula "{self.text}" is not well formed. Check that its brackets pair up, '
                "that each operator has its operands, and that an operator joins every two terms."
            )
        return parsed.f

    def __str__(self) -> str:
        return self.text + (" (over finite traces)" if self.finite else "")


def import_spot() -> Any:
    """Spot's module, or an error that says how to get it."""
    try:
        import spot
    except ImportError:
        spot = None
    if not hasattr(spot, "translate"):
        raise InputError(
            "Spot, the LTL library, is not installed for this Python. Run `pip install spottl` or "
            "`conda install -c conda-forge spot`. PyPI's package named `spot` is unrelated."
        )
    return spot
