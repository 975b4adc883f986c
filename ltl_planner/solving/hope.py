"""Whether any run can still satisfy a mission, however unlikely that run is."""

import numpy as np

from ltl_planner.kernels.index import ABSENT, find
from ltl_planner.logic.automaton import Automaton, adopted
from ltl_planner.logic.obligations import bits_of
from ltl_planner.policy.decisions import Decisions, decisions_from, row_for
from ltl_planner.policy.run import Run
from ltl_planner.solving.attractors import reaching
from ltl_planner.solving.conditioning import may_succeed
from ltl_planner.solving.product import START, Product, build_product, ending_at_wrong_jumps
from ltl_planner.solving.replanning import Replanning
from ltl_planner.solving.unmodelled_labels import unmodelled, with_labels_anywhere
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.structure import Structure


class Hope:
    """A label that the world never shows may still be detected, so to await it is not hopeless."""

    def __init__(self, structure: Structure, world: Dynamics, automaton: Automaton) -> None:
        names = unmodelled(structure, world.labels.value, automaton)
        self._world = with_labels_anywhere(structure, world, names)
        self._structure, self._automaton = structure, automaton
        self._known = self._by_state(build_product(self._world, automaton, [structure.start]))
        self._given_up = decisions_from()

    def heed(self, automaton: Automaton, decisions: Decisions) -> None:
        """There is no hope either where this policy has given the mission up, for a wish."""
        chain = build_product(self._world, automaton, [self._structure.start], decisions)
        goal = may_succeed(ending_at_wrong_jumps(chain, automaton))
        goal[START:] |= [row_for(decisions, automaton, *it) == ABSENT for it in chain.keys[START:]]
        keys = chain.keys[~reaching(chain.links, goal) & chain.decides]
        self._given_up = decisions_from(np.pad(keys, ((0, 0), (0, 1))))

    def is_gone(self, run: Run) -> bool:
        """Where the last product knows of no hope, a new one is built from just there."""
        state, memory = int(run.state), adopted(self._automaton, int(run.memory), run.waits)
        if find(self._given_up.states, state, int(run.memory), 0) != ABSENT:
            return True
        row = row_for(self._known, self._automaton, state, memory, 0)
        if row != ABSENT and self._known.choice[row]:
            return False
        here = Replanning(self._structure, self._world, state, memory, run.waits)
        self._known = self._by_state(here.product(self._automaton, None))
        return not self._known.choice[START]

    def _by_state(self, product: Product) -> Decisions:
        """In place of each choice, 1 if there is hope."""
        automaton = self._automaton
        has_hope = reaching(product.links, may_succeed(ending_at_wrong_jumps(product, automaton)))
        table = np.column_stack([product.keys, has_hope])
        return decisions_from(table, waits_mask=bits_of(automaton.obligations.each))
