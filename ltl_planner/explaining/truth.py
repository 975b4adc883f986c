"""Whether letters meet a condition."""

from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.syntax import Term
from ltl_planner.logic.truth import evaluated
from ltl_planner.worlds.structure import Structure


def truth_of(condition: Term, letters: Ints, structure: Structure) -> Flags:
    """For each letter, whether it meets a term that has no temporal operator."""
    return evaluated(condition, lambda name: letters & structure.letter([name]) != 0, len(letters))
