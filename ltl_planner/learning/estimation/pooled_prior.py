"""An empirical-Bayes prior for the moves: what all places say of slip, as a prior for each.

A place whose own counts reject the others', by a Bayes-factor test, is on a *patch*. It leaves the
pool, and its prior fades to nothing. Were it only outweighed, one slippery patch would put some
risk beside every hazard, and no patrol anywhere would look safe.
"""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.learning.config import MODEL
from ltl_planner.learning.estimation.bayes_factor import bayes_factor_rejects
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights


def pooled_prior(structure: Structure, seen: Weights) -> Weights:
    """The pseudo-counts that each move from each place borrows from the others."""
    intended = structure.topology.intended
    assert intended is not None
    ways, moves = intended.shape[1] - len(structure.task.actions), seen.within(structure.moves.rows)
    intended, is_drive = intended[:, :ways], structure.moves.parents_in(moves.row)[1] < ways
    steps = _Steps(structure, intended, moves.where(is_drive))
    is_apart = np.zeros(structure.places, np.bool_)
    while True:
        pool, made = steps.pool(~is_apart[steps.place])
        differs = steps.differing(pool, made) & ~is_apart
        if not differs.any():
            break
        is_apart |= differs
    # The more steps that reject nothing, the less room is left for places to differ.
    share = np.clip(MODEL.pool_weight / pool.sum(axis=1, keepdims=True), len(intended) ** -0.5, 1)
    borrowed = np.tile(pool * share, (structure.places, 1, 1))  # [place, move, way]
    if is_apart.any():
        borrowed[is_apart] = steps.wary_prior(pool)[is_apart]
    for_actions = (0, 0), (0, len(structure.task.actions)), (0, 0)
    prior = structure.moves.weights(intended[:, None], np.pad(borrowed, for_actions))
    return prior.where(prior.weight > 0)


class _Steps:
    """The moves that were seen. A *way* is the move that was really made, which a wall can hide."""

    def __init__(self, structure: Structure, intended: Ints, seen: Weights) -> None:
        _, self._end, self._count = seen
        self.place, self._move = structure.moves.parents_in(seen.row)
        self._places, self._ways = intended.shape
        self._row = self.place * self._ways + self._move
        self._waiting = structure.encoding.cautious[0]  # the way that goes nowhere
        self._ends = intended[self.place]  # [step, way]
        self._fits = self._ends == seen.value[:, None]
        self._is_as_meant = self._fits[np.arange(len(seen.row)), self._move]
        # Steps of one move that the same ways fit are of one kind, and are fitted as one.
        kinds = self._move << self._ways | self._fits @ (1 << np.arange(self._ways))
        _, self._examples, self._kind = np.unique(kinds, return_index=True, return_inverse=True)

    def pool(self, is_in: Flags) -> tuple[Floats, Floats]:
        """How often these steps went each way: [move, way], and [step, way].

        A step that went nowhere is shared among the ways that fit it, by expectation-maximisation.
        """
        count, ways = self._count * is_in, self._ways
        of_kind = np.bincount(self._kind, count, len(self._examples))
        move, fits = self._move[self._examples], self._fits[self._examples]
        has_stayed, is_as_meant = fits[:, self._waiting], self._is_as_meant[self._examples]
        # A way counts as possible only if some step needs it: a rounding error would be a risk.
        needs = np.where(has_stayed[:, None], np.arange(ways) == self._waiting, fits)
        meant = np.eye(ways)  # One made-up step of each move, which went as it was meant to.
        pool = meant + _summed(move, needs * (of_kind * ~is_as_meant)[:, None], ways)
        for _ in range(MODEL.em_iterations):
            likely = pool[move] * fits
            likely /= likely.sum(axis=1, keepdims=True).clip(1e-300, None)
            pool = meant + _summed(move, likely * of_kind[:, None], ways)
        return pool, likely[self._kind] * count[:, None]

    def wary_prior(self, pool: Floats) -> Floats:
        """[place, move, way]: up to one made-up try for each way in which the move may slip.

        A few tries show few of a move's slips, and a plan would seek out the move that seems to
        have none. So it may slip as in the pool. In a place that has ever slipped, it may also
        slip as it has on any patch, and as the place's other moves have.
        """
        meant = np.eye(self._ways, dtype=np.bool_)
        anywhere, made = self.pool(np.ones(len(self._row), np.bool_))
        here = _summed(self.place, made * ~self._is_as_meant[:, None], self._places) > 0
        as_on_patches = ((anywhere > 0) | here[:, None]) & here.any(axis=1).reshape(-1, 1, 1)
        slips = ((pool > 0) | as_on_patches) & ~meant
        tries = np.zeros((self._places, self._ways))
        np.add.at(tries, (self.place, self._move), self._count)
        tries = tries[..., None]
        fading = (1 - tries / MODEL.tries_on_a_patch).clip(0, None)
        return np.asarray(slips * fading + meant * (tries == 0))

    def differing(self, pool: Floats, made: Floats) -> Flags:
        """The places whose steps reject the others': in how often they slip, or in one move."""
        row, count, rows = self._row, self._count, self._places * self._ways
        others = (pool[self._move] - _summed(row, made, rows)[row]).clip(0, None)
        others /= others.sum(axis=1, keepdims=True)
        by_move = bayes_factor_rejects(
            row, self._end, count, (others * self._fits).sum(axis=1), rows
        )
        ends_as_meant = self._ends == self._ends[np.arange(len(row)), self._move, None]
        chance = (others * (ends_as_meant == self._is_as_meant[:, None])).sum(axis=1)
        kind = self._is_as_meant.astype(np.int64)
        differs = bayes_factor_rejects(self.place, kind, count, chance, self._places)
        differs[self.place[by_move[row]]] = True
        return differs


def _summed(group: Ints, by_way: Floats, groups: int) -> Floats:
    return np.column_stack([np.bincount(group, column, groups) for column in by_way.T])
