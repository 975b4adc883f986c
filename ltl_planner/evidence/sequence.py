"""A confidence sequence: a bound on a rate that holds however often one looks."""

import math

from scipy.optimize import brentq
from scipy.special import betaln, xlog1py, xlogy


def least_rate(successes: int, trials: int, confidence: float) -> float:
    """Robbins's beta-binomial mixture, with Jeffreys's prior.

    At the true rate the mixture's likelihood ratio is a martingale of mean 1. By Ville's
    inequality it ever reaches 1 / (1 - confidence) with at most that chance.
    """
    failures, best = trials - successes, successes / max(trials, 1)
    mixed = betaln(successes + 0.5, failures + 0.5) - betaln(0.5, 0.5) + math.log1p(-confidence)

    def excess(rate: float) -> float:
        return float(mixed - xlogy(successes, rate) - xlog1py(failures, -rate))

    return float(brentq(excess, 1e-300, best)) if successes else 0.0
