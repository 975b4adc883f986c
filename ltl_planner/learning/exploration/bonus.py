"""Where steps are costly: the way to the nearest thing that is most worth another look.

The *things* are the rows of the counts: a move from a place, what a place shows, an agent's step.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, diags, hstack

from ltl_planner.kernels.compiled import Flags, Floats, Ints, kernel
from ltl_planner.kernels.index import ABSENT, find, index_of
from ltl_planner.logic.automaton import VIOLATED, Automaton, entering, state_in
from ltl_planner.policy.shield import Shield, are_forbidden
from ltl_planner.solving.product import NO_EDGE, START, Product, build_product
from ltl_planner.worlds.dynamics import Dynamics, list_outcomes, room_for_outcomes, table_rows

# What a look is worth for being one step further away.
NEARNESS = 0.96
# Of two ways that lead equally far, the one that learns something at once is better.
ON_THE_WAY = 0.05
PRECISION = 0.01
MAX_SWEEPS = 100


def rows_informed(world: Dynamics, product: Product) -> Any:
    """The sparse matrix, [choice, row], of the chance that a choice adds to a row of the counts."""
    encoding, places = world.encoding, world.encoding.places
    choices = np.flatnonzero(product.choice >= 0)
    state = product.keys[product.owner[choices], 0]
    picture, move = np.divmod(product.choice[choices], encoding.most_moves)
    move_rows, label_rows, _ = table_rows(encoding)
    row = state % places * encoding.most_moves + move
    tried = csr_matrix((np.ones(len(row)), (choices, row)), (len(product.choice), move_rows))
    table = world.moves
    ends = (
        tried @ csr_matrix((table.probability, table.value, table.first), (move_rows, places))
    ).tocoo()
    at = np.searchsorted(choices, ends.row)

    def block(column: Ints, width: int, share: Any = 1.0) -> Any:
        return csr_matrix((ends.data * share, (ends.row, column)), (len(product.choice), width))

    # A step with a picture also shows all that a step without one would.
    looks = block(2 * ends.col, label_rows) + block(2 * ends.col + 1, label_rows, picture[at])
    agents = [
        block(ends.col * places + state[at] // places ** (agent + 1) % places, places * places)
        for agent in range(len(encoding.agent_labels))
    ]
    return hstack([tried, looks, *agents], format="csr")


class BonusPlanner:
    """Finds its way in one estimate of the world, while the worth of each row changes."""

    def __init__(
        self,
        world: Dynamics,
        automaton: Automaton,
        shield: Shield,
        start: int,
        here: tuple[int, int],
        daring: float,
    ) -> None:
        """`here` is a state and a memory. `daring` is the risk that halves a look's worth."""
        self._estimate, self._outcomes = world, room_for_outcomes(world)
        # Where one may go depends on the automaton's state, but not on rounds or jumps.
        self._automaton = automaton._replace(
            marks=np.zeros_like(automaton.marks), first_jump=np.zeros_like(automaton.first_jump)
        )
        self._product = product = build_product(
            world, self._automaton, [start], also_from=[self._key(*here)]
        )
        self._nodes = index_of(product.keys)
        self._allowed = ~are_forbidden(shield, product.keys[product.owner], product.choice)
        risk = product.expected((product.target == VIOLATED) & (product.edge != NO_EDGE))
        self._informs = diags(daring / (daring + risk)) @ rows_informed(world, product)
        self._prospect = np.zeros(len(product.keys))

    def foresaw(self, before: int, action: int, state: int, letter: int) -> bool:
        """Whether this estimate gave a step any chance."""
        outcomes = self._outcomes
        count = list_outcomes(self._estimate, before, action, outcomes)
        return bool(np.any((outcomes.state[:count] == state) & (outcomes.letter[:count] == letter)))

    def advice(self, state: int, memory: int, worth: Floats) -> tuple[int, float] | None:
        """The best action, and how its prospect compares with the start's. None if it is lost."""
        node = find(self._nodes, *self._key(state, memory), 0)
        if node == ABSENT:
            return None
        choice = _best_choice(
            self._product, self._allowed, self._informs @ worth, self._prospect, node
        )
        at_start = max(self._prospect[START], 1e-300)
        return int(self._product.choice[choice]), float(self._prospect[node] / at_start)

    def _key(self, state: int, memory: int) -> tuple[int, int]:
        return state, entering(self._automaton, state_in(memory))


@kernel
def _best_choice(
    product: Product, allowed: Flags, gain: Floats, prospect: Floats, here: int
) -> int:
    """Fill `prospect` with each node's best gain at any one later step, and choose at a node."""
    nodes = len(prospect)
    for node in range(nodes):
        prospect[node] = 0
    for sweep in range(MAX_SWEEPS):
        is_still = True
        for position in range(START, nodes):
            node = position if sweep % 2 else nodes - 1 + START - position
            best = 0.0
            for choice in range(product.first_choice[node], product.first_choice[node + 1]):
                if allowed[choice]:
                    best = max(best, gain[choice], _later(product, prospect, choice))
            is_still &= best <= prospect[node] * (1 + PRECISION)
            prospect[node] = best
        if is_still:
            break
    chosen, most = product.first_choice[here], -1.0
    for choice in range(product.first_choice[here], product.first_choice[here + 1]):
        now, later = gain[choice], _later(product, prospect, choice)
        worth = max(now, later) + ON_THE_WAY * min(now, later)
        if allowed[choice] and worth > most:
            chosen, most = choice, worth
    return int(chosen)


@kernel
def _later(product: Product, prospect: Floats, choice: int) -> float:
    total = 0.0
    for outcome in range(product.first_outcome[choice], product.first_outcome[choice + 1]):
        total += product.probability[outcome] * prospect[product.target[outcome]]
    return NEARNESS * total
