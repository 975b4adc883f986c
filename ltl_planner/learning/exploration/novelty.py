"""Undirected exploration for cheap steps: Q-learning on a count-based bonus of 1 / visits.

An action's *novelty* is its value under that bonus: how much that is little known lies ahead.
"""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats, kernel
from ltl_planner.kernels.index import Index, add, index_of, padded, with_room
from ltl_planner.kernels.rng import Rng, below, best_of, highest, uniform
from ltl_planner.learning.config import COMMON
from ltl_planner.learning.estimation.counts import Counts, tries_of
from ltl_planner.policy.shield import Shield, is_forbidden
from ltl_planner.worlds.encoding import Encoding, action_count

# The value of an action that the shield forbids.
FORBIDDEN = -1.0


class Novelty(NamedTuple):
    """Values for each (state, automaton state, 0) met: where one may go depends on both."""

    met: Index
    value: Floats  # [row of `met`, action]


def new_novelty(actions: int) -> Novelty:
    """A table with nothing in it."""
    return novelty_with_room(Novelty(index_of(), np.zeros((0, actions))), 0)


def novelty_with_room(novelty: Novelty, extra: int) -> Novelty:
    """The same table, with room for `extra` new rows."""
    met = with_room(novelty.met, extra)
    return Novelty(met, padded(novelty.value, len(met.keys)))


@kernel
def novelty_row(
    novelty: Novelty, counts: Counts, encoding: Encoding, shield: Shield, state: int, core: int
) -> int:
    """The row for a state and the core's. A new one starts as novel as its moves are untried."""
    next_row = novelty.met.size[0]
    row = add(novelty.met, state, core, 0)
    if row == next_row:
        for action in range(action_count(encoding, state)):
            novelty.value[row, action] = 1 / (1 + tries_of(counts, encoding, state, action))
            if is_forbidden(shield, encoding, state, core, action):
                novelty.value[row, action] = FORBIDDEN
    return row


@kernel
def lift_novelty(novelty: Novelty, counts: Counts, encoding: Encoding, row: int) -> None:
    """Bad luck may have sunk a value below its own sure reward."""
    state = novelty.met.keys[row, 0]
    for action in range(action_count(encoding, state)):
        if novelty.value[row, action] != FORBIDDEN:
            reward = (1 - COMMON.novelty_discount) / (1 + tries_of(counts, encoding, state, action))
            novelty.value[row, action] = max(novelty.value[row, action], reward)


@kernel
def most_novel(novelty: Novelty, row: int, actions: int, rng: Rng) -> int:
    """The action to explore with."""
    if uniform(rng) < COMMON.novelty_epsilon:
        action = below(rng, actions)
        if novelty.value[row, action] != FORBIDDEN:
            return action
    return best_of(rng, novelty.value[row, :actions])


@kernel
def update_novelty(novelty: Novelty, row: int, action: int, visits: float, next_row: int) -> None:
    """Q-learning, for a reward of 1 / visits."""
    discount = COMMON.novelty_discount
    target = (1 - discount) / visits + discount * highest(novelty.value[next_row])
    novelty.value[row, action] += COMMON.novelty_step_size * (target - novelty.value[row, action])
