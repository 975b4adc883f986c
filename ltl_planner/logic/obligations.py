"""Requests and clocks: how long the mission has been owed something.

A run keeps each obligation's *wait*, in seconds. Those that a policy *counts* have a digit in the
memory too: 0 while nothing is owed, and else 1 more than the wait in ticks. A request without a
bound is an obligation whose wait stays 0, and it is always counted.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Flags, Floats, Ints, dtype_of, kernel
from ltl_planner.logic.diagram import picked

# In place of a wait: nothing is owed.
IDLE = -1.0
# In seconds or ticks. So little over a bound or a whole number comes of rounding.
_SLACK = 1e-6


@dataclass
class Obligation:
    """Once its trigger has held, its response is owed."""

    trigger: int  # a test that picks 1 where it holds
    response: int  # likewise
    is_first_owed: int  # at the start
    recurs: int  # It is owed again as soon as it is answered.
    bound: float  # infinite for a request
    shift: int = 0  # of its digit
    mask: int = 0  # of its digit, before the shift; 0 if it is not counted


class Obligations(NamedTuple):
    """The clocks come first, in the order of `Formula.clocks`."""

    each: NDArray[Any] = np.zeros(0, dtype_of(Obligation))
    tick: float = 1.0
    ignored: int = 0  # the bits of digits that are counted only to rate a policy


@kernel
def ticks_in(seconds: float, tick: float) -> int:
    """Rounded up."""
    return math.ceil(seconds / tick - _SLACK)


@kernel
def in_whole_ticks(obligations: Obligations, seconds: float) -> float:
    """A step's seconds as clocks count them, but for a robot's."""
    tick = obligations.tick
    return tick * ticks_in(seconds, tick) if len(obligations.each) else seconds


@kernel
def begin_waits(obligations: Obligations, waits: Floats) -> None:
    """Set the waits to those before the first letter."""
    for number in range(len(obligations.each)):
        waits[number] = 0.0 if obligations.each[number].is_first_owed else IDLE


@kernel
def load_waits(obligations: Obligations, memory: int, waits: Floats) -> None:
    """Set the waits to a memory's. It knows nothing of those that are not counted."""
    for number in range(len(obligations.each)):
        it = obligations.each[number]
        digit = memory >> it.shift & it.mask
        waits[number] = (digit - 1) * obligations.tick if digit else IDLE


@kernel
def let_pass(obligations: Obligations, waits: Floats, seconds: float) -> bool:
    """Add to the clocks that run, and say whether all are still within their bounds."""
    are_in_time = True
    for number in range(len(obligations.each)):
        if waits[number] != IDLE and obligations.each[number].bound < math.inf:
            waits[number] += seconds
            are_in_time &= waits[number] <= obligations.each[number].bound + _SLACK
    return are_in_time


@kernel
def read_obligations(obligations: Obligations, tests: Ints, waits: Floats, letter: int) -> None:
    """Start and stop the waits as a letter says."""
    for number in range(len(obligations.each)):
        it = obligations.each[number]
        if picked(tests, it.response, letter):
            waits[number] = 0.0 if it.recurs else IDLE
        elif waits[number] == IDLE and picked(tests, it.trigger, letter):
            waits[number] = 0.0


@kernel
def digits_of(obligations: Obligations, waits: Floats) -> int:
    """The waits as a memory has them."""
    digits = 0
    for number in range(len(obligations.each)):
        it = obligations.each[number]
        if waits[number] != IDLE:
            digits |= min(1 + ticks_in(waits[number], obligations.tick), it.mask) << it.shift
    return digits


@kernel
def ticks_apart(obligations: Obligations, one: int, other: int) -> int:
    """By how much the digits of two memories differ, in all."""
    apart = 0
    for number in range(len(obligations.each)):
        it = obligations.each[number]
        apart += abs((one >> it.shift & it.mask) - (other >> it.shift & it.mask))
    return apart


def runs_out(obligations: Obligations, clock: int, digits: Ints, seconds: Floats) -> Flags:
    """For each digit of a clock that runs, whether a step of so many seconds passes its bound."""
    ticks = digits - 1 + np.ceil(seconds / obligations.tick - _SLACK)
    return np.asarray(ticks * obligations.tick > obligations.each["bound"][clock] + _SLACK)


def bits_of(each: NDArray[Any]) -> int:
    """The bits of the memory that these obligations' or clauses' digits take."""
    return int(np.bitwise_or.reduce(each["mask"] << each["shift"]))


def requests_of(obligations: Obligations) -> int:
    """The bits of the memory that say which requests are owed."""
    return bits_of(obligations.each[np.isinf(obligations.each["bound"])])


def clocks_of(obligations: Obligations) -> list[int]:
    """The numbers of the obligations that have a bound."""
    return [number for number, bound in enumerate(obligations.each["bound"]) if bound < math.inf]
