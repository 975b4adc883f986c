"""The variables of a factored MDP, as a kind of world declares them."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ltl_planner.kernels.compiled import Flags, Ints

# Parents that every world has: the robot's place, and the action's move.
PLACE, MOVE = "place", "move"
# As in a dynamic Bayesian network, a primed name is that variable's value after the step.
NEXT = "'"


class Prior(Enum):
    """What a learner may assume of a variable's table before it has counted anything."""

    NONE = auto()
    # Each move tends to slip in the same ways from every place. That needs the same moves
    # everywhere, of which the cautious one waits, a topology that says where they are meant to
    # end, and no further parent.
    POOLED = auto()


@dataclass(frozen=True)
class Variable:
    """A part of the state. In each step its next value is drawn, given those of its parents.

    A parent is `MOVE`, any variable's name, or the primed name of an earlier variable.
    """

    name: str
    domain: tuple[str, ...] | None  # the names of its values; None if they are the places
    parents: tuple[str, ...]
    start: int = 0
    label: str | None = None  # a proposition that it decides
    holds: Callable[[Ints, Ints], Flags] = np.equal  # of the robot's place and its value
    prior: Prior = Prior.NONE
    names_values: bool = False  # Each value but the first is a proposition, which then holds.

    @property
    def labels(self) -> tuple[str, ...]:
        """All propositions that it decides."""
        if self.names_values and self.domain:
            return self.domain[1:]
        return (self.label,) if self.label else ()


def place_variable(start: int, *parents: str, prior: Prior = Prior.NONE) -> Variable:
    """Every world's first variable. Where a move ends may depend on further parents."""
    return Variable(PLACE, None, (PLACE, MOVE, *parents), start, prior=prior)


def agent_variable(number: int, label: str, start: int) -> Variable:
    """Something that moves after the robot has. Its label holds where the two meet."""
    name = f"agent {number}"
    return Variable(name, None, (PLACE + NEXT, name), start, label)
