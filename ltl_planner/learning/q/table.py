"""The `q` learner's table, and the rule by which one step changes it.

For a product state s and a choice a, an action or a jump:

    Q(s, a) = survival(s, a) · (V(s) + advantage(s, a))

Plain Q-learning keeps all three in one number, with one step size. That must be large to carry
values along a patrol, and small to remember a rare risk. And its max picks out lucky noise, which
a safe loop then holds for ever. Here each part has the step size that it needs, and V follows
one choice, which only a significantly better one replaces.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Floats, Ints, dtype_of, kernel
from ltl_planner.kernels.index import Index, padded
from ltl_planner.learning.config import Q


@dataclass
class Entry:
    """What is known of one choice in one product state."""

    tries: float
    survivals: float  # tries that led to no violation and no wrong jump
    advantage: float  # over the state's value, among those
    variance: float  # of the advantage's samples


ENTRY = dtype_of(Entry)


class QTable(NamedTuple):
    """What is known of each product state met."""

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
def worth_of_step(
    table: QTable, next_value: float, share: float, length: float, idling: float
) -> float:
    """What a step is worth that does this share of a round, and does not end in failure.

    It is discounted as so many steps as its `length` says. `idling` adds to the discount, so that a
    loop soon loses a value that it got by luck.
    """
    scale = min(1.0, table.states.size[0] * (1 / Q.few_rows))
    next_value *= max(0.5, 1 - Q.discount_rate * scale * length)
    if share > 0:
        return next_value + Q.round_reward * math.sqrt(scale) * share * (1 - next_value)
    return next_value * (1 - idling)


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
        weight = (Q.forgetting + 1) / (Q.forgetting + entry.survivals)
        error = worth - value - entry.advantage
        entry.advantage += weight * error
        entry.variance += weight * (error * error - entry.variance)
    if choice != table.chosen[row]:
        if not (may_switch and _is_better(entry, table.entries[row, table.chosen[row]], value)):
            return
        table.chosen[row] = choice
    # Survival has an exact mean, so a failure's noise need not pass on.
    target = worth * (entry.survivals / entry.tries) if survived else q_value(entry, value)
    # A half where a step has no error, and falling as 1 / √tries where it does.
    step_size = value / (2 * value + math.sqrt(noise)) if value > 0 else 1.0
    table.value[row] += step_size * (target - value)


@kernel
def q_value(entry: Entry, value: float) -> float:
    """Q, for an entry of a state with this value."""
    return float(entry.survivals / max(entry.tries, 1) * max(value + entry.advantage, 0))


@kernel
def _is_better(other: Entry, chosen: Entry, value: float) -> bool:
    """Going round a loop gains nothing over V, so a real gain never closes one."""
    if value == 0:
        return q_value(other, value) > 0
    gain = q_value(other, value) - max(value, q_value(chosen, value))
    return bool(gain * abs(gain) * other.tries > Q.significance**2 * other.variance)
