"""How long a policy takes: to accomplish a mission, or for one lap."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton
from ltl_planner.logic.frontier import MAX_UNORDERED_SETS, Order
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.goals import places_of
from ltl_planner.solving.graph import NO_CHOICE, reaching
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.quickest import Region
from ltl_planner.solving.recount import recounted
from ltl_planner.solving.values import best_chance
from ltl_planner.worlds.structure import Structure


def seconds_to_accomplish(chain: Product) -> float | None:
    """The expected time, given that the mission is accomplished. None if it never is."""
    if not np.any(chain.target == ACCOMPLISHED):
        return None
    chance = best_chance(chain, np.arange(len(chain.keys)) == ACCOMPLISHED)[0]
    if chance[START] == 0:
        return None
    return float(_given(chain, chance).cheapest(chain.seconds)[0][START])


def lap_seconds(chain: Product, automaton: Automaton, structure: Structure) -> float | None:
    """The long-run mean time of a lap, while nothing is violated. None if laps do not go on."""
    chain = ending_at_wrong_jumps(in_laps(chain, automaton, structure), automaton)
    links, sources = chain.links, chain.sources
    component = connected_components(links, connection="strong")[1]
    is_inner = component[sources] == component[chain.target]
    circles = np.isin(component, component[sources[is_inner & chain.completes]])
    for_ever = circles & ~np.isin(component, component[sources[~is_inner]])
    # Where every run fails in the end, each step is taken to be one of those that do not.
    chance = reaching(links, circles).astype(np.float64)
    if for_ever.any():
        chance = best_chance(chain, for_ever)[0]
    if chance[START] == 0:
        return None
    return _long_run_ratio(_given(chain, chance))


def _long_run_ratio(region: Region) -> float:
    """Seconds for each round, by the renewal-reward theorem: both until a state comes again."""
    chain = region.product
    is_renewal = _one_of_each_bscc(chain, region.chosen != NO_CHOICE)
    renews = is_renewal[chain.target]
    seconds = region.cheapest(chain.seconds, renews)[0]
    rounds = region.cheapest(chain.expected(chain.completes), renews)[0]
    mean = np.divide(seconds, rounds, out=np.zeros_like(rounds), where=is_renewal)
    if np.count_nonzero(is_renewal) == 1:
        return float(mean.sum())
    return float(region.cheapest(chain.expected(mean[chain.target]), renews)[0][START])


def _one_of_each_bscc(chain: Product, is_live: Flags) -> Flags:
    """A state of each bottom strongly connected component. A busy one soon comes again."""
    links = chain.links
    links.eliminate_zeros()
    component = connected_components(links, connection="strong")[1]
    source, target = (component[states] for states in links.nonzero())
    is_bottom = is_live & ~np.isin(component, source[source != target])
    visits, forwards = is_bottom.astype(np.float64), links.T.tocsr()
    for _ in range(SOLVER.mixing_steps):
        visits = (visits + forwards @ visits) / 2
    busiest = np.argsort(-visits, kind="stable")
    first = busiest[np.unique(component[busiest], return_index=True)[1]]
    return is_bottom & np.isin(np.arange(len(visits)), first)


def in_laps(chain: Product, automaton: Automaton, structure: Structure) -> Product:
    """The chain whose rounds are laps. They end at the goal that holds in the fewest places."""
    sets = int(automaton.sets.max())
    if len(automaton.order.in_turn) or not 1 < sets <= MAX_UNORDERED_SETS:
        return chain
    owed = [number for number in range(sets) if not automaton.order.skipped >> number & 1]
    places = places_of(chain, structure, chain.target >= START, owed)
    order = Order(np.array([owed[np.argmin(places)]]), skipped=automaton.order.skipped)
    return recounted(chain, automaton._replace(order=order))


def _given(chain: Product, chance: Floats) -> Region:
    """The chain conditioned on an event that has this chance from each state: Doob's transform."""
    weight = chain.probability * chance[chain.target]
    total = np.add.reduceat(weight, chain.first_outcome[:-1])
    probability = weight / np.repeat(np.where(total > 0, total, 1), np.diff(chain.first_outcome))
    is_live: Flags = (chance > 0) & (np.arange(len(chance)) >= START)
    chosen = np.where(is_live, chain.first_choice[:-1], NO_CHOICE)
    return Region(chain._replace(probability=probability), total > 0, chosen)
