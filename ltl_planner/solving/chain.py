"""The exact figures of a Markov chain: a product in which a policy made the choices."""

from typing import Any

import numpy as np
from scipy.sparse import identity
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.graph import reaching
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.values import Rating, best_chance, best_values


def rate_chain(chain: Product, automaton: Automaton) -> Rating:
    """The chance that the word satisfies the formula, whatever the jumps, and the rounds.

    That is the chance to reach an accepting BSCC of the deterministic automaton's product.
    """
    by_jumps = best_values(ending_at_wrong_jumps(chain, automaton)).at_start
    if len(automaton.jump_target) == 0:
        return by_jumps
    links, is_accepting = chain.links, _in_accepting_bsccs(chain, automaton)
    is_almost_sure = ~reaching(links, ~reaching(links, is_accepting))
    probability = best_chance(chain, is_almost_sure)[0][START]
    return Rating(float(probability), by_jumps.rounds)


def within_horizon(chain: Product, automaton: Automaton, horizon: int) -> tuple[float, float]:
    """The chance of no violation in so many steps, and the rounds expected in them."""
    violation = _summed(chain, chain.target == VIOLATED, horizon)
    rounds = _summed(ending_at_wrong_jumps(chain, automaton), chain.share, horizon)
    return max(0.0, 1 - violation), rounds


def occupancy_measure(chain: Product) -> Floats:
    """The discounted occupancy measure: how often each choice is made within the horizon."""
    start = np.zeros(len(chain.keys))
    start[START] = 1
    stays = identity(len(start)) - (1 - 1 / SOLVER.horizon) * chain.links.T
    return np.asarray(spsolve(stays.tocsc(), start)[chain.owner])


def choices_made(chain: Product, horizon: int, negligible: float = 1e-30) -> Floats:
    """How often each choice is expected to be made, in the first look and just so many steps."""
    forwards = chain.links.T.tocsr()
    where, visits = np.zeros((2, len(chain.keys)))
    where[START] = 1.0
    for step in range(horizon + 1):
        visits += where
        before, where = where, forwards @ where
        if np.array_equal(where, before) or where.sum() < negligible:
            visits += (horizon - step) * where
            break
    return np.asarray(visits[chain.owner])


def _summed(chain: Product, of_outcome: Any, horizon: int) -> float:
    """The expected sum of a number that each outcome has, within a horizon."""
    return float(choices_made(chain, horizon) @ chain.expected(of_outcome))


def _in_accepting_bsccs(chain: Product, automaton: Automaton) -> Flags:
    """The states of the bottom strongly connected components whose colours satisfy the formula."""
    count, component = connected_components(chain.links, connection="strong")
    source = np.repeat(component[chain.owner], np.diff(chain.first_outcome))
    colours = np.zeros(count, np.int64)
    np.bitwise_or.at(colours, source, automaton.colours[chain.edge])
    accepts = np.zeros(count, np.bool_)
    for fin, inf in automaton.acceptance:
        accepts |= (colours & fin == 0) & (colours & inf == inf)
    accepts[source[source != component[chain.target]]] = False
    accepts[component[VIOLATED]], accepts[component[ACCOMPLISHED]] = False, True
    return np.asarray(accepts[component])
