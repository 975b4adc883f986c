"""A policy, and whether it fits a mission."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.composing import ticking
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.letters import respelled
from ltl_planner.logic.obligations import bits_of, requests_of
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.problem import Problem
from ltl_planner.policy.shield import shield_for
from ltl_planner.policy.stored_automaton import flattened
from ltl_planner.worlds.structure import Structure


@dataclass(frozen=True)
class Experience:
    """What a learner needs to go on. Only that learner knows what its tables mean."""

    learner: str
    steps: int
    episodes: int
    tables: Mapping[str, NDArray[Any]] = field(repr=False)
    curve: Floats | None = field(default=None, repr=False)  # as `policy.curve` describes it


class StoredEvidence(NamedTuple):
    """What `evidence.tally` keeps of the steps that came from robots or logs."""

    ledger: Mapping[str, list[int]]
    tallies: Mapping[str, Mapping[str, NDArray[Any]]]  # by source


@dataclass(frozen=True, eq=False)
class Policy:
    """Decisions, with all that gives their numbers a meaning."""

    formula: Formula
    propositions: tuple[str, ...] = field(repr=False)  # the bits of its letters
    world: dict[str, Any] = field(repr=False)  # as `Structure.describe` gives it
    automaton: Automaton = field(repr=False)
    table: Ints = field(repr=False)  # as `decisions_from` takes it
    by_letter: bool = field(default=False, repr=False)
    experience: Experience | None = None
    source: str = "the policy"  # what messages call it
    evidence: StoredEvidence | None = field(default=None, repr=False)

    @cached_property
    def fingerprint(self) -> str:
        """The same for two policies of one world that decide alike by the same tables."""
        said = self.formula.spelled, self.formula.finite, self.propositions, self.by_letter
        digest = hashlib.sha256(repr(said).encode() + self.table.tobytes())
        for _, array in sorted(flattened(self.automaton)[1].items()):
            digest.update(array.tobytes())
        return digest.hexdigest()[:32]

    def require_structure(self, mission: Problem) -> None:
        """Refuse a mission whose states or actions mean something else."""
        try:
            difference = mission.structure.unlike(self.world, "the policy")
        except (KeyError, IndexError, TypeError, ValueError):
            raise damaged(self.source, "its world is malformed") from None
        if difference:
            raise InputError(
                f"{self.source}: this policy is for another world than {mission.path}: "
                f"{difference}. Learn a policy for this mission."
            )

    def fitted(self, mission: Problem) -> tuple[Automaton, Decisions]:
        """The policy's own automaton and decisions, reading the mission's letters."""
        self.require_structure(mission)
        if not self.formula.same_as(mission.formula):
            raise InputError(
                f'{self.source}: this policy is for the formula "{self.formula}", and '
                f'{mission.path} has "{mission.formula}". Learn a policy for this mission; with '
                "--resume and --steps 0, the model learner replans from what it knows."
            )
        structure = mission.structure
        if not _offered(structure, self.table[:, 0], self.table[:, 3]):
            raise damaged(self.source, "it names states or actions that its world lacks")
        tests, table = self.automaton.tests.copy(), self.table.copy()
        read = {self.propositions[bit] for bit in tests[:, 0]}
        if lacking := sorted(read - set(structure.propositions)):
            raise InputError(
                f'{self.source}: this policy has a wish about "{lacking[0]}", and {mission.path} '
                "has none. Make a policy for this mission."
            )
        tests[:, 0] = [structure.propositions.index(self.propositions[bit]) for bit in tests[:, 0]]
        table[:, 2] = respelled(table[:, 2], self.propositions, structure.propositions)
        mask = structure.letter(self.formula.propositions) if self.by_letter else 0
        automaton = self._ticking_as(mission)._replace(tests=tests)
        return automaton, decisions_from(
            table,
            by_letter=self.by_letter,
            letter_mask=mask,
            shield=shield_for(structure, automaton),
            waits_mask=bits_of(automaton.obligations.each),
        )

    def _ticking_as(self, mission: Problem) -> Automaton:
        if not self.formula.clocks:
            return self.automaton
        obligations, tick = self.automaton.obligations, mission.automaton.obligations.tick
        if tick != obligations.tick and bits_of(obligations.each) != requests_of(obligations):
            raise InputError(
                f"{self.source}: this policy counts ticks of {obligations.tick:g} s, and "
                f"{mission.path} has {tick:g} s. Make a policy for this mission."
            )
        return ticking(self.automaton, tick)


def policy_of(mission: Problem, automaton: Automaton, table: Ints) -> Policy:
    """One that was not learned."""
    structure = mission.structure
    return Policy(mission.formula, structure.propositions, structure.describe(), automaton, table)


def damaged(source: object, cause: str) -> InputError:
    """The error for a policy file that cannot be trusted."""
    return InputError(
        f"{source}: this is not a whole policy file: {cause}. "
        "Copy it again, or make a new one with `learn` or `solve`."
    )


def _offered(structure: Structure, states: Ints, choices: Ints) -> bool:
    actions = structure.action_counts(states)
    return bool(np.all((states >= 0) & (states < structure.states) & (choices < actions)))
