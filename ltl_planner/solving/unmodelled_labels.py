"""Labels that a world's model never shows, and that its robot may detect all the same.

In `G (intruder -> F lobby)`, no intruder need ever appear in the simulated world or while the
robot learns. The policy must still know the way to the lobby.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from ltl_planner.kernels.compiled import Ints
from ltl_planner.logic.automaton import Automaton, tested_propositions
from ltl_planner.logic.letters import names_in
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import START, UNBEGUN, build_product
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights


def unmodelled(structure: Structure, letters: Ints, automaton: Automaton) -> list[str]:
    """The propositions that matter, that a place might show, and that none of these letters has."""
    lacking = (
        tested_propositions(automaton) & ~int(np.bitwise_or.reduce(letters)) & ~structure.built_in
    )
    return names_in(lacking, structure.propositions)


def after_unmodelled_labels(
    structure: Structure,
    dynamics: Dynamics,
    automaton: Automaton,
    starts: Sequence[int],
    most: int | None = None,
) -> Ints | None:
    """The states and memories if what holds nowhere could be detected anywhere; else None."""
    if not (names := unmodelled(structure, dynamics.labels.value, automaton)):
        return None
    world = with_labels_anywhere(structure, dynamics, names)
    keys = build_product(world, automaton, starts, most=most).keys[START:]
    return keys[keys[:, 1] != UNBEGUN, :2]


def with_labels_anywhere(structure: Structure, dynamics: Dynamics, names: list[str]) -> Dynamics:
    """The world in which these propositions may also hold at any place."""
    labels = dynamics.labels
    sizes = range(1 + (len(names) if len(names) <= SOLVER.labels_together else 1))
    extras = [
        structure.letter(some) for size in sizes for some in itertools.combinations(names, size)
    ]
    widened = Weights(
        labels.row.repeat(len(extras)),
        np.bitwise_or.outer(labels.value, extras).ravel(),
        labels.weight.repeat(len(extras)),
    )
    return dynamics.with_labels(widened)
