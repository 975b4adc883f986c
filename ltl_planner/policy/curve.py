"""The learning curve: what a learner made of its policy as the steps went by."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Estimate(NamedTuple):
    """A learner's own view of its start. What it does not estimate is NaN."""

    tried: int  # how many of its choices it has tried
    probability: float = math.nan
    rounds: float = math.nan
    value: float = math.nan  # in its Q table


# A curve has a row for each point, and these columns.
COLUMNS = ("steps", "episodes", *Estimate._fields)


def is_sound_curve(curve: NDArray[Any], steps: int) -> bool:
    """Whether an array is a curve of at least one point, and of at most so many steps."""
    if curve.dtype != np.float64 or curve.shape[1:] != (len(COLUMNS),) or len(curve) == 0:
        return False
    counts, (probability, rounds, value) = curve[:, :3], curve[:, 3:].T
    return bool(
        np.all((counts >= 0) & (counts < 2**60) & (counts == counts.round()))
        and np.all(np.diff(counts[:, 0], prepend=0) > 0)
        and counts[-1, 0] <= steps
        and not np.any((probability < 0) | (probability > 1) | (rounds < 0))
        and not np.any(np.abs(value) >= 2**60)
    )
