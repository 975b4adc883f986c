"""Where a chain's laps go on in the long run, how long they take, and how long a goal waits."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import Automaton
from ltl_planner.solving.attractors import NO_CHOICE, reaching
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.quickest import Region
from ltl_planner.solving.values import best_chance


class LongRun(NamedTuple):
    """A chain while nothing is violated, and its recurrent classes that complete rounds."""

    chain: Product
    part: Ints  # [state]: the number of its strongly connected component
    is_recurrent: Flags  # [state]
    lasts: bool  # Else every run fails in the end, and each step is taken to be one that does not.


def long_run_of(chain: Product, automaton: Automaton) -> LongRun | None:
    """None if rounds do not go on."""
    chain = ending_at_wrong_jumps(chain, automaton)
    links, sources, target = chain.links, chain.sources, chain.target
    part = connected_components(links, connection="strong")[1]
    is_inner = part[sources] == part[target]
    circles = np.isin(part, part[sources[is_inner & chain.completes]])
    closed = circles & ~np.isin(part, part[sources[~is_inner]])
    goes_on = reaching(links, closed if closed.any() else circles)
    if not goes_on[START]:
        return None
    is_recurrent = goes_on & ~np.isin(part, part[sources[~is_inner & goes_on[target]]])
    chance = best_chance(chain, closed)[0] if closed.any() else goes_on.astype(np.float64)
    return LongRun(given(chain, chance).product, part, is_recurrent, bool(closed.any()))


def given(chain: Product, chance: Floats) -> Region:
    """The chain conditioned on an event that has this chance from each state: Doob's transform."""
    weight = chain.probability * chance[chain.target]
    total = np.add.reduceat(weight, chain.first_outcome[:-1])
    probability = weight / np.repeat(np.where(total > 0, total, 1), np.diff(chain.first_outcome))
    return _region_of(chain._replace(probability=probability))


def seconds_per_round(long_run: LongRun) -> float:
    """By the renewal-reward theorem: the seconds over the rounds until a state comes again."""
    chain, is_renewal = long_run.chain, _busiest_of_each_part(long_run)
    region, renews = _region_of(chain), is_renewal[chain.target]
    seconds = region.cheapest(chain.seconds, renews)[0]
    rounds = region.cheapest(chain.expected(chain.completes), renews)[0]
    mean = np.divide(seconds, rounds, out=np.zeros_like(rounds), where=is_renewal)
    if np.count_nonzero(is_renewal) == 1:
        return float(mean.sum())
    return float(region.cheapest(chain.expected(mean[chain.target]), renews)[0][START])


def _busiest_of_each_part(long_run: LongRun) -> Flags:
    """One state of each recurrent class. A busy one soon comes again."""
    chain, part, is_recurrent, _ = long_run
    visits, forwards = is_recurrent.astype(np.float64), chain.links.T.tocsr()
    for _ in range(SOLVER.mixing_steps):
        visits = (visits + forwards @ visits) / 2
    busiest = np.argsort(-visits, kind="stable")
    first = busiest[np.unique(part[busiest], return_index=True)[1]]
    return is_recurrent & np.isin(np.arange(len(visits)), first)


def _region_of(chain: Product) -> Region:
    """The states of a conditioned chain from which anything follows."""
    is_live = chain.expected(np.ones(len(chain.target))) > 0
    chosen = np.full(len(chain.keys), NO_CHOICE)
    chosen[chain.owner[is_live]] = np.flatnonzero(is_live)
    return Region(chain, is_live, chosen)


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
