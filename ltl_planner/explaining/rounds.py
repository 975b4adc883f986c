"""What the figure that `check` calls rounds means for a mission, and what to call it."""

from enum import Enum

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ltl_planner.explaining.words import expectation_in_words
from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.obligations import requests_of


class Round(str, Enum):
    """What completes a round of the automaton. Only the first is a round to a reader."""

    GOALS = "recurring goals"
    STEP = "accepting step"
    MISSION = "accomplishment"

    @property
    def noun(self) -> str:
        """One of what is counted."""
        return "round" if self is Round.GOALS else self.value

    @property
    def heading(self) -> str:
        """Of a column or an axis with the expected count."""
        return "accomplished" if self is Round.MISSION else f"{self.noun}s expected"

    @property
    def definition(self) -> str:
        """For a reader who meets the count, unless its heading says all."""
        return {
            Round.GOALS: "A round is one visit to each recurring goal, and part of one counts as "
            "its share. Where success is impossible, more rounds are better.",
            Round.STEP: "An accepting step is one in which the mission holds so far, and nothing "
            "is left to achieve. Where success is impossible, more of them are better.",
            Round.MISSION: "",
        }[self]

    def in_words(self, expected: float) -> str:
        """Such as `9.5 rounds`. An expectation is no whole count, and is rounded."""
        figure = expectation_in_words(expected)
        return f"{figure} {self.noun}{'' if figure == '1' else 's'}"


def round_of(automaton: Automaton) -> Round:
    """A goal recurs if a run can circle in an accepting component, and miss one of its sets."""
    if len(automaton.clauses.each) and automaton.clauses.sets:
        if not _never_ends(automaton):
            return Round.MISSION
        has_goals = automaton.is_patrol or requests_of(automaton.obligations)
        return Round.GOALS if has_goals else Round.STEP
    if not automaton.marks.any():
        return Round.MISSION
    source = sources_of_edges(automaton)
    stays = automaton.refutes_jump == 0
    component = _components(automaton, source, stays)
    is_accepting = np.isin(component[source], component[source[automaton.marks != 0]])
    for number in range(automaton.sets.max()):
        is_owed = number < automaton.sets[source]
        misses = stays & is_accepting & is_owed & (automaton.marks >> number & 1 == 0)
        circle = _components(automaton, source, misses)
        if np.any(misses & (circle[source] == circle[automaton.target])):
            return Round.GOALS
    return Round.STEP


def _never_ends(automaton: Automaton) -> bool:
    clauses = automaton.clauses
    can_be_met = np.maximum.reduceat(clauses.states["is_met"], clauses.each["first_state"])
    return not (clauses.core_is_met.any() and can_be_met.all())


def sources_of_edges(automaton: Automaton) -> Ints:
    """The state that each edge leaves."""
    return np.repeat(np.arange(len(automaton.sets)), np.diff(automaton.first_edge))


def _components(automaton: Automaton, source: Ints, edges: Flags) -> Ints:
    size, ends = len(automaton.sets), (source[edges], automaton.target[edges])
    links = csr_matrix((np.ones(edges.sum()), ends), (size, size))
    return np.asarray(connected_components(links, connection="strong")[1])
