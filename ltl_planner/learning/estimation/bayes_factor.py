"""A Bayes-factor test: the one way in which a learner's own counts override what it had assumed."""

import numpy as np
from scipy.special import gammaln

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.learning.config import MODEL


def bayes_factor_rejects(
    group: Ints, kind: Ints, count: Floats, chance: Floats, groups: int
) -> Flags:
    """For each group of observations, whether it shows their assumed chances to be wrong.

    The alternative is any one distribution over the group's kinds, under Jeffreys's prior.
    """
    assumed = np.bincount(group, count * np.log(chance.clip(1e-300, None)), groups)
    kind = np.unique(kind, return_inverse=True)[1]
    width = int(kind.max(initial=0)) + 1
    pairs, pair = np.unique(group * width + kind, return_inverse=True)
    of_kind, owner = np.bincount(pair, count, len(pairs)), pairs // width
    prior = (np.bincount(owner, minlength=groups) + 1) / 2  # One more kind may yet be seen.
    free = gammaln(prior) - gammaln(prior + np.bincount(owner, of_kind, groups))
    free += np.bincount(owner, gammaln(of_kind + 0.5) - gammaln(0.5), groups)
    return np.asarray(free - assumed > np.log(MODEL.bayes_factor))
