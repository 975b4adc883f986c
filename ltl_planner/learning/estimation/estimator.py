"""All that the `model` learner believes of a world: its own counts, older ones, and the priors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.durations import LEAST_SECONDS
from ltl_planner.kernels.compiled import Floats
from ltl_planner.learning.estimation.bayes_factor import bayes_factor_rejects
from ltl_planner.learning.estimation.counts import (
    Counts,
    count_while_room,
    counts_with_room,
    estimate,
    new_counts,
    visits_in,
    with_map_letters,
)
from ltl_planner.learning.estimation.pooled_prior import pooled_prior
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights, joined, merged, weights_of
from ltl_planner.worlds.variable import Prior


class Estimator:
    """Kernels add each step to `with_room()`."""

    def __init__(self, structure: Structure, *, map_shows_all: bool) -> None:
        """Where the map shows all that matters, a place need not be visited to be known."""
        self._structure, self.map_shows_all = structure, map_shows_all
        self._counts = new_counts(structure, weights_of([]), structure.meant_seconds)
        self._old_seconds = structure.meant_seconds
        self._doubted: tuple[Weights, float] | None = None  # older counts, and their prior weight

    @classmethod
    def for_formula(cls, structure: Structure, tested: int) -> "Estimator":
        """For a formula that names the propositions of this letter."""
        return cls(
            structure, map_shows_all=bool(structure.from_map and tested & ~structure.from_map == 0)
        )

    def count(self, steps: NDArray[Any]) -> None:
        """Add many steps, as `count_while_room` takes them."""
        while len(steps):
            steps = steps[count_while_room(self.with_room(), self._structure.encoding, steps) :]

    def resume(self, old: Weights, seconds: Floats, prior_weight: float | None) -> None:
        """Go on from older counts. With a prior weight, the world may have changed since."""
        if prior_weight is None:
            self._counts = new_counts(self._structure, old, seconds)
        else:
            self._doubted, self._old_seconds = (old, prior_weight), seconds

    def with_room(self) -> Counts:
        """Its own counts, with room for one more step."""
        self._counts = counts_with_room(self._counts)
        return self._counts

    @property
    def visits(self) -> Floats:
        """[row]: the sum of its own counts."""
        return self._counts.visits

    def experience(self) -> Weights:
        """All that was seen and is still believed."""
        own = self._counts.weights
        return fine_tuned(self._structure, own, *self._doubted) if self._doubted else own

    def seconds(self) -> Floats:
        """[row of the moves]: its mean duration. Until it is tried, that is the one meant."""
        structure, own = self._structure, self._counts.seconds
        if structure.step_seconds:
            return structure.meant_seconds
        if self._doubted:
            tries = self.visits[structure.moves.rows]
            old = visits_in(structure, self._doubted[0])[structure.moves.rows]
            old = np.minimum(old, self._doubted[1])
            own = own + (self._old_seconds - own) * old / np.maximum(old + tries, 1e-300)
        if len(acts := structure.task.acts):  # An action takes as long wherever it is done.
            tries = visits_in(structure, self.experience())[structure.moves.rows] * (acts > 0)
            all_tries = np.bincount(acts, tries)[acts]
            mean = np.bincount(acts, tries * own)[acts] / all_tries.clip(1e-300, None)
            own = np.where(all_tries > 0, mean, own)
        return own.clip(LEAST_SECONDS, None)

    def world(self, weights: Weights) -> Dynamics:
        """The world of these weights, such as the posterior's, and of the durations seen."""
        return estimate(self._structure, weights, self.seconds())

    def posterior(self) -> Weights:
        """The parameters of each row's Dirichlet posterior: its experience, and its prior."""
        seen, structure = self.experience(), self._structure
        if self.map_shows_all:
            seen = with_map_letters(structure, seen)
        if structure.moves.prior is Prior.POOLED:
            seen = joined(seen, pooled_prior(structure, seen))
        return seen


class TrustingEstimator(Estimator):
    """It believes the map until it has seen better: an edge works, and a place hides nothing."""

    def __init__(self, structure: Structure) -> None:
        super().__init__(structure, map_shows_all=True)
        ends = structure.topology.intended
        assert ends is not None
        self._as_meant = structure.moves.weights(ends[..., None], 1.0)
        self._drives = (ends != np.arange(structure.places)[:, None]).ravel()

    def seconds(self) -> Floats:
        """An edge that was never tried is as slow as the others, or each would seem a short cut."""
        structure, seconds = self._structure, super().seconds()
        is_tried = visits_in(structure, self.experience())[structure.moves.rows] > 0
        if (is_timed := self._drives & is_tried).any():
            slowness = np.median((seconds / structure.meant_seconds)[is_timed])
            return np.where(self._drives & ~is_tried, slowness * structure.meant_seconds, seconds)
        return seconds

    def posterior(self) -> Weights:
        """Each move has one made-up try, which went as it was meant to."""
        return joined(super().posterior(), self._as_meant)


def fine_tuned(structure: Structure, own: Weights, old: Weights, prior_weight: float) -> Weights:
    """Own counts, with old ones as a power prior: worth at most `prior_weight` in each row.

    Where a Bayes-factor test of the own counts rejects the old, those are dropped. Were they only
    outweighed, an obstacle that has gone would stay a risk for ever.
    """
    total, both = visits_in(structure, old), joined(own, old)
    entry = np.unique(np.column_stack(both[:2]), axis=0, return_inverse=True)[1].ravel()
    chance = np.zeros(len(entry))
    chance[entry[len(own.row) :]] = old.weight / total[old.row]
    is_stale = bayes_factor_rejects(*own, chance[entry[: len(own.row)]], structure.rows)
    is_stale &= total > 0
    by_place = structure.labels.by_parents(is_stale)
    by_place[:] = by_place.any(axis=1, keepdims=True)  # A place's rows stand or fall together.
    kept = old.weight * np.minimum(1, prior_weight / total[old.row]) * ~is_stale[old.row]
    return merged(joined(own, old._replace(weight=kept)))
