"""The exact figures of a Markov chain: a product in which a policy made the choices."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.solving.graph import reaching
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.values import Rating, best_chance, best_values


def rate_chain(chain: Product, automaton: Automaton) -> Rating:
    """The chance that the word satisfies the formula, whatever the jumps, and the rounds."""
    by_jumps = best_values(ending_at_wrong_jumps(chain, automaton)).at_start
    if len(automaton.jump_target) == 0:
        return by_jumps
    steps = _steps(chain)
    is_almost_sure = ~reaching(steps, ~reaching(steps, _in_accepting_bsccs(chain, automaton)))
    probability = best_chance(chain, is_almost_sure)[0][START]
    return Rating(float(probability), by_jumps.rounds)


def within_horizon(chain: Product, automaton: Automaton, horizon: int) -> tuple[float, float]:
    """The chance of no violation in so many steps, and the rounds expected in them."""
    violation = _summed(chain, chain.target == VIOLATED, horizon)
    rounds = _summed(ending_at_wrong_jumps(chain, automaton), chain.share, horizon)
    return max(0.0, 1 - violation), rounds


def occupancy_measure(chain: Product, horizon: float = 1000) -> Floats:
    """How often each choice is expected to be made, in a run of about so many steps."""
    start = np.zeros(len(chain.keys))
    start[START] = 1
    stays = identity(len(start)) - (1 - 1 / horizon) * _steps(chain).T
    return np.asarray(spsolve(stays.tocsc(), start)[chain.owner])


def choices_made(chain: Product, horizon: int) -> Floats:
    """How often each choice is expected to be made, in the first look and just so many steps."""
    forwards = _steps(chain).T.tocsr()
    where, visits = np.zeros((2, len(chain.keys)))
    where[START] = 1.0
    for step in range(horizon + 1):
        visits += where
        before, where = where, forwards @ where
        if np.array_equal(where, before) or where.sum() < 1e-30:
            visits += (horizon - step) * where
            break
    return np.asarray(visits[chain.owner])


def _summed(chain: Product, of_outcome: Any, horizon: int) -> float:
    """The expected sum of a number that each outcome has, within a horizon."""
    return float(choices_made(chain, horizon) @ chain.expected(of_outcome))


def _steps(chain: Product) -> Any:
    """The sparse matrix of probabilities, [node, node]."""
    size, first = len(chain.keys), chain.first_outcome[chain.first_choice]
    matrix = csr_matrix((chain.probability, chain.target, first), shape=(size, size), copy=True)
    matrix.sum_duplicates()
    return matrix


def _in_accepting_bsccs(chain: Product, automaton: Automaton) -> Flags:
    """The nodes of the components that are never left and whose colours satisfy the formula."""
    count, component = connected_components(_steps(chain), connection="strong")
    source = np.repeat(component[chain.owner], np.diff(chain.first_outcome))
    colours = np.zeros(count, np.int64)
    np.bitwise_or.at(colours, source, automaton.colours[chain.edge])
    accepts = np.zeros(count, np.bool_)
    for fin, inf in automaton.acceptance:
        accepts |= (colours & fin == 0) & (colours & inf == inf)
    accepts[source[source != component[chain.target]]] = False
    accepts[component[VIOLATED]], accepts[component[ACCOMPLISHED]] = False, True
    return np.asarray(accepts[component])
