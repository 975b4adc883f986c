"""Durations as people write them: `90`, `90s`, `1.5min` or `2h`."""

import re

from ltl_planner.common.errors import InputError

UNITS = {"s": 1, "min": 60, "h": 3600}
# No step takes no time, or a loop of them could go on for ever within a deadline.
LEAST_SECONDS, MOST_SECONDS = 1e-3, 1e9
_DURATION = re.compile(r"(\d+\.?\d*(?:e[-+]?\d{1,3})?|\.\d+)\s*([a-z]*)", re.ASCII)


def seconds_in(text: str) -> float:
    """A number with no unit is in seconds."""
    found = _DURATION.fullmatch(text.strip().lower())
    if not found or (found[2] or "s") not in UNITS:
        raise InputError(f'"{text}" is no duration. Write it as 90s, 1.5min or 2h.')
    seconds = round(float(found[1]) * UNITS[found[2] or "s"], 9)
    if not LEAST_SECONDS <= seconds <= MOST_SECONDS:
        raise InputError(f'"{text}" is out of range. Give a duration from 0.001s to 30 years.')
    return seconds


def duration_in_words(seconds: float) -> str:
    """Such as `67.7 s`, `10 min 42 s` or `3 h 5 min`."""
    if seconds < 119.5:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 120:
        return f"{minutes} min {rest} s".removesuffix(" 0 s")
    hours, rest = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {rest} min".removesuffix(" 0 min")
