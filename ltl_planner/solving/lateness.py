"""Two things that can be told of a clock without the product that counts it, which may be huge."""

from collections.abc import Callable

import numpy as np

from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.composing import counting
from ltl_planner.logic.obligations import clocks_of, requests_of
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import START, UNBEGUN, Product


def is_seldom_late(
    automaton: Automaton, planned: float, late: list[int], chain_of: Callable[[Automaton], Product]
) -> bool:
    """Whether a plan that ignores clocks loses so little to them that no figure would show it."""
    timed = counting(automaton, late, is_heeded=False)
    chance = rate_chain(chain_of(timed), timed).probability
    return chance > planned * (1 - SOLVER.lateness)


def least_timed_outcomes(product: Product, automaton: Automaton) -> float:
    """A lower bound on the outcomes once a sole timed request is counted, and else 0.

    Wherever the request arises, a robot that can wait there sees a new reading after each wait.
    """
    obligations, memories = automaton.obligations, product.keys[:, 1]
    each, request = obligations.each, requests_of(obligations)
    if len(each) != 2 or len(clocks_of(obligations)) != 1 or each["is_first_owed"].any():
        return 0.0
    is_owed = (memories != UNBEGUN) & (memories & request != 0)
    is_owed[:START], sources = False, product.sources
    arises = np.unique(product.target[is_owed[product.target] & ~is_owed[sources]])
    waits = np.logical_or.reduceat(product.target == sources, product.first_outcome[:-1])
    readings = np.zeros(len(memories))
    seconds = product.seconds[waits] + obligations.tick
    np.maximum.at(readings, product.owner[waits], each["bound"][0] // seconds)
    return float((readings * np.diff(product.first_outcome[product.first_choice]))[arises].sum())
