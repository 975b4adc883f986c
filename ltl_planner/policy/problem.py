"""What policies and learners need of a mission, which need not come from a file."""

from typing import Protocol

from ltl_planner.logic.automaton import Automaton, tested_propositions
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.watching import Priorities
from ltl_planner.worlds.structure import Structure


class Problem(Protocol):
    """A formula and the structure of its world, with no way to a probability."""

    @property
    def path(self) -> object:
        """What messages call it."""

    @property
    def formula(self) -> Formula: ...

    @property
    def structure(self) -> Structure: ...

    @property
    def automaton(self) -> Automaton: ...

    @property
    def priorities(self) -> Priorities | None: ...


def tested_by(problem: Problem) -> int:
    """The letter of all that its formula and its wishes look at."""
    return tested_propositions((problem.priorities or problem).automaton)
