"""How long a policy takes: to accomplish a mission, or for one lap."""

import numpy as np

from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton
from ltl_planner.logic.frontier import MAX_UNORDERED_SETS, Order
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.goals import places_of
from ltl_planner.solving.long_run import given, long_run_of, seconds_per_round
from ltl_planner.solving.product import START, Product
from ltl_planner.solving.recount import recounted, simulated_round
from ltl_planner.solving.values import best_chance
from ltl_planner.worlds.structure import Structure


def seconds_to_accomplish(chain: Product) -> float | None:
    """The expected time, given that the mission is accomplished. None if it never is."""
    if not np.any(chain.target == ACCOMPLISHED):
        return None
    chance = best_chance(chain, np.arange(len(chain.keys)) == ACCOMPLISHED)[0]
    if chance[START] == 0:
        return None
    return abs(float(given(chain, chance).cheapest(chain.seconds)[0][START]))


def lap_seconds(chain: Product, automaton: Automaton, structure: Structure) -> float | None:
    """The long-run mean time of a lap, while nothing is violated. None if laps do not go on."""
    if (in_laps := _in_laps(chain, automaton, structure)) is not None:
        if len(chain.keys) << int(automaton.sets.max()) - 1 > SOLVER.recounted_states:
            long_run = long_run_of(chain, automaton)
            return None if long_run is None else simulated_round(long_run.chain, in_laps)
        chain = recounted(chain, in_laps)
    long_run = long_run_of(chain, automaton)
    return None if long_run is None else seconds_per_round(long_run)


def _in_laps(chain: Product, automaton: Automaton, structure: Structure) -> Automaton | None:
    """The automaton whose rounds end at the goal that holds in the fewest places.

    It is None if the policy's own rounds are laps already.
    """
    sets = int(automaton.sets.max())
    if len(automaton.order.in_turn) or not 1 < sets <= MAX_UNORDERED_SETS:
        return None
    owed = [number for number in range(sets) if not automaton.order.skipped >> number & 1]
    places = places_of(chain, structure, chain.target >= START, owed)
    order = Order(np.array([owed[np.argmin(places)]]), skipped=automaton.order.skipped)
    return automaton._replace(order=order)
