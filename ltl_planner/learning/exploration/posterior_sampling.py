"""Posterior sampling (Strens; Osband, Russo and Van Roy), from a tempered Dirichlet.

A learner draws a world that its counts allow, and solves it. If its plan falls short there, the
best plan of that world is a *challenger*, and learning goes on. The batch form also follows the
challenger for a while. If the plan holds up in every sample, the counts leave little doubt of it.
That loop is `ModelLearner._sampled_challenger`.
"""

import numpy as np

from ltl_planner.learning.config import MODEL
from ltl_planner.worlds.table import Weights


def sampled(posterior: Weights, rng: np.random.Generator) -> Weights:
    """A world's weights, in which each row is drawn from Dirichlet(its own / the temperature).

    Normalised gamma variates are Dirichlet. The temperature widens the posterior, so a few samples
    do for many. Every entry stays above 0, so all samples have the same links.
    """
    drawn = rng.gamma(posterior.weight / MODEL.temperature).clip(1e-9, None)
    return posterior._replace(weight=drawn)
