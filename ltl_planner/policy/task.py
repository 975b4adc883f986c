"""What policies and learners need of a mission, which need not come from a file."""

from typing import Protocol

from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula
from ltl_planner.worlds.shape import Shape


class Task(Protocol):
    """A formula and the shape of its world, with no way to a probability."""

    @property
    def path(self) -> object:
        """What messages call it."""

    @property
    def formula(self) -> Formula: ...

    @property
    def shape(self) -> Shape: ...

    @property
    def automaton(self) -> Automaton: ...
