"""All that a risk budget is spent on, and what it costs, read from a policy's chain."""

import math
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton
from ltl_planner.solving.attractors import NO_CHOICE
from ltl_planner.solving.conditioning import bottom_parts, may_succeed, surviving
from ltl_planner.solving.long_run import given
from ltl_planner.solving.product import START, Product, ending_at_wrong_jumps
from ltl_planner.solving.quickest import Region
from ltl_planner.solving.timing import lap_seconds
from ltl_planner.solving.values import best_chance
from ltl_planner.solving.wishes import chances_of
from ltl_planner.worlds.structure import Structure


class Appraisal(NamedTuple):
    """A patrol that is judged by its laps has them in place of the whole run."""

    probability: float  # of success; or of no violation in a lap, in the long run
    at_first: float  # the same; or in the first lap, with all that is risked only once
    seconds: float  # until it is accomplished or has settled, given that it does; or of a lap
    preferred: tuple[float, ...]  # [wish]: for laps, while nothing is violated

    def risk_beyond(self, best: "Appraisal") -> float:
        return max(0.0, best.probability - self.probability, best.at_first - self.at_first)


def appraisal_of_run(chain: Product, automaton: Automaton, structure: Structure) -> Appraisal:
    """The seconds are infinite if it never succeeds."""
    preferred, planned = (
        chances_of(chain, automaton.wishes),
        ending_at_wrong_jumps(chain, automaton),
    )
    is_bottom, part = bottom_parts(planned)
    goal = is_bottom & np.isin(part, part[planned.sources[planned.completes]])
    goal[ACCOMPLISHED] = True
    chance, seconds = best_chance(planned, goal)[0], math.inf
    if chance[START] > 0 and automaton.is_patrol:
        seconds = lap_seconds(chain, automaton, structure) or seconds
    elif chance[START] > 0:
        seconds = abs(
            given(planned, chance).cheapest(chain.seconds, goal[planned.target])[0][START]
        )
    return Appraisal(float(chance[START]), float(chance[START]), float(seconds), preferred)


def appraisal_of_laps(chain: Product, automaton: Automaton, structure: Structure) -> Appraisal:
    """The seconds are infinite if its laps do not go on."""
    chain = ending_at_wrong_jumps(chain, automaton)
    lasting, loss = surviving(chain)
    if not may_succeed(chain)[START] or not (seconds := lap_seconds(chain, automaton, structure)):
        return Appraisal(0.0, 0.0, math.inf, chances_of(chain, automaton.wishes))
    in_a_lap = abs(lap_seconds(lasting._replace(seconds=loss), automaton, structure) or 0.0)
    at_first = _loss_at_first(lasting, loss, in_a_lap)
    preferred = chances_of(lasting, automaton.wishes)
    return Appraisal(math.exp(-in_a_lap), math.exp(-at_first), seconds, preferred)


def _loss_at_first(lasting: Product, loss: Floats, in_a_lap: float) -> float:
    """All until a lap ends in a recurrent class, less the usual loss of each lap but one."""
    is_live = may_succeed(lasting)
    is_live[ACCOMPLISHED] = False
    only = np.where(is_live, lasting.first_choice[:-1], NO_CHOICE)
    region = Region(lasting, is_live[lasting.owner], only)
    ends = lasting.completes & bottom_parts(lasting)[0][lasting.target]
    total = region.cheapest(loss, ends)[0][START]
    laps = region.cheapest(lasting.expected(lasting.completes), ends)[0][START]
    return max(0.0, float(total - (laps - 1) * in_a_lap))
