"""The worlds that some counts allow, outcomes that were never seen included.

Each row is Dirichlet: its counts, and a prior for what it has not shown. By Good and Turing's
rule, rows that have always done the same hide as many outcomes as other rows have shown just once.
A move on a map may end wherever geometry allows. Any other unseen outcome is a failure.
"""

from typing import NamedTuple

import numpy as np

from ltl_planner.evidence.tally import Tally
from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.learning.estimation.counts import visits_in, with_map_letters
from ltl_planner.learning.estimation.task_fit import task_prior
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.encoding import OBSCURED
from ltl_planner.worlds.structure import COUNTLESS
from ltl_planner.worlds.table import Weights, joined, merged
from ltl_planner.worlds.variable import Prior

# No entry may vanish from a sample, so that all have the same outcomes.
LEAST_WEIGHT = 1e-30


class World(NamedTuple):
    """Probabilities, and for each row the chance that it does one of the things that they name."""

    dynamics: Dynamics
    holds: Floats  # [row]


class Posterior:
    """Only the propositions of the letter `tested` are told apart."""

    def __init__(self, tally: Tally, tested: int) -> None:
        self._structure = structure = tally.structure
        self._estimator, self._tested, seen = tally.estimator, tested, tally.seen
        self.tries = visits_in(structure, seen)  # [row]
        # A picture shows more than a look only of what needs one.
        self.tries = structure.labels.looks(structure.shared(self.tries))
        if not tested & structure.labels.needs_picture:
            by_place = structure.labels.by_parents(self.tries)
            by_place[:, 1] = by_place[:, 0]
        self._trespasses = np.pad(tally.trespasses, (0, structure.rows - len(tally.trespasses)))
        self._is_given = np.zeros(structure.rows, np.bool_)  # by the map
        self._is_given[structure.labels.rows] = tested & ~structure.built_in == 0
        self._is_given |= self.tries >= COUNTLESS
        self.unseen = self._unseen(seen := self._narrowed(seen))  # [row]: its prior's weight
        self.failures = self._trespasses + self.unseen * ~self._is_given  # [row]
        self._weights = joined(self._filled(seen), task_prior(structure))
        for factor in structure.task_factors:  # That prior has all outcomes that they can have.
            self.failures[factor.rows] = 0
        if (ends := self._possible_ends()) is not None:
            ends = ends._replace(weight=ends.weight * self.unseen[ends.row])
            self._weights = merged(joined(self._weights, ends))
            self.failures[structure.moves.rows] = tally.trespasses

    @property
    def is_counted(self) -> Flags:
        """[row]: whether it is known only by its counts."""
        return ~self._is_given

    def counted(self) -> World:
        """The world that a learner takes the counts for. It counts on nothing that is untried."""
        weights = self._estimator.posterior()
        known = np.maximum(
            self.tries, self._structure.labels.looks(visits_in(self._structure, weights))
        )
        by_place = self._structure.labels.by_parents(known)
        by_place[:, 1] = by_place[:, 0]
        tries = np.where(self._trespasses > 0, self.tries, known + self._is_given)
        return World(self._dynamics(self._filled(weights)), _share(tries, self._trespasses))

    def mean(self) -> World:
        return World(self._dynamics(self._weights), _share(self._holding, self.failures))

    def sample(self, random: np.random.Generator) -> World:
        weights = self._weights._replace(weight=random.gamma(self._weights.weight))
        holds = _share(random.gamma(self._holding), random.gamma(self.failures))
        return World(self._dynamics(weights), holds)

    @property
    def _holding(self) -> Floats:
        """[row]. On a grid, a move that was never tried still ends in one of the cells around."""
        holding, moves = self.tries + self._is_given, self._structure.moves
        if moves.prior is Prior.POOLED:
            holding[moves.rows] = holding[moves.rows].clip(1, None)
        return np.asarray(holding)

    def _dynamics(self, weights: Weights) -> Dynamics:
        return self._estimator.world(
            weights._replace(weight=weights.weight.clip(LEAST_WEIGHT, None))
        )

    def _narrowed(self, seen: Weights) -> Weights:
        is_label = seen.is_in(self._structure.labels.rows)
        letters = seen.value & (self._tested | OBSCURED)
        return merged(seen._replace(value=np.where(is_label, letters, seen.value)))

    def _filled(self, seen: Weights) -> Weights:
        """With something in each row of the moves and the labels, be it one that never holds."""
        structure, moves = self._structure, self._structure.moves
        untried = np.flatnonzero(visits_in(structure, seen)[moves.rows] == 0)
        stays = Weights(untried, moves.parents_in(untried)[0], np.full(len(untried), LEAST_WEIGHT))
        return joined(with_map_letters(structure, seen), stays)

    def _unseen(self, seen: Weights) -> Floats:
        structure, unseen = self._structure, np.zeros(self._structure.rows)
        is_label = seen.is_in(structure.labels.rows)
        # The two rows of a place are one witness.
        rows = structure.labels.plain_rows(structure.labels.places_in(seen.row[is_label]))
        seen = merged(joined(seen.where(~is_label), seen.where(is_label)._replace(row=rows)))
        kinds, tries = np.bincount(seen.row, minlength=structure.rows), visits_in(structure, seen)
        is_once = (seen.weight < 1.5) & (kinds[seen.row] > 1)
        has_once = np.bincount(seen.row, is_once, structure.rows) > 0
        is_plain = (kinds == 1) & (tries > 1.5)
        for factor in structure.factors:
            once, plain = has_once[factor.rows].sum(), is_plain[factor.rows].sum()
            unseen[factor.rows] = min(1.0, (once + 1) / (plain + 1))
        return unseen

    def _possible_ends(self) -> Weights | None:
        """Where geometry lets each move end, with weights that sum to 1."""
        structure, ends = self._structure, self._structure.topology.intended
        if structure.moves.prior is Prior.POOLED and ends is not None:
            ends = ends[:, : ends.shape[1] - len(structure.task.actions)]
            return structure.moves.weights(ends[:, None], 1 / ends.shape[1])
        if structure.topology.has_gaps and ends is not None:
            origins = np.broadcast_to(np.arange(len(ends))[:, None], ends.shape)
            return structure.moves.weights(np.dstack([ends, origins]), 0.5)
        return None


def _share(part: Floats, rest: Floats) -> Floats:
    return np.asarray(part / (part + rest).clip(1e-300, None))
