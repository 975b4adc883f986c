"""Where an event may hide that is too rare to have been seen yet.

Samples from the posterior have only the outcomes that were seen. So nothing but the number of
tries speaks against a hazard, or a door, that has never shown itself.
"""

import math

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.learning.config import MODEL
from ltl_planner.learning.exploration.known_states import rows_tried
from ltl_planner.logic.automaton import VIOLATED, Automaton, tested_propositions
from ltl_planner.solving.chain import choices_made
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import START, Product
from ltl_planner.worlds.dynamics import Dynamics, narrowed
from ltl_planner.worlds.structure import Structure

NEGLIGIBLE = 1e-9  # as a chance


def by_row(product: Product, structure: Structure, of_choice: Floats | Flags) -> Floats:
    """[row]: the sum, up to 1, of a number that each action has which tries it."""
    weight = np.where(product.choice >= 0, of_choice, 0.0)
    return np.bincount(rows_tried(product, structure), weight, structure.rows).clip(0.0, 1.0)


def reliance(chain: Product, structure: Structure, allowed: Flags) -> Floats:
    """[row]: how often a plan is expected to try it by an allowed action, up to once."""
    return by_row(chain, structure, choices_made(chain, SOLVER.horizon, NEGLIGIBLE) * allowed)


def fewest(tries: Floats, weight: Floats) -> float:
    """The least of the tries. A row that matters half as much needs half as many."""
    matters = weight > NEGLIGIBLE
    return float((tries[matters] / weight[matters]).min(initial=math.inf))


def failing_at(product: Product, structure: Structure, is_shunned: Flags) -> Product:
    """The product in which to try any of some rows violates the mission."""
    fails = (product.choice >= 0) & is_shunned[rows_tried(product, structure)]
    return product.ending_at(np.repeat(fails, np.diff(product.first_outcome)), VIOLATED)


def from_start(product: Product) -> Flags:
    """For each choice, whether some run from the start comes to it."""
    is_met = np.zeros(len(product.keys), np.bool_)
    is_met[breadth_first_order(product.links, START, return_predecessors=False)] = True
    return is_met[product.owner]


def looks_for_unseen_letters(
    structure: Structure, dynamics: Dynamics, automaton: Automaton
) -> Floats:
    """[row]: the looks that would show a place's propositions in every combination.

    That is so if they come and go independently. It is 0 where all combinations have been seen.
    """
    tested, rows = tested_propositions(automaton), structure.rows
    labels = narrowed(dynamics, tested).labels
    row, letter, chance = labels.where(structure.labels.can_occur(labels.row))
    rarest, combinations = np.ones(rows), np.ones(rows)
    for bit in (1 << number for number in range(tested.bit_length()) if tested >> number & 1):
        holds = letter & bit != 0
        rarer = np.minimum(*(np.bincount(row, chance * side, rows) for side in (holds, ~holds)))
        rarest[rarer > 0] *= rarer[rarer > 0]
        combinations[rarer > 0] *= 2
    seen = np.bincount(row, minlength=rows)
    return np.where((seen > 0) & (seen < combinations), MODEL.expected_sightings / rarest, 0.0)
