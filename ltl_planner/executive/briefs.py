"""Reads what a job is to do, and refuses at once what would be too much to plan."""

from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Ints
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.composing import ticking
from ltl_planner.logic.formula import MAX_OBLIGATIONS, Formula
from ltl_planner.logic.jobs import job_formula
from ltl_planner.logic.letters import MAX_PROPOSITIONS
from ltl_planner.logic.translate import translate_if_small
from ltl_planner.mission.mission import Mission
from ltl_planner.worlds.dynamics import Dynamics

TRANSLATION_SECONDS = 2  # of CPU time
MAX_TRANSITIONS = 2_000_000
# So many of its states are in no product: those after a violation, and after the end of its trace.
SPARE_STATES = 3


class Brief(NamedTuple):
    """A job's formula, whose letters have more bits than the mission's: those of its own places."""

    formula: Formula
    automaton: Automaton
    propositions: tuple[str, ...]
    own_letters: Ints  # [place]: those bits
    world: Dynamics  # whose labels have them too


class Briefing(NamedTuple):
    """What all jobs of one mission have in common."""

    mission: Mission
    world: Dynamics
    transitions: int  # of the standing mission's product, without its rounds

    def read(self, text: str) -> Brief:
        """This may take seconds."""
        mission, structure = self.mission, self.mission.structure
        formula = job_formula(
            normalize("NFC", text), {*structure.propositions, *mission.nameable_places}
        )
        places = [name for name in formula.propositions if name not in structure.propositions]
        names = (*structure.propositions, *places)
        if len(names) > MAX_PROPOSITIONS:
            raise InputError(
                f"with the mission's own, that makes {len(names)} propositions, and the limit is "
                f"{MAX_PROPOSITIONS}. Name fewer places."
            )
        if len(formula.obligations) + len(mission.formula.obligations) > MAX_OBLIGATIONS:
            raise InputError(
                f"with the mission's own, that makes over {MAX_OBLIGATIONS} timed clauses and "
                "clauses like G (a -> F b), the limit. Use fewer."
            )
        most = SPARE_STATES + MAX_TRANSITIONS // self.transitions
        if (automaton := translate_if_small(formula, names, TRANSLATION_SECONDS, most)) is None:
            raise InputError(
                f"to plan it in this world would take over {MAX_TRANSITIONS:,} transitions, the "
                "limit. Ask for fewer goals at a time, or give them an order."
            )
        own = np.zeros(structure.places, np.int64)
        for name in places:
            own[structure.topology.place_named[name]] = 1 << names.index(name)
        labels = self.world.labels
        labels = labels._replace(value=labels.value | own[structure.labels.places_in(labels.row)])
        return Brief(
            formula, ticking(automaton, mission.tick), names, own, self.world.with_labels(labels)
        )
