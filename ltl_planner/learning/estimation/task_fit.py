"""The maximum-likelihood parameters of facts and actions, each from all rows that it bears on.

What was never tried gets a guess under which it is worth a try: an action succeeds, a fact is as
likely true as false, and an object is as likely at one place as at another. An outcome that no
count has shown gets no chance at all.
"""

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.worlds.encoding import FALSE, TRUE, UNKNOWN
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights, joined, weights_of
from ltl_planner.worlds.task_factors import GIVEN, FactFactor, ObjectFactor, TaskFactor

ITERATIONS = 300
# A chance that has been seen stays so far from 0 and 1, and a logarithm within so much of 0.
LEAST_CHANCE, MOST_LOG = 1e-12, 27.0


def fitted_task(structure: Structure, seen: Weights, seconds: Floats) -> list[Floats]:
    """Each task factor's parameters. `seconds` is [row of the moves]."""
    return [_fitted(it, seen.within(it.rows), seconds) for it in structure.task_factors]


def task_prior(structure: Structure) -> Weights:
    """Half a made-up try for each way in which a fact or an action could turn out."""
    parts = [weights_of([])]
    for factor in structure.task_factors:
        if isinstance(factor, ObjectFactor):
            spots = np.arange(factor.fact.hiding_places)
            found = factor.row(0, 1 + spots, 0), (1 << len(spots)) + spots
            nowhere = factor.row(0, 1 + spots, (1 << spots) - 1), (2 << spots) - 1
            rows, values = np.concatenate([found, nowhere], axis=1)
        elif isinstance(factor, FactFactor):
            rows, values = np.zeros((2, 0), np.int64)
            if factor.fact.is_read:
                rows, values = np.full(2, factor.row(0, 1, UNKNOWN)), np.array([FALSE, TRUE])
            if factor.fact.rate is None:  # It may flip either way, in a wait at the start.
                place = structure.place_of(structure.start)
                wait = 1 + structure.moves.row(place, structure.encoding.cautious[place])
                rows = np.append(rows, factor.row(wait, 1, values).repeat(2))
                values = np.tile(values, 3)
        else:
            tried = np.arange(1, factor.sizes[0])
            rows, values = factor.row(tried).repeat(2), np.outer(tried, [0, 1]).ravel()
        parts.append(Weights(rows, values, np.full(len(rows), 0.5)))
    return joined(*parts)


def _fitted(factor: TaskFactor, seen: Weights, seconds: Floats) -> Floats:
    seen = seen.where((factor.families[seen.row - factor.first_row] != GIVEN) & (seen.weight > 0))
    if isinstance(factor, ObjectFactor):
        return _whereabouts(factor, seen)
    if isinstance(factor, FactFactor):
        return _chance_and_rate(factor, seen.where(seen.value != UNKNOWN), seconds)
    action, size = seen.row - factor.first_row, factor.sizes[0]
    done, failed = (
        np.bincount(action, seen.weight * it, size)[1:] for it in (seen.value > 0, seen.value == 0)
    )
    return np.where(
        failed > 0, (done / (done + failed).clip(1e-300, None)).clip(0, 1 - LEAST_CHANCE), 1.0
    )


def _chance_and_rate(factor: FactFactor, seen: Weights, seconds: Floats) -> Floats:
    """A fact in sight is drawn if it is unknown, and else by a chance that grows with the time."""
    timing, _, before = factor.parents_in(seen.row)
    is_drawn, is_true, rate = before != seen.value, seen.value == TRUE, factor.fact.rate
    trues, falses = (seen.weight[is_drawn & side].sum() for side in (is_true, ~is_true))
    chance = trues / (trues + falses) if trues + falses else 0.5
    has_both, is_known = bool(trues and falses), before != UNKNOWN
    if rate is None and not np.any(is_drawn & is_known):
        rate = 0.0
    if has_both:
        chance = np.clip(chance, LEAST_CHANCE, 1 - LEAST_CHANCE)
    if rate == 0 or not (has_both or rate is None):
        return np.array([chance, rate])

    from scipy.optimize import minimize  # It is slow to import.

    durations = np.where(is_known, factor.durations(seconds)[timing], np.inf)
    total = seen.weight[is_drawn].sum().clip(1, None)

    def parameters(logs: Floats) -> Floats:
        return np.array(
            [1 / (1 + np.exp(-logs[0])) if has_both else chance, rate or np.exp(logs[1])]
        )

    def surprise(logs: Floats) -> float:
        chance, rate = parameters(logs)
        lapses, shown = -np.expm1(-rate * durations), np.where(is_true, chance, 1 - chance)
        likelihood = np.where(is_drawn, lapses * shown, 1 - lapses * (1 - shown))
        return float(-seen.weight @ np.log(likelihood.clip(1e-300, None)) / total)

    flips = seen.weight[is_drawn & is_known].sum()
    exposure = seen.weight[is_known] @ durations[is_known]
    guess = np.log([chance / (1 - chance) if has_both else 1, rate or flips / exposure])
    found = minimize(surprise, guess.clip(-MOST_LOG, MOST_LOG), bounds=[(-MOST_LOG, MOST_LOG)] * 2)
    return parameters(found.x)


def _whereabouts(factor: ObjectFactor, seen: Weights) -> Floats:
    """Each search is a draw among the places that are left. This is Hunter's MM algorithm."""
    _, spot, ruled_out = factor.parents_in(seen.row)
    spot, size = spot - 1, 1 + factor.fact.hiding_places
    is_found = seen.value >= 1 << factor.fact.hiding_places
    before, after = factor.is_left(ruled_out), factor.is_left(ruled_out | 1 << spot)[~is_found]
    found, looks = (np.bincount(spot, seen.weight * it, size) for it in (is_found, 1))
    is_possible = (found > 0) | (looks == 0)
    # It may be nowhere once a search has failed, unless the last place left has always had it.
    left = [it[:, :-1] @ is_possible[:-1] for it in (before, after)]
    is_last = (left[0] == 1) & is_found
    is_possible[-1] = np.any(left[1] == 0) or (len(after) > 0 and not is_last.any())
    chances = is_possible / is_possible.sum()
    for _ in range(ITERATIONS * bool(len(spot))):
        wins = found + chances * (seen.weight[~is_found] / (after @ chances) @ after)
        contests = seen.weight / (before @ chances) @ before
        chances = np.where(contests > 0, wins / contests.clip(1e-300, None), chances)
        chances = is_possible * (chances / chances.sum()).clip(LEAST_CHANCE, None)
    return np.asarray(chances)
