"""Directed exploration for costly steps: the way to the best count-based exploration bonus.

Each row of the world's factors has a bonus, which falls as it is visited. A bonus can be collected
only once, so a state's value is the best discounted bonus of any one later step, and not their sum.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, diags

from ltl_planner.kernels.compiled import Flags, Floats, kernel
from ltl_planner.kernels.index import ABSENT, find, index_of
from ltl_planner.learning.config import MODEL
from ltl_planner.logic.automaton import Automaton, entering, state_in
from ltl_planner.logic.composing import core_of
from ltl_planner.policy.shield import Shield, are_forbidden
from ltl_planner.solving.product import START, Product, build_product
from ltl_planner.worlds.dynamics import Dynamics, is_possible, room_for_outcomes
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.transition import Transition


class Advice(NamedTuple):
    action: int
    promise: float  # the value of where the robot is, as a share of the start's


def rows_informed(structure: Structure, dynamics: Dynamics, product: Product) -> Any:
    """The sparse matrix, [choice, row], of the chance that a choice adds to a row's looks."""
    choice = np.flatnonzero(product.choice >= 0)
    states, table, labels = product.world_states[product.owner], dynamics.table, structure.labels
    chance, after = np.ones(len(choice)), np.zeros_like(choice)
    parts = []
    for factor in structure.factors:
        rows = factor.row_in(states[choice], product.choice[choice], after)
        parts.append((chance, choice, rows))
        if factor.child and any(factor.child in later.parents for later in structure.factors):
            source, entry = table.entries_of(rows)
            choice, chance = choice[source], chance[source] * table.probability[entry]
            after = after[source] + table.value[entry] * factor.child.stride
    plain = labels.plain_rows(structure.place_of(after))
    parts.append((chance * (plain != rows), choice, plain))  # A picture shows those too.
    chance, choice, rows = (np.concatenate(column) for column in zip(*parts, strict=True))
    return csr_matrix((chance, (choice, rows)), (len(product.choice), structure.rows))


class BonusPlanner:
    """Finds its way in one estimate of the world, while the bonuses change."""

    def __init__(
        self,
        structure: Structure,
        dynamics: Dynamics,
        automaton: Automaton,
        shield: Shield,
        start: int,
        here: tuple[int, int],
        daring: float,
    ) -> None:
        """`here` is a state and a memory. `daring` is the risk that halves a bonus."""
        self._estimate, self._outcomes = dynamics, room_for_outcomes(dynamics)
        # Where one may go depends on the automaton's state, but not on rounds or jumps.
        self._automaton = core_of(automaton)
        self._product = product = build_product(
            dynamics, self._automaton, [start], also_from=np.array([self._key(*here)])
        )
        self._states = index_of(product.keys)
        self._allowed = ~are_forbidden(
            shield, structure, automaton, product.keys[product.owner], product.choice
        )
        courage = diags(daring / (daring + product.risk_of_violation))
        self._informs = courage @ rows_informed(structure, dynamics, product)
        self._values = np.zeros(len(product.keys))

    def foresaw(self, step: Transition) -> bool:
        """Whether this estimate gave a step any chance."""
        return is_possible(self._estimate, step, self._outcomes)

    def advice(self, state: int, memory: int, bonus: Floats) -> Advice | None:
        """The best action for these bonuses, [row]. None where the estimate does not lead."""
        here = find(self._states, *self._key(state, memory), 0)
        if here == ABSENT:
            return None
        product, values, gain = self._product, self._values, self._informs @ bonus
        _value_iteration(product, self._allowed, gain, values)
        choice = _best_choice(product, self._allowed, gain, values, here)
        return Advice(int(product.choice[choice]), float(values[here] / max(values[START], 1e-300)))

    def _key(self, state: int, memory: int) -> tuple[int, int]:
        return state, entering(self._automaton, state_in(self._automaton, memory), 0)


@kernel
def _value_iteration(product: Product, allowed: Flags, gain: Floats, values: Floats) -> None:
    """Fill `values` by Gauss-Seidel sweeps, back and forth. They only rise, so that ends."""
    size = len(values)
    for state in range(size):
        values[state] = 0
    is_still, is_forwards = False, False
    while not is_still:
        is_still = True
        for position in range(START, size):
            state, best = position if is_forwards else size - 1 + START - position, 0.0
            for choice in range(product.first_choice[state], product.first_choice[state + 1]):
                if allowed[choice]:
                    best = max(best, gain[choice], _later(product, values, choice))
            is_still &= best <= values[state] * (1 + MODEL.bonus_precision)
            values[state] = best
        is_forwards = not is_forwards


@kernel
def _best_choice(product: Product, allowed: Flags, gain: Floats, values: Floats, here: int) -> int:
    chosen, most = product.first_choice[here], -1.0
    for choice in range(product.first_choice[here], product.first_choice[here + 1]):
        now, later = gain[choice], _later(product, values, choice)
        worth = max(now, later) + MODEL.bonus_on_the_way * min(now, later)
        if allowed[choice] and worth > most:
            chosen, most = choice, worth
    return int(chosen)


@kernel
def _later(product: Product, values: Floats, choice: int) -> float:
    total = 0.0
    for outcome in range(product.first_outcome[choice], product.first_outcome[choice + 1]):
        total += product.probability[outcome] * values[product.target[outcome]]
    return MODEL.bonus_discount * total
