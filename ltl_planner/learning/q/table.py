"""The `q` learner's table, and the rule by which one step changes it.

For a situation s, a state with a memory, and a choice a, an action or a jump:

    Q(s, a) = survival(s, a) · (V(s) + advantage(s, a))

Plain Q-learning keeps all three in one number, with one step size. That must be large to carry
values along a patrol, and small to remember a rare risk. And its max picks out lucky noise, which
a safe loop then holds for ever. Here each part has the step size that it needs, and V follows
one choice, which only a significantly better one replaces.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Floats, Ints, Record, kernel
from ltl_planner.kernels.index import Index, padded

# A round pays this share of what a value lacks to 1, so rounds without end are worth 1.
ROUND_REWARD = 0.01
# Any other step loses this share of the value, so idling for ever is worth 0.
STEP_COST = 1e-5
# The less both are, the nearer a value is to a probability, and the longer it takes to learn.
# A table of fewer rows than this can afford less.
FEW_ROWS = 500
# An advantage is the mean of about the last 1 / FORGETTING of its samples.
FORGETTING = 10
# In standard errors: how much better a choice must look to replace the chosen one.
SIGNIFICANCE = 3

FIELDS = ("tries", "survivals", "advantage", "variance")
ENTRY = np.dtype([(name, np.float64) for name in FIELDS])


class QTable(NamedTuple):
    """What is known of each situation met."""

    states: Index  # (state, memory, 0)
    value: Floats  # [row]: V. It is no probability. Where it is 0, nothing is chosen yet.
    chosen: Ints  # [row]: one of the state's actions, or one of the jumps, numbered after them
    entries: NDArray[Any]  # [row, choice]: an ENTRY


def table_over(table: QTable, states: Index) -> QTable:
    """The same table, with as much room as this copy of its index has."""
    rows = len(states.keys)
    value, chosen = padded(table.value, rows), padded(table.chosen, rows)
    return QTable(states, value, chosen, padded(table.entries, rows))


@kernel
def worth_of_step(table: QTable, next_value: float, share: float, boredom: float) -> float:
    """What a step is worth that does this share of a round, and does not end in failure.

    `boredom` adds to the discount, so that a loop soon loses a value that it got by luck.
    """
    scale = min(1.0, table.states.size[0] * (1 / FEW_ROWS))
    if share > 0:
        return next_value + ROUND_REWARD * math.sqrt(scale) * share * (1 - next_value)
    return next_value * (1 - STEP_COST * scale) * (1 - boredom)


@kernel
def update(
    table: QTable, row: int, choice: int, survived: bool, worth: float, may_switch: bool
) -> None:
    """Learn from one try of a choice. It has a `worth` if it led to no violation or wrong jump."""
    entry, value = table.entries[row, choice], table.value[row]
    noise = entry.tries * entry.variance  # Before this try, so that V's step favours no outcome.
    entry.tries += 1
    if survived:
        entry.survivals += 1
        weight = (FORGETTING + 1) / (FORGETTING + entry.survivals)
        surprise = worth - value - entry.advantage
        entry.advantage += weight * surprise
        entry.variance += weight * (surprise * surprise - entry.variance)
    if choice != table.chosen[row]:
        if not (may_switch and _is_better(entry, table.entries[row, table.chosen[row]], value)):
            return
        table.chosen[row] = choice
    # Survival has an exact mean, so a failure's noise need not pass on.
    target = worth * (entry.survivals / entry.tries) if survived else q_value(entry, value)
    # A half where a step holds no surprise, and falling as 1 / √tries where it does.
    step_size = value / (2 * value + math.sqrt(noise)) if value > 0 else 1.0
    table.value[row] += step_size * (target - value)


@kernel
def q_value(entry: Record, value: float) -> float:
    """Q, for an entry of a situation with this value."""
    return float(entry.survivals / max(entry.tries, 1) * max(value + entry.advantage, 0))


@kernel
def _is_better(rival: Record, chosen: Record, value: float) -> bool:
    """Going round a loop gains nothing over V, so a real gain never closes one."""
    if value == 0:
        return q_value(rival, value) > 0
    gain = q_value(rival, value) - max(value, q_value(chosen, value))
    return bool(gain * abs(gain) * rival.tries > SIGNIFICANCE**2 * rival.variance)
