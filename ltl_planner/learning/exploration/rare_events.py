"""Where an event may hide that is too rare to have been seen yet.

Worlds drawn from the counts have only the outcomes that were seen. So nothing but the number of
tries speaks against a hazard, or a door, that has never shown itself.
"""

import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.automaton import VIOLATED, Automaton, tested_propositions
from ltl_planner.solving.chain import choices_made
from ltl_planner.solving.product import START, Product
from ltl_planner.worlds.dynamics import Dynamics, narrowed
from ltl_planner.worlds.structure import Structure

# A plan relies on what it does in so many steps.
HORIZON = 1000
# A letter is looked for until it should have shown so many times.
EXPECTED_SIGHTINGS = 7


def by_action(product: Product, structure: Structure, of_choice: Floats | Flags) -> Floats:
    """[place, action]: the sum of a number that each choice has."""
    acts = product.choice >= 0
    place = product.keys[product.owner[acts], 0] % structure.places
    total = np.zeros((structure.places, structure.most_actions))
    np.add.at(total, (place, product.choice[acts]), of_choice[acts])
    return total


def reliance(chain: Product, structure: Structure, allowed: Flags) -> Floats:
    """[place, action]: how often a plan is expected to take an allowed action, up to once."""
    return by_action(chain, structure, choices_made(chain, HORIZON) * allowed).clip(0, 1)


def fewest(tries: Floats, weight: Floats) -> float:
    """The least of the tries. An action that matters half as much needs half as many."""
    matters = weight > 1e-9
    return float((tries[matters] / weight[matters]).min(initial=math.inf))


def failing_at(product: Product, structure: Structure, is_shunned: Flags) -> Product:
    """The product in which some actions, [place, action], violate the mission."""
    place = product.keys[product.owner, 0] % structure.places
    fails = (product.choice >= 0) & is_shunned[place, product.choice.clip(0)]
    fails = np.repeat(fails, np.diff(product.first_outcome))
    return product._replace(target=np.where(fails, np.int32(VIOLATED), product.target))


def from_start(product: Product) -> Flags:
    """For each choice, whether some run from the start comes to it."""
    size, first = len(product.keys), product.first_outcome[product.first_choice]
    links = csr_matrix((product.probability, product.target, first), (size, size))
    is_met = np.zeros(size, np.bool_)
    is_met[breadth_first_order(links, START, return_predecessors=False)] = True
    return is_met[product.owner]


def looks_for_unseen_letters(world: Dynamics, automaton: Automaton) -> Floats:
    """[label row]: the looks that would show a place's propositions in every combination.

    That is so if they come and go independently. It is 0 where all combinations have been seen.
    """
    tested = tested_propositions(automaton)
    labels = narrowed(world, tested).labels
    rows = len(labels.first) - 1
    rarest, combinations = np.ones(rows), np.ones(rows)
    for bit in (1 << number for number in range(tested.bit_length()) if tested >> number & 1):
        holds = labels.value & bit != 0
        rarer = np.minimum(
            *(np.bincount(labels.row, labels.probability * side, rows) for side in (holds, ~holds))
        )
        rarest[rarer > 0] *= rarer[rarer > 0]
        combinations[rarer > 0] *= 2
    seen = np.diff(labels.first)
    return np.where((seen > 0) & (seen < combinations), EXPECTED_SIGHTINGS / rarest, 0.0)
