"""Which parts of the floor a mission forbids at all times, and which only for a while."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.shield import violating_letters
from ltl_planner.worlds.structure import Structure


@dataclass(frozen=True)
class Bans:
    """Each array has an entry for each part of the floor, be that a zone or a place."""

    structure: Structure
    letters: Ints  # what holds there by the map alone
    always: Flags
    ever: Flags

    def wholly(self, flags: Flags) -> list[str]:
        """The propositions that hold somewhere, and only in flagged parts."""
        inside, outside = (int(np.bitwise_or.reduce(self.letters[it])) for it in (flags, ~flags))
        return names_in(inside & ~outside, self.structure.propositions)

    def in_words(self, flags: Flags) -> list[str]:
        """Flagged parts by a name that covers them, or else by all that holds there."""
        names = self.wholly(flags)
        rest = np.unique(self.letters[flags & (self.letters & self.structure.letter(names) == 0)])
        joined = (" & ".join(names_in(it, self.structure.propositions)) for it in rest.tolist())
        return [*names, *(it or "the floor outside all regions" for it in joined)]

    def lasting(self) -> list[str]:
        return self.in_words(self.always)

    def passing(self) -> list[str]:
        lasting = self.lasting()
        return [name for name in self.in_words(self.ever) if name not in lasting]


def bans_on(mission: Mission, letters: Sequence[int]) -> Bans:
    """By the rule that the planner applies to each move, in each state of the automaton."""
    structure, automaton = mission.structure, mission.automaton
    violates, kinds = violating_letters(replace(structure, map_letters=tuple(letters)), automaton)
    while_open = violates[ACCOMPLISHED + 1 :]
    # Once accomplished, a mission forbids nothing. A finite one is over by then.
    is_lifted = automaton.start == ACCOMPLISHED or (
        not mission.formula.finite
        and ACCOMPLISHED in automaton.target[automaton.first_edge[ACCOMPLISHED + 1] :]
    )
    always = np.asarray(while_open.all(axis=0) & (not is_lifted))
    # Where the whole floor would violate, a deadline is due, and that bans no part of it.
    ever = np.asarray(while_open[~while_open.all(axis=1)].any(axis=0))
    return Bans(structure, np.array(letters), always[kinds], ever[kinds])
