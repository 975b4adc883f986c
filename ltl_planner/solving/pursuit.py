"""The plans that pursue one set of wishes: the corners in weight, and at each those in time."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.logic.automaton import Automaton
from ltl_planner.solving.conditioning import conditioned, surviving
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.plan import Plan, hopeful_plan, plan_of_choices
from ltl_planner.solving.product import Product
from ltl_planner.solving.values import Values, best_values
from ltl_planner.solving.wishes import Corner, Wishing
from ltl_planner.worlds.structure import Structure


class Pursuit:
    """Its plans decide only where the mission could succeed. No jump in its product is wrong.

    With `by_laps`, it plans as if nothing failed, and a risk is only a cost.
    """

    def __init__(
        self,
        product: Product,
        automaton: Automaton,
        structure: Structure,
        wishes: Sequence[int],
        *,
        by_laps: bool,
    ) -> None:
        self._automaton, self._structure = automaton, structure
        self._product = product
        self._loss: Floats | None = None
        if by_laps:
            self._product, self._loss = surviving(product)
        wishing = Wishing(self._product, best_values(self._product), automaton.wishes[list(wishes)])
        self.corner = lru_cache(SOLVER.corners)(wishing.corner)
        self._last: tuple[Corner, Product, Values, Floats] | None = None

    @property
    def seconds_per_step(self) -> float:
        """The unit of caution."""
        return float(self._product.seconds[self._product.choice >= 0].mean())

    def plan(self, price: float, caution: float) -> Plan:
        """The quickest at one corner, if to be e times as likely is worth `caution` steps."""
        corner = self.corner(price)
        plan = self._hopeful_plan(corner, caution)
        if not corner.instead.any():
            return plan
        how = self._automaton, self._structure, corner.instead
        return plan_of_choices(self._product, *how).overridden_by(plan)

    def _hopeful_plan(self, corner: Corner, caution: float) -> Plan:
        if math.isinf(caution) and self._loss is None:
            product = corner.within(self._product)
            return hopeful_plan(product, self._automaton, self._structure, best_values(product))
        if self._last is None or self._last[0] is not corner:
            product, loss = corner.within(self._product), self._loss
            if loss is None:
                product, loss = conditioned(product, best_values(product).probability)
            self._last = corner, product, best_values(product), loss
        _, product, values, loss = self._last
        penalty = min(caution, SOLVER.most_caution) * loss
        return hopeful_plan(product, self._automaton, self._structure, values, penalty)


def with_free_wishes(plan: Plan, product: Product, structure: Structure) -> Plan:
    """A best plan, changed to pursue its automaton's wishes as far as that costs no chance."""
    wishes = np.flatnonzero(plan.automaton.wishes["accepting_set"] == 0).tolist()
    if not wishes or plan.rating.probability == 0:
        return plan
    pursuit = Pursuit(product, plan.automaton, structure, wishes, by_laps=False)
    return plan.overridden_by(pursuit.plan(math.inf, math.inf))
