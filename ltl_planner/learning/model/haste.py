"""Of two ways that are equally likely, the counts favour one by luck. Time should decide."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ltl_planner.learning.config import MODEL
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.plan import Plan
from ltl_planner.solving.product import Product
from ltl_planner.solving.synthesis import Solution, Synthesis
from ltl_planner.solving.timing import seconds_to_accomplish
from ltl_planner.worlds.dynamics import Dynamics


class Rival(NamedTuple):
    """A quicker plan, which the counts cannot show to be less likely."""

    plan: Plan
    is_close: bool  # They do show that it is not much less likely.


def quicker_rival(
    synthesis: Synthesis,
    solution: Solution,
    plan: Plan,
    chain: Callable[[Dynamics, Plan], Product],
    counted: Dynamics,
    sample: Callable[[], Dynamics],
) -> Rival | None:
    """The quickest rival to a plan, if it has any. `sample` draws a world from the posterior."""

    def loss(rival: Plan, world: Dynamics) -> float:
        chances = [rate_chain(chain(world, it), it.automaton).probability for it in (plan, rival)]
        return chances[0] - chances[1]

    def seconds_of(it: Plan) -> float:
        return seconds_to_accomplish(chain(counted, it)) or np.inf

    if not 0 < solution.rating.probability < 1 or (usual := seconds_of(plan)) == np.inf:
        return None
    for rival in (synthesis.plan(solution, worth_of_a_step=it) for it in MODEL.hastes):
        if seconds_of(rival) > usual * (1 - MODEL.time_tolerance):
            break
        seeming = loss(rival, counted)
        noise = MODEL.noise * np.std([loss(rival, sample()) for _ in range(MODEL.last_samples)])
        if seeming <= noise:
            return Rival(rival, bool(seeming + noise <= MODEL.loss_to_haste))
    return None
