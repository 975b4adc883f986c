"""On a grid, what all cells say of how moves turn out, as a prior for each cell.

A cell whose own counts refute the others' is on a patch of its own. It leaves the pool, and its
prior fades to nothing. Were it only outweighed, one slippery patch would put some risk beside every
hazard, and no patrol anywhere would look safe.
"""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.learning.estimation.bayes_factor import bayes_factor_rejects
from ltl_planner.learning.estimation.counts import MOVES, Tallies, joined
from ltl_planner.worlds.grid import MOVE_NAMES, Grid

# The most tries of its own that the pool is worth to a cell, until very many steps agree.
POOL_WEIGHT = 500
# On a patch, a move speaks for itself after so many tries.
TRIES_ON_A_PATCH = 100
FITTING_ROUNDS = 15
_WAYS = len(MOVE_NAMES)
_NONE = MOVE_NAMES.index("none")


def with_pooled_moves(grid: Grid, seen: Tallies) -> Tallies:
    """These counts, and for each move from each cell those that it borrows."""
    is_move = seen.keys[:, 0] == MOVES
    steps = _Steps(grid, seen.keys[is_move, 1], seen.keys[is_move, 2], seen.times[is_move])
    is_apart = np.zeros(grid.places, np.bool_)
    while True:
        pool, made = steps.pool(~is_apart[steps.place])
        differs = steps.differing(pool, made) & ~is_apart
        if not differs.any():
            break
        is_apart |= differs
    total = pool.sum(axis=1, keepdims=True)
    # The more steps that refute nothing, the less room is left for cells to differ.
    share = np.clip(POOL_WEIGHT / total, grid.places**-0.5, 1)
    borrowed = np.tile(pool * share, (grid.places, 1))  # [row, way]
    if is_apart.any():
        on_a_patch = np.repeat(is_apart, _WAYS)
        borrowed[on_a_patch] = steps.wary_prior(pool)[on_a_patch]
    row, way = np.nonzero(borrowed)
    keys = np.column_stack([np.full_like(row, MOVES), row, grid.leads_to[row // _WAYS, way]])
    return joined(seen, Tallies(keys, borrowed[row, way]))


class _Steps:
    """The moves that were seen. A *way* is the move that was really made, which a wall can hide."""

    def __init__(self, grid: Grid, row: Ints, end: Ints, count: Floats) -> None:
        self.row, self._end, self._count, self._places = row, end, count, grid.places
        self.place, self._move = np.divmod(row, _WAYS)
        self._ends = grid.leads_to[self.place]  # [step, way]
        self._fits = self._ends == end[:, None]
        self._is_as_meant = self._fits[np.arange(len(row)), self._move]
        # Steps of one move that the same ways fit are of one kind, and are fitted as one.
        kinds = self._move << _WAYS | self._fits @ (1 << np.arange(_WAYS))
        _, self._examples, self._kind = np.unique(kinds, return_index=True, return_inverse=True)

    def pool(self, is_in: Flags) -> tuple[Floats, Floats]:
        """How often these steps went each way: [move, way], and [step, way].

        A step that went nowhere is shared among the ways that fit it, by their frequency.
        """
        count = self._count * is_in
        of_kind = np.bincount(self._kind, count, len(self._examples))
        move, fits = self._move[self._examples], self._fits[self._examples]
        has_stayed, is_as_meant = fits[:, _NONE], self._is_as_meant[self._examples]
        # A way counts as possible only if some step needs it: a rounding error would be a risk.
        needs = np.where(has_stayed[:, None], np.arange(_WAYS) == _NONE, fits)
        meant = np.eye(_WAYS)  # One made-up step of each move, which went as it was meant to.
        pool = meant + _summed(move, needs * (of_kind * ~is_as_meant)[:, None], _WAYS)
        for _ in range(FITTING_ROUNDS):
            likely = pool[move] * fits
            likely /= likely.sum(axis=1, keepdims=True).clip(1e-300, None)
            pool = meant + _summed(move, likely * of_kind[:, None], _WAYS)
        return pool, likely[self._kind] * count[:, None]

    def wary_prior(self, pool: Floats) -> Floats:
        """[row, way]: up to one made-up try for each way in which the move may slip.

        A few tries show few of a move's slips, and a plan would seek out the move that seems to
        have none. So it may slip as in the pool. In a cell that has ever slipped, it may also slip
        as it has on any patch, and as the cell's other moves have.
        """
        rows, meant = self._places * _WAYS, np.eye(_WAYS, dtype=np.bool_)
        anywhere, made = self.pool(np.ones(len(self.row), np.bool_))
        here = _summed(self.place, made * ~self._is_as_meant[:, None], self._places) > 0
        as_on_patches = ((anywhere > 0) | here[:, None]) & here.any(axis=1).reshape(-1, 1, 1)
        slips = ((pool > 0) | as_on_patches) & ~meant  # [place, move, way]
        tries = np.bincount(self.row, self._count, rows).reshape(-1, _WAYS, 1)
        prior = slips * (1 - tries / TRIES_ON_A_PATCH).clip(0, None) + meant * (tries == 0)
        return np.asarray(prior.reshape(rows, _WAYS))

    def differing(self, pool: Floats, made: Floats) -> Flags:
        """The cells whose steps refute the others': in how often they slip, or in one move."""
        rows, steps = self._places * _WAYS, np.arange(len(self.row))
        others = (pool[self._move] - _summed(self.row, made, rows)[self.row]).clip(0, None)
        others /= others.sum(axis=1, keepdims=True)
        by_move = bayes_factor_rejects(
            self.row, self._end, self._count, (others * self._fits).sum(axis=1), rows
        )
        ends_as_meant = self._ends == self._ends[steps, self._move, None]
        chance = (others * (ends_as_meant == self._is_as_meant[:, None])).sum(axis=1)
        kind = self._is_as_meant.astype(np.int64)
        by_slip = bayes_factor_rejects(self.place, kind, self._count, chance, self._places)
        return np.asarray(by_slip | by_move.reshape(-1, _WAYS).any(axis=1))


def _summed(group: Ints, by_way: Floats, groups: int) -> Floats:
    return np.column_stack([np.bincount(group, column, groups) for column in by_way.T])
