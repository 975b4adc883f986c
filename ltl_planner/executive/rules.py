"""Where each of a mission's safety clauses stands, so that they outlive that mission."""

from collections.abc import Sequence

from ltl_planner.logic.automaton import VIOLATED, Automaton, edge_for, entering
from ltl_planner.logic.watching import digits_of_rules
from ltl_planner.mission.mission import Mission


class Rules:
    """Tell it each letter. A rule that has been broken begins anew."""

    def __init__(self, mission: Mission, kept: Sequence[int] = ()) -> None:
        """`kept` has any `states` from before a restart."""
        self._each, self._keeping = mission.rules, mission.keeping
        self.states = [it.start for it in self._each]
        if len(kept) == len(self._each):
            pairs = zip(self._each, kept, strict=True)
            self.states = [state if 0 < state < len(it.sets) else it.start for it, state in pairs]

    def read(self, letter: int) -> None:
        pairs = zip(self._each, self.states, strict=True)
        self.states = [_after(it, state, letter) for it, state in pairs]

    def memory_after(self, letter: int) -> int:
        """The sequel's first memory. This letter is the last that was read."""
        keeping = self._keeping
        digits = keeping.clauses.first_digits & ~digits_of_rules(
            keeping, [it.start for it in self._each[1:]]
        )
        digits |= digits_of_rules(keeping, self.states[1:])
        return int(entering(keeping, _after(keeping, keeping.start, letter), digits))


def _after(automaton: Automaton, state: int, letter: int) -> int:
    target = int(automaton.target[edge_for(automaton, state, letter)])
    return automaton.start if target == VIOLATED else target
