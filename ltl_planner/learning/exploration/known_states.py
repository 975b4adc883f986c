"""The known-state test of E³ and R-max: which choices are so little tried that they need more."""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.learning.config import MODEL
from ltl_planner.solving.product import Product
from ltl_planner.solving.values import Rating
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.variable import Prior


def rows_tried(product: Product, structure: Structure) -> Ints:
    """For each choice that is an action, the row of the counts that it is a try of."""
    return structure.rows_tried_by(product.world_states[product.owner], product.choice.clip(0))


def effective_tries(structure: Structure, visits: Floats) -> Floats:
    """[row]. A pooled move is as well known as the place that it leaves and the one it aims at."""
    tries = visits.copy()
    if structure.moves.prior is Prior.POOLED:
        own, looks = structure.moves.by_parents(tries), structure.labels.by_parents(visits)
        aimed_at = looks.sum(axis=1)[structure.topology.intended]
        own[:] = np.maximum(own, np.minimum(own.sum(axis=1, keepdims=True), aimed_at))
    return structure.shared(tries)


def unknown_choices(
    product: Product, structure: Structure, visits: Floats, enough: float, best: Rating, risk: float
) -> Flags:
    """For each choice, whether it lacks tries, and is not known to be too risky for the budget.

    Each try of a fatal move costs an episode, and a large world has thousands of such moves.
    """
    tries = effective_tries(structure, visits)[rows_tried(product, structure)]
    survival = 1 - product.risk_of_violation * tries / (tries + MODEL.lucky_tries)
    to_beat = best.probability or MODEL.least_survival * (best.rounds >= 1)
    return np.asarray((product.choice >= 0) & (tries < enough) & (survival >= to_beat - risk))
