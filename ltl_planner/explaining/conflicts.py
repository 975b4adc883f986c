"""Minimal conflicts: how well some clauses can be satisfied, and which are to blame."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.synthesis import Solution

# A smaller chance of failure is lost in the solver's rounding.
LEAST_RISK = 1e-9
# Clauses are to blame for a risk if they alone make this much of it.
SHARE_OF_BLAME = 0.99

Clauses = tuple[int, ...]  # positions in the formula, from 0


class Trouble(Enum):
    """What keeps a probability below 1."""

    CONTRADICTION = "no word satisfies it, in any world"
    IMPOSSIBLE = "no run of this world does, however lucky"
    DOOMED = "it takes luck that lasts for ever"
    RISK = "it takes some luck"
    NONE = "it is sure"


class Prospect(NamedTuple):
    """The best probability of some clauses, and why it is no higher."""

    trouble: Trouble
    probability: float

    def is_as_bad_as(self, other: "Prospect") -> bool:
        """For clauses that are among the other's, and so cannot be worse."""
        return (
            self.trouble is other.trouble
            and 1 - self.probability >= (1 - other.probability) * SHARE_OF_BLAME
            and self.probability * SHARE_OF_BLAME <= other.probability
        )


def prospect_of(solution: Solution) -> Prospect:
    """What a solved product shows."""
    automaton, product, values, *_ = solution
    probability = values.at_start.probability
    if values.has_chance[START]:
        return Prospect(Trouble.RISK if probability < 1 - LEAST_RISK else Trouble.NONE, probability)
    if automaton.start == VIOLATED:
        return Prospect(Trouble.CONTRADICTION, 0.0)
    is_possible = _has_lucky_run(ending_at_wrong_jumps(product, automaton))
    return Prospect(Trouble.DOOMED if is_possible else Trouble.IMPOSSIBLE, 0.0)


def _has_lucky_run(product: Product) -> bool:
    """Whether rounds could go on for ever, if every draw fell as the robot liked."""
    component = connected_components(product.links, connection="strong")[1]
    repeats = (component[product.sources] == component[product.target]) | (
        product.target == ACCOMPLISHED
    )
    return bool(np.any(repeats & product.completes))


def minimal_conflict(
    suspects: Sequence[int], are_bad: Callable[[Clauses], bool], kept: Clauses = ()
) -> Clauses:
    """Suspects that are bad together with those kept, and of which none can be spared.

    This is Junker's QuickXplain: halving asks about far fewer sets than leaving out each in turn.
    """
    if kept and are_bad(tuple(sorted(kept))):
        return ()
    if len(suspects) == 1:
        return tuple(suspects)
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    of_second = minimal_conflict(second, are_bad, (*kept, *first))
    return minimal_conflict(first, are_bad, (*kept, *of_second)) + of_second
