"""A policy's likeliest route: its lap, or its way to accomplish the mission."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ltl_planner.explaining.conduct import Conduct
from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.solving.product import START, Product

# What a certain step costs, beside the logarithm of the others' chances. A cost of 0 is no link.
_LEAST_COST = 1e-9


class Route(NamedTuple):
    """Places in order, with none twice in a row."""

    is_lap: bool
    approach: list[int]  # from the start to a lap
    places: list[int]  # A lap ends where it began.


def route_of(conduct: Conduct) -> Route | None:
    """None if it neither goes on with its rounds, nor can accomplish the mission."""
    chain, long_run = conduct.chain, conduct.long_run
    if np.any(ends := chain.target == ACCOMPLISHED):
        return Route(False, [], _places(conduct, _likeliest(chain, START, ends)))
    if long_run is None:
        return None
    ends = long_run.chain.completes & long_run.is_recurrent[chain.sources]
    rounds: dict[int, list[int]] = {}  # by the state in which each begins
    state = START
    while state not in rounds:
        rounds[state] = _likeliest(long_run.chain, state, ends)
        state = int(chain.target[rounds[state][-1]])
    first, ways = list(rounds).index(state), list(rounds.values())
    approach, lap = (
        _places(conduct, [outcome for way in part for outcome in way])
        for part in (ways[:first], ways[first:])
    )
    if not conduct.mission.automaton.is_patrol and len(lap) == 1:  # It comes to rest.
        return Route(False, [], approach)
    # A lap begins where the robot first comes upon it.
    before = next(at for at, place in enumerate(approach) if place in lap)
    turn = lap.index(approach[before])
    return Route(True, approach[: before + 1], [*lap[turn:], *lap[1 : turn + 1]])


def _likeliest(chain: Product, state: int, ends: Flags) -> list[int]:
    """The outcomes of the likeliest way from a state to the first that is one of the ends."""
    sources, size, is_possible = chain.sources, len(chain.keys), chain.probability > 0
    cost = _LEAST_COST - np.log(chain.probability.clip(np.finfo(float).tiny, 1))
    inner = is_possible & ~ends
    links = csr_matrix(
        (chain.probability[inner], (sources[inner], chain.target[inner])), (size, size)
    )
    links.data = _LEAST_COST - np.log(links.data.clip(0, 1))
    away, before = dijkstra(links, indices=state, return_predecessors=True)
    way = [int(np.argmin(np.where(ends & is_possible, away[sources] + cost, np.inf)))]
    while (here := sources[way[-1]]) != state:
        choice = chain.first_choice[before[here]]
        first, end = chain.first_outcome[choice : choice + 2]
        way.append(int(first + np.argmax(chain.target[first:end] == here)))
    return way[::-1]


def _places(conduct: Conduct, outcomes: list[int]) -> list[int]:
    """A verdict has no place. The step that brings it is taken to end where it is meant to."""
    chain, structure = conduct.chain, conduct.mission.structure
    last, sources = outcomes[-1], chain.sources[outcomes]
    places = structure.place_of(chain.world_states[sources]).tolist()
    if chain.target[last] >= START:
        places.append(int(structure.place_of(chain.world_states[chain.target[last]])))
    elif sources[-1] != START:
        action = chain.choice[chain.first_choice[sources[-1]]]
        places.append(structure.intended_end(int(chain.world_states[sources[-1]]), int(action)))
    return [place for at, place in enumerate(places) if at == 0 or place != places[at - 1]]
