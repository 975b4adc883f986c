"""Seeded random numbers for kernels (SplitMix64), the same on every machine."""

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import kernel

Rng = NDArray[np.uint64]  # [1]: the generator's state


def new_rng(seed: int, purpose: str) -> Rng:
    """A generator for each purpose, so that a world and its learner never share draws."""
    state = np.random.SeedSequence([seed, *purpose.encode()]).generate_state(1, np.uint64)
    return np.array(state, np.uint64)


@kernel
def _scramble(bits: np.uint64) -> np.uint64:
    """Spread every bit of the input over the output."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(_scramble(rng[0]) >> np.uint64(11)) * 2.0**-53


@kernel
def below(rng: Rng, count: int) -> int:
    """One of 0, 1, …, count - 1."""
    return int(uniform(rng) * count)


@kernel
def best_of(rng: Rng, values: NDArray[np.float64]) -> int:
    """The position of the highest value, ties broken at random."""
    best, top, is_tied = 0, values[0], False
    for position in range(1, len(values)):  # Without a branch, which would be hard to predict.
        value = values[position]
        is_tied = (value == top) | (is_tied & (value < top))
        best = position if value > top else best
        top = value if value > top else top
    while is_tied:
        best = below(rng, len(values))
        is_tied = values[best] != top
    return best


@kernel
def highest(values: NDArray[np.float64]) -> float:
    """The highest value. NumPy's `max` needs the runtime that kernels go without."""
    top = -np.inf
    for position in range(len(values)):
        top = values[position] if values[position] > top else top  # `max` would check for NaN.
    return top
