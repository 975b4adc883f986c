"""The letters of a chain's outcomes, which a product does not keep."""

import numpy as np

from ltl_planner.kernels.compiled import Ints, allocating_kernel
from ltl_planner.solving.product import START, Product
from ltl_planner.worlds.dynamics import (
    Dynamics,
    Outcomes,
    list_outcomes,
    narrowed,
    room_for_outcomes,
)


def letters_of(chain: Product, dynamics: Dynamics, read: int) -> Ints:
    """Each outcome's. `read` has the propositions that the automaton tests or the policy reads."""
    dynamics = narrowed(dynamics, read)
    return _listed(chain, dynamics, room_for_outcomes(dynamics)) & read


@allocating_kernel
def _listed(chain: Product, dynamics: Dynamics, outcomes: Outcomes) -> Ints:
    """A choice's outcomes stand in the order in which the world lists them."""
    letters = np.zeros(len(chain.target), np.int64)
    for state in range(START, len(chain.keys)):
        choice = chain.first_choice[state]
        count = list_outcomes(dynamics, chain.keys[state, 0], chain.choice[choice], outcomes)
        first = chain.first_outcome[choice]
        for outcome in range(min(count, chain.first_outcome[choice + 1] - first)):
            letters[first + outcome] = outcomes.letter[outcome]
    return letters
