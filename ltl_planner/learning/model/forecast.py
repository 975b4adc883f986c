"""Refuses a grid whose product will be too large, before minutes are spent on finding that out."""

import numpy as np

from ltl_planner.learning.estimation.counts import (
    LABELS,
    MOVES,
    Counts,
    Tallies,
    estimate,
    joined,
    tallies,
    with_map_letters,
)
from ltl_planner.logic.automaton import Automaton
from ltl_planner.solving.product import START, build_product, is_too_large
from ltl_planner.solving.unmodelled_labels import unmodelled
from ltl_planner.worlds.dynamics import label_row
from ltl_planner.worlds.grid import MOVE_NAMES, Grid, grid_dynamics
from ltl_planner.worlds.structure import Structure

# Only the links of the guessed world count, and they are the same for any chance between 0 and 1.
SOME_CHANCE = 0.5


def require_room(structure: Structure, automaton: Automaton, counts: Counts) -> None:
    """Build the product of a guess: the letters seen so far, and the moves that geometry allows."""
    if not isinstance(structure, Grid):
        return
    tried = counts.visits[: counts.first_row[MOVES + 1]].reshape(structure.places, -1)
    if not structure.agents and 2 * tried.any(axis=1).sum() >= structure.places:
        return  # The counted product itself will tell.
    nodes = structure.states * (len(automaton.sets) - START)
    if not is_too_large(
        nodes * structure.most_actions * len(MOVE_NAMES) ** (1 + len(structure.agents))
    ):
        return
    seen = tallies(counts)
    slip = SOME_CHANCE * _has_slipped(structure, seen)
    guess = grid_dynamics(structure, [], slip, [SOME_CHANCE] * len(structure.agents))
    labels = estimate(structure.encoding, _with_all_letters(structure, automaton, seen)).labels
    build_product(guess._replace(labels=labels), automaton, [structure.start])


def _with_all_letters(grid: Grid, automaton: Automaton, seen: Tallies) -> Tallies:
    """What has not been found yet is taken to be within reach, and so is put at the start."""
    names = unmodelled(grid, seen.keys[seen.keys[:, 0] == LABELS, 2], automaton)
    row = label_row(grid.start_places[0], grid.camera is not None)
    keys = np.array([(LABELS, row, grid.letter([name])) for name in names], np.int64).reshape(-1, 3)
    return joined(with_map_letters(grid, seen), Tallies(keys, np.ones(len(keys))))


def _has_slipped(grid: Grid, seen: Tallies) -> bool:
    _, row, end = seen.keys[seen.keys[:, 0] == MOVES].T
    return bool(np.any(grid.leads_to.ravel()[row] != end))
