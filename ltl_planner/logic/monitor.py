"""Runtime monitors for a formula's clauses. They name what was violated, and what is owed.

The mission's automaton has no clauses, so each is translated by itself. That takes a while, and
so is left until there is something to explain. The letters are kept until then.
"""

from array import array
from collections import deque
from contextlib import suppress
from functools import reduce
from operator import or_

from ltl_planner.common.errors import InputError
from ltl_planner.logic.automaton import (
    ACCOMPLISHED,
    VIOLATED,
    Automaton,
    accepts_for_ever,
    edge_for,
)
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.translate import translate

# After so many steps without a round, the mission is starving.
STARVING_STEPS = 500
_NEW_EPISODE = -1


class Monitor:
    """One clause's automaton, which takes no ε-jump and so is deterministic."""

    def __init__(self, clause: str, automaton: Automaton) -> None:
        self.clause, self._automaton = clause, automaton
        self.state = automaton.start
        self._colours: deque[int] = deque(maxlen=STARVING_STEPS)

    def read(self, letter: int) -> None:
        if letter == _NEW_EPISODE:
            self.state = self._automaton.start
        else:
            edge = edge_for(self._automaton, self.state, letter)
            self.state = int(self._automaton.target[edge])
            self._colours.append(int(self._automaton.colours[edge]))

    @property
    def is_owed(self) -> bool:
        """Whether the clause would fail if all went on as of late."""
        colours = reduce(or_, self._colours, 0)
        return self.state > ACCOMPLISHED and not accepts_for_ever(self._automaton, colours, -1)


class Monitors:
    """Tell it each letter. Its answers may take seconds."""

    def __init__(self, formula: Formula, propositions: tuple[str, ...]) -> None:
        self._formula, self._propositions = formula, propositions
        self._unread = array("q")
        self._monitors: list[Monitor] | None = None
        # After a checkpoint the word's beginning is lost, and only invariants can be judged.
        self.only_invariants = False

    def begin_episode(self) -> None:
        self._unread.append(_NEW_EPISODE)

    def add(self, letter: int) -> None:
        self._unread.append(letter)

    def catch_up(self) -> None:
        """Read the letters that were kept."""
        self._up_to_date()

    def violated(self) -> str:
        """The clauses that are violated; or the formula, if they only fail together."""
        return self._named([it.clause for it in self._up_to_date() if it.state == VIOLATED])

    def owed(self) -> str:
        """The clauses that get no nearer to holding."""
        return self._named([it.clause for it in self._up_to_date() if it.is_owed])

    def _named(self, clauses: list[str]) -> str:
        return " & ".join(clauses) or self._formula.text

    def _up_to_date(self) -> list[Monitor]:
        if self._monitors is None:
            self._monitors = self._translated()
        unread, self._unread = self._unread, array("q")
        for monitor in self._monitors:
            for letter in unread:
                monitor.read(letter)
        return self._monitors

    def _translated(self) -> list[Monitor]:
        clauses, monitors = self._formula.tree.clauses, []
        for clause in clauses if len(clauses) > 1 else []:
            if clause.sign == "G" or not self.only_invariants:
                with suppress(InputError):  # Then it is not named.
                    # Over infinite words, or it would be accomplished before the other clauses.
                    formula = Formula.parse(str(clause), self._propositions)
                    monitors.append(Monitor(str(clause), translate(formula, self._propositions)))
        return monitors
