"""A letter is the set of propositions that hold, as an integer: bit i is proposition i."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ltl_planner.kernels.compiled import Ints

MAX_PROPOSITIONS = 62


def is_nameable(name: str) -> bool:
    """Whether a formula can hold a proposition of this name."""
    return name == name.strip() != "" and name.isprintable() and not set(name) & {'"', "\\"}


def letter_of(names: Iterable[str], propositions: Sequence[str]) -> int:
    """The letter in which just these propositions hold."""
    return sum(1 << propositions.index(name) for name in set(names))


def names_in(letter: int, propositions: Sequence[str]) -> list[str]:
    """The propositions that hold in a letter."""
    return [name for bit, name in enumerate(propositions) if letter >> bit & 1]


def respelled(letters: "Ints", old: Sequence[str], new: Sequence[str]) -> "Ints":
    """Letters over the propositions `old` as letters over `new`, which may lack some."""
    result = letters * 0
    for bit, name in enumerate(old):
        if name in new:
            result |= (letters >> bit & 1) << new.index(name)
    return result
