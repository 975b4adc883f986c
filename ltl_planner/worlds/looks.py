"""A detector that errs, and looks that read it until they are sure: Wald's sequential test."""

import math
from typing import NamedTuple

import numpy as np

# Odds that miss the confidence by so little of their logarithm come of rounding.
_ROUNDING = 1e-9


class Errors(NamedTuple):
    """The chances of the two kinds of error, in a frame or in a whole look."""

    miss: float = 0.0
    false_alarm: float = 0.0

    def weight(self, is_seen: bool) -> float:
        """What a frame adds to the log-odds that the thing is there."""
        there, absent = 1 - self.miss, self.false_alarm
        if not is_seen:
            there, absent = self.miss, 1 - self.false_alarm
        return math.log(there / absent) if there and absent else math.inf if there else -math.inf


def log_odds(confidence: float) -> float:
    """Those at which a look ends, either way."""
    return math.log(confidence / (1 - confidence)) - _ROUNDING


def errors_of_look(errors: Errors, confidence: float) -> Errors:
    """Exactly, if frames are independent."""
    return Errors(
        _look(errors, confidence, 1 - errors.miss)[0],
        _look(errors, confidence, errors.false_alarm)[1],
    )


def frames_needed(errors: Errors, confidence: float) -> float:
    """About how many a look takes on average, in the slower of its two cases."""
    drifts = [
        sum(share * errors.weight(it) for it, share in ((True, seen), (False, 1 - seen)) if share)
        for seen in (1 - errors.miss, errors.false_alarm)
    ]
    return log_odds(confidence) / max(min(map(abs, drifts)), 1e-300)


def _look(errors: Errors, confidence: float, chance: float) -> tuple[float, float]:
    """The chances that it says no and yes, if each frame shows the thing with this chance."""
    sure, no, yes = log_odds(confidence), 0.0, 0.0
    # A frame that settles all by itself must still have a finite weight, to be added up.
    up, down = (float(np.clip(errors.weight(it), -3 * sure, 3 * sure)) for it in (True, False))
    unsure, odds = np.ones(1), np.zeros(1)  # by how many of the frames have shown it
    while unsure.sum() > 1e-25:
        unsure, odds = (
            np.convolve(unsure, [1 - chance, chance]),
            np.append(odds + down, odds[-1] + up),
        )
        no, yes = no + unsure[odds <= -sure].sum(), yes + unsure[odds >= sure].sum()
        unsure, odds = unsure[np.abs(odds) < sure], odds[np.abs(odds) < sure]
    return float(no), float(yes)
