"""Where a chain's laps go on in the long run, and how long a goal waits there."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.automaton import Automaton
from ltl_planner.solving.graph import NO_CHOICE, reaching
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.quickest import Region


class LongRun(NamedTuple):
    """A chain while nothing is violated, and its recurrent classes that complete rounds."""

    chain: Product
    part: Ints  # [state]: the number of its strongly connected component
    is_recurrent: Flags  # [state]
    lasts: bool  # Else every run fails in the end, and each step is taken to be one that does not.


def long_run_of(chain: Product, automaton: Automaton) -> LongRun | None:
    """None if rounds do not go on."""
    chain = ending_at_wrong_jumps(chain, automaton)
    sources, target = chain.sources, chain.target
    part = connected_components(chain.links, connection="strong")[1]
    is_inner = part[sources] == part[target]
    circles = np.isin(part, part[sources[is_inner & chain.completes]])
    closed = circles & ~np.isin(part, part[sources[~is_inner]])
    goes_on = reaching(chain.links, closed if closed.any() else circles)
    if not goes_on[START]:
        return None
    is_recurrent = goes_on & ~np.isin(part, part[sources[~is_inner & goes_on[target]]])
    kept = np.repeat(chain.expected(goes_on[target]), np.diff(chain.first_outcome))
    probability = chain.probability * goes_on[target] / np.where(kept > 0, kept, 1)
    return LongRun(chain._replace(probability=probability), part, is_recurrent, bool(closed.any()))


def longest_wait(long_run: LongRun, visits: Flags) -> float | None:
    """The longest expected time from one of some outcomes to the next. None if they may cease.

    That is the longest over the states in which a visit ends, given that the next step is no visit
    if it can be none. Else each failure to leave a goal would count as a short wait.
    """
    chain, part, is_recurrent, _ = long_run
    sources, target = chain.sources, chain.target
    recurs = is_recurrent[sources] & (chain.probability > 0)
    visited = target[visits & recurs]
    if not np.isin(part[is_recurrent], part[visited]).all():
        return None
    only = np.where(is_recurrent, chain.first_choice[:-1], NO_CHOICE)
    until_visit = Region(chain, is_recurrent[chain.owner], only).cheapest(chain.seconds, visits)[0]
    leaves = chain.expected(~visits)
    later = chain.expected(~visits * until_visit[target]) / np.where(leaves > 0, leaves, 1)
    return float((chain.seconds + later)[chain.first_choice[visited]].max())
