"""Notices, step by step, that a world no longer behaves as its counts say.

A step *surprises* a row if it gives anything but that row's commonest outcome. Each bet is that
the odds of a surprise have been multiplied by some factor since some step, in one row or in all
rows of a factor. Shiryaev and Roberts's statistic sums the bet's winnings over all such steps.
"""

import numpy as np

from ltl_planner.evidence.tally import Tally
from ltl_planner.evidence.trail import Trail
from ltl_planner.kernels.compiled import Floats
from ltl_planner.learning.estimation.counts import visits_in
from ltl_planner.worlds.encoding import labels_drawn
from ltl_planner.worlds.table import merged
from ltl_planner.worlds.transition import Transition

BETS = np.array([1 / 3, 2, 4, 16, 256])
# In an unchanged world, the chance of an alarm in n steps is at most n over this.
STEPS_TO_A_FALSE_ALARM = 1e6
# With fewer, the commonest outcome is too often a matter of luck.
LEAST_TRIES = 10


class Drift:
    """Tell it each step, and now and then the same steps as a trail."""

    def __init__(self, tally: Tally) -> None:
        self._tally, self._structure = tally, tally.structure
        self._threshold = STEPS_TO_A_FALSE_ALARM * 2 * len(self._structure.factors) * len(BETS)
        self._winnings: dict[int, Floats] = {}  # by row, or by ~factor
        self._take_stock()

    def add(self, trail: Trail) -> None:
        """On a grid, each place then borrows from the steps of the others."""
        self._tally.add(trail)
        self._take_stock()

    def alarm_at(self, step: Transition) -> str | None:
        """In words, what has changed, if this step settles that anything has."""
        structure, alarm = self._structure, None
        values = structure.values_in(step.next_state)
        values.append(labels_drawn(structure.encoding, step.next_state, step.letter))
        for number, (factor, value) in enumerate(zip(structure.factors, values, strict=True)):
            row = int(factor.row_in(step.state, step.action, step.next_state))
            if (ratios := self._ratios(row, value)) is None:
                continue
            for key in (~number, row):
                self._winnings[key] = (self._winnings.get(key, 0) + 1) * ratios
            if (
                max(own := self._winnings[row].max(), self._winnings[~number].max())
                >= self._threshold
            ):
                alarm = self._in_words(number, row if own**2 >= self._threshold else None)
        if alarm:
            self._winnings.clear()
        return alarm

    def _ratios(self, row: int, value: int) -> Floats | None:
        """Count an outcome, and give each bet's likelihood ratio."""
        tries, others = self._tries[row], self._tries[row] - self._times[row]
        if tries == 0:
            self._commonest[row] = value
        is_surprise = value != self._commonest[row]
        self._tries[row] += 1
        self._times[row] += not is_surprise
        if tries < LEAST_TRIES:
            return None
        # One made-up try goes against each bet, so that few counts raise no alarm.
        chance = (others + (BETS > 1)) / (tries + 1)
        return np.asarray(BETS ** int(is_surprise) / (1 + chance * (BETS - 1)))

    def _take_stock(self) -> None:
        seen, rows = merged(self._tally.estimator.posterior()), self._structure.rows
        self._tries = visits_in(self._structure, seen)
        self._commonest, self._times = np.zeros(rows, np.int64), np.zeros(rows)
        np.maximum.at(self._times, seen.row, seen.weight)
        commonest = seen.where(seen.weight == self._times[seen.row])
        self._commonest[commonest.row] = commonest.value

    def _in_words(self, factor: int, row: int | None) -> str:
        place, move = (None, None) if row is None else self._structure.row_in_words(row)
        if factor == 0:
            return (
                f'how "{move}" from {place} turns out' if place else "how often moves slip or fail"
            )
        if self._structure.rules.first <= factor < len(self._structure.variables):
            label = self._structure.variables[factor].label
            return f'how often "{label}" holds' if label else "how often actions succeed"
        if factor < len(self._structure.variables):
            return "how others move"
        return f"what is seen at {place}" if place else "what the places show"
