"""The letters and the world's states of a chain's outcomes, which a product does not keep."""

import numpy as np

from ltl_planner.kernels.compiled import allocating_kernel
from ltl_planner.solving.product import START, Product
from ltl_planner.worlds.dynamics import (
    Dynamics,
    Outcomes,
    list_outcomes,
    narrowed,
    room_for_outcomes,
)


def outcomes_of(chain: Product, dynamics: Dynamics, read: int) -> Outcomes:
    """A chain's. `read` has the propositions that the automaton tests or the policy reads."""
    dynamics = narrowed(dynamics, read)
    return _listed(chain, dynamics, room_for_outcomes(dynamics))


@allocating_kernel
def _listed(chain: Product, dynamics: Dynamics, room: Outcomes) -> Outcomes:
    """A choice's outcomes stand in the order in which the world lists them."""
    size = len(chain.target)
    every = Outcomes(np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size))
    for state in range(START, len(chain.keys)):
        choice = chain.first_choice[state]
        count = list_outcomes(dynamics, chain.keys[state, 0], chain.choice[choice], room)
        first = chain.first_outcome[choice]
        count = min(count, chain.first_outcome[choice + 1] - first)
        own = slice(first, first + count)
        every.state[own], every.letter[own] = room.state[:count], room.letter[:count]
        every.probability[own] = room.probability[:count]
    return every
