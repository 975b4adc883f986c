"""Counts by source. Unlike a learner's, they are never scaled or dropped."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.evidence.ledger import Ledger, are_stretches
from ltl_planner.evidence.trail import TRESPASSED, Source, Trail
from ltl_planner.learning.estimation.estimator import Estimator
from ltl_planner.learning.estimation.stored_counts import counts_in, seconds_in, tables_of
from ltl_planner.learning.model.learner import ModelLearner
from ltl_planner.policy.policy import Policy, StoredEvidence, damaged
from ltl_planner.policy.problem import Problem, tested_by
from ltl_planner.worlds.table import Weights

Tables = Mapping[str, NDArray[Any]]


class Tally:
    """The counts of one source."""

    def __init__(self, mission: Problem) -> None:
        self.structure = structure = mission.structure
        self.estimator = Estimator.for_formula(structure, tested_by(mission))
        self.trespasses = np.zeros(structure.moves.rows.stop)  # [row of the moves]

    @property
    def seen(self) -> Weights:
        return self.estimator.experience()

    @property
    def steps(self) -> int:
        tries = self.estimator.visits[self.structure.moves.rows] + self.trespasses
        return round(float(tries.sum()))

    @property
    def tables(self) -> Tables:
        tables = tables_of(self.structure, self.seen, self.estimator.seconds())
        return tables | {"trespasses": self.trespasses.copy()}

    def add(self, trail: Trail) -> None:
        self.estimator.count(trail.transitions)
        off = trail.steps[trail.steps["next_state"] == TRESPASSED]
        np.add.at(self.trespasses, self.structure.moves.row_in(off["state"], off["action"]), 1)

    def restore(self, policy: Policy, tables: Tables) -> None:
        seen = counts_in(policy, tables, self.structure)
        self.estimator.resume(seen, seconds_in(policy, tables, self.structure), None)
        stored = tables.get("trespasses", self.trespasses)
        is_sound = (stored.shape, stored.dtype) == (self.trespasses.shape, self.trespasses.dtype)
        if not (is_sound and np.all((stored >= 0) & (stored < 2.0**60))):
            raise damaged(policy.source, "its counts are malformed")
        self.trespasses = stored.copy()


class Evidence:
    """All that is known of a mission's world, from a policy and from any further steps."""

    def __init__(self, mission: Problem, policy: Policy | None = None) -> None:
        self._mission, self.ledger = mission, Ledger()
        self._tallies: dict[Source, Tally] = {}
        if policy:
            self._restore(policy)

    @property
    def source(self) -> Source | None:
        """The most real of those that have given anything."""
        return next((it for it in Source if it in self._tallies), None)

    def tally(self, source: Source) -> Tally:
        return self._tallies.get(source) or Tally(self._mission)

    def add(self, trail: Trail) -> Trail:
        """Count the steps that are new, and give those."""
        if len((new := self.ledger.enter(trail)).steps):
            self._tallies[new.source] = self.tally(new.source)
            self._tallies[new.source].add(new)
        return new

    def kept_in(self, policy: Policy) -> Policy:
        """A learned policy with this evidence. The simulator's counts are the learner's own."""
        if not self.ledger.stretches:
            return policy
        tallies = {it.value: tally.tables for it, tally in self._tallies.items()}
        tallies.pop(Source.SIMULATOR.value, None)
        return replace(policy, evidence=StoredEvidence(dict(self.ledger.stretches), tallies))

    def _restore(self, policy: Policy) -> None:
        policy.require_structure(self._mission)
        ledger, tallies = policy.evidence or StoredEvidence({}, {})
        if not (are_stretches(ledger) and tallies.keys() <= {it.value for it in Source}):
            raise damaged(policy.source, "its record of what it has counted is malformed")
        self.ledger, known = Ledger(ledger), policy.experience
        if not tallies and known and known.learner == ModelLearner.name:
            tallies = {Source.SIMULATOR.value: known.tables}
        for name, tables in tallies.items():
            self._tallies[Source(name)] = tally = Tally(self._mission)
            tally.restore(policy, tables)
