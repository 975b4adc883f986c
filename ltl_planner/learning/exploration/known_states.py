"""Which choices of a product are so little known that a better plan may lie behind them."""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.learning.estimation.counts import Counts, tries_by_action
from ltl_planner.logic.automaton import VIOLATED
from ltl_planner.solving.product import NO_EDGE, Product
from ltl_planner.solving.values import Rating
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.structure import Structure

# A risky move is credited with so many more tries, which all went well.
BENEFIT_OF_THE_DOUBT = 5
# A patrol that completes rounds would not trade them for a move that it survives less often.
LEAST_SURVIVAL = 0.5


def barely_tried(
    product: Product, structure: Structure, counts: Counts, enough: float, best: Rating
) -> Flags:
    """For each choice, whether it lacks tries, and is not known to be too risky to beat the best.

    Each try of a fatal move costs an episode, and a large world has thousands of such moves.
    """
    place = product.keys[product.owner, 0] % structure.places
    tries = tries_known(structure, counts)[place, product.choice.clip(0)]
    risk = product.expected((product.target == VIOLATED) & (product.edge != NO_EDGE))
    survival = 1 - risk * tries / (tries + BENEFIT_OF_THE_DOUBT)
    to_beat = best.probability or LEAST_SURVIVAL * (best.rounds >= 1)
    return np.asarray((product.choice >= 0) & (tries < enough) & (survival >= to_beat))


def tries_known(structure: Structure, counts: Counts) -> Floats:
    """[place, action]. On a grid, a move is as well known as its floor and the cell it aims at."""
    tries = tries_by_action(counts, structure.encoding)
    if isinstance(structure, Grid):
        moves = tries[:, : structure.encoding.most_moves]
        looks = counts.visits[counts.first_row[1] : counts.first_row[2]].reshape(-1, 2).sum(axis=1)
        by_others = np.minimum(moves.sum(axis=1, keepdims=True), looks[structure.leads_to])
        by_others = np.tile(by_others, tries.shape[1] // moves.shape[1])
        if structure.encoding.picture:  # Only pictures tell of pictures.
            by_others[
                np.arange(structure.places),
                structure.encoding.most_moves + structure.encoding.cautious,
            ] = 0
        tries = np.maximum(tries, by_others)
    return tries
