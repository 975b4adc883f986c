"""The one error that bad input raises, and phrases that messages share."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class InputError(Exception):
    """Something the user gave cannot be used. The message names the place, cause and cure."""


class TooLargeError(InputError):
    """A mission is past a limit, as found by code that does not know the mission's file."""


def require_count(name: str, value: int | None, least: int = 0, most: int = 2**53) -> None:
    """Refuse an argument that is given and is no whole number from `least` to `most`."""
    if value is not None and not (isinstance(value, Integral) and least <= value <= most):
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or else lists them."""
    in_order = sorted(known) if isinstance(known, set | frozenset) else known
    by_folded = {name.casefold(): name for name in in_order}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return f"Choose from: {listed(by_folded.values())}." if by_folded else "None is declared."


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names joined by commas, cut short where there are many."""
    every = list(names)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def counted(count: int, noun: str) -> str:
    """A count with its noun, whose plural ends in s: `1 step`, `2,000 steps`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
