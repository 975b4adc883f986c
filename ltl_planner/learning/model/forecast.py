"""Refuses a world whose product will be too large, before minutes are spent on finding that out."""

import numpy as np

from ltl_planner.learning.estimation.counts import estimate, with_map_letters
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.composing import core_of
from ltl_planner.solving.product import START, build_product, is_too_large
from ltl_planner.solving.unmodelled_labels import unmodelled
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights, joined, weights_of


def require_room(structure: Structure, automaton: Automaton, seen: Weights) -> None:
    """Build the product of a guess: the letters seen so far, and the steps that geometry allows."""
    intended, variables = structure.topology.intended, len(structure.variables)
    moves = seen.within(structure.moves.rows)
    place, move, *_ = structure.moves.parents_in(moves.row)
    if intended is None or (variables == 1 and 2 * len(np.unique(place)) >= structure.places):
        return  # The counted product itself will tell.
    choices = structure.states * (len(automaton.sets) - START) * structure.most_actions
    if not is_too_large(choices * structure.encoding.most_moves**variables):
        return
    may_slip = bool(np.any(intended[place, move] != moves.value))
    if guessed := structure.plausible_weights(may_slip=may_slip):
        guess = estimate(structure, joined(*guessed, _all_letters(structure, automaton, seen)))
        build_product(
            guess,
            core_of(automaton) if len(automaton.clauses.each) else automaton,
            [structure.start],
        )


def _all_letters(structure: Structure, automaton: Automaton, seen: Weights) -> Weights:
    """What has not been found yet is taken to be within reach, and so is put at the start."""
    seen = seen.within(structure.labels.rows)
    row = structure.labels.row_in(0, structure.most_actions - 1, structure.start)
    unfound = {
        structure.letter([name]): 1.0 for name in unmodelled(structure, seen.value, automaton)
    }
    return joined(with_map_letters(structure, seen), weights_of([(row, unfound)]))
