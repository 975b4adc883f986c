"""What a command has to say, for people and for programs."""

import math
import sys
from dataclasses import dataclass
from typing import Any

from ltl_planner.common.durations import duration_in_words


@dataclass(frozen=True)
class Output:
    """The lines are printed, or with `--json` the data."""

    data: dict[str, Any]
    lines: list[str]
    exit_code: int = 0


def note(text: str) -> None:
    """Say something on standard error, where progress goes."""
    print(text, file=sys.stderr, flush=True)


def rating_in_words(probability: float, rounds: float) -> str:
    """A probability, and the rounds where they are what tells policies apart."""
    digits = ".6f" if probability == 0 or probability >= 1e-4 else ".3g"
    words = f"probability {probability:{digits}}"
    return words if math.isinf(rounds) else f"{words}, {rounds:.4g} rounds expected"


def rounded_down(bound: float) -> str:
    """A lower bound stays one."""
    digits = 3 if bound < 0.999 else 6
    return f"{math.floor(bound * 10**digits) / 10**digits:.{digits}f}"


def times_in_words(seconds: float | None, lap_seconds: float | None) -> str:
    """What follows a rating, if anything does."""
    words = "" if seconds is None else f", accomplished in {duration_in_words(seconds)} on average"
    return words + ("" if lap_seconds is None else f", {duration_in_words(lap_seconds)} a lap")


def note_compilation() -> None:
    """Explain the one long wait, on a terminal."""
    if sys.stderr.isatty():
        note("\rCompiling for this machine: up to a minute, the first time only.")
