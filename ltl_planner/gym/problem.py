"""A formula over a discrete Env, in the terms of learners and policies."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import gymnasium

from ltl_planner.common.errors import InputError
from ltl_planner.gym.structure import BEFORE, EnvPlaces, places_of
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.letters import MAX_PROPOSITIONS
from ltl_planner.logic.translate import translate
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.variable import place_variable

# Holds once a finite trace has ended. No declared proposition begins with a space.
ENDED = " ended"


@dataclass(frozen=True)
class EnvProblem:
    """What a mission file would say, had the Env one."""

    path: str  # what messages call it
    formula: Formula
    places: EnvPlaces

    @cached_property
    def structure(self) -> Structure:
        names, variables = self.places.propositions, (place_variable(BEFORE),)
        return Structure(topology=self.places, propositions=names, variables=variables)

    @cached_property
    def automaton(self) -> Automaton:
        return translate(self.formula, self.structure.propositions)

    @property
    def priorities(self) -> None:
        return None

    def number_places_as(self, policy: Policy) -> None:
        """Take over the places that a policy has met."""
        policy.require_structure(self)
        try:
            places = [self.places.place_for(tuple(sight)) for sight in policy.world["places"]]
        except (InputError, KeyError, TypeError):
            places = None
        if places is None or len(places) != len(self.places.met):
            raise damaged(policy.source, "its places are malformed")


def problem_in(
    env: gymnasium.Env[Any, Any], formula: Formula, names: tuple[str, ...]
) -> EnvProblem:
    """The mission for a formula that `from_before_reset` has given."""
    names = tuple(sorted({*names, *formula.propositions}))
    if len(names) > MAX_PROPOSITIONS:
        raise InputError(
            f"there are {MAX_PROPOSITIONS} propositions, and a finite trace's end needs one more. "
            "Leave out one that the formula does not need."
        )
    name = env.spec.id if env.spec else type(env.unwrapped).__name__
    return EnvProblem(name, formula, places_of(env.observation_space, env.action_space, names))


def from_before_reset(formula: Formula) -> Formula:
    """The formula for a word whose first step is the reset, and which shows where a trace ends.

    So a learner has one start, and weighs the Env's random ones as it does any move's outcomes.
    """
    if formula.clocks:
        raise InputError(
            "our learners count no seconds in an Env, and the formula has a bound with a unit. "
            "Count steps, as in F[0:20], or use MissionWrapper."
        )
    if formula.finite:
        return replace(formula, spelled=f'X[!] ( ( {formula.spelled} ) & G ! "{ENDED}" )')
    return replace(formula, spelled=f"X ( {formula.spelled} )")
