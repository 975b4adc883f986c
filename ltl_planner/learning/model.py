"""The `model` learner: it counts what follows each move, and plans on those counts.

How it spends its steps depends on what they cost: see `lavish` and `frugal`.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.compiled import Floats, Ints
from ltl_planner.learning.counts import (
    MOVES,
    Tallies,
    estimate,
    new_counts,
    places_seen,
    tallies,
    with_map_letters,
)
from ltl_planner.learning.inherited import counts_in, with_inherited
from ltl_planner.learning.learner import PROBABILITY_TOLERANCE, ROUNDS_TOLERANCE, Learner, Pace
from ltl_planner.learning.pooling import with_pooled_moves
from ltl_planner.learning.scouting import barely_tried
from ltl_planner.logic.automaton import Automaton, tested_propositions
from ltl_planner.logic.formula import Formula
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.curve import Estimate
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.guard import are_forbidden, guard_for
from ltl_planner.policy.policy import Policy
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.nearest import distance_of
from ltl_planner.solving.plan import Plan, best_plan, plan_to_reach, rough_plan
from ltl_planner.solving.product import Product, build_product, ending_at_wrong_jumps
from ltl_planner.solving.surprises import after_surprises
from ltl_planner.solving.values import Rating, Values, best_values, improved
from ltl_planner.worlds.dynamics import Dynamics, table_rows
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.shape import Shape

# A plan is good enough if no other gains what a learner tolerates, or this much nearness,
DISTANCE_TOLERANCE = 0.01
# in any of so many worlds that the counts allow,
DOUBTS = 6
# drawn as if only one step in so many had been seen.
SCEPTICISM = 3
MAX_IMPATIENCE = 1e-5
MAX_STEPS = 500_000_000
# A product of more transitions is not solved for the learning curve alone.
MAX_CHEAP_TRANSITIONS = 20_000


class ModelLearner(Learner):
    """Plans on its estimate of the world, and judges whether that may still be wrong."""

    name = "model"

    def __init__(
        self, shape: Shape, formula: Formula, automaton: Automaton, settings: Settings, pace: Pace
    ) -> None:
        super().__init__(shape, formula, automaton, pace)
        self._guard = guard_for(shape, automaton)
        self._counts = new_counts(shape.layout)
        self._inherited: tuple[Tallies, float] | None = None  # counts in doubt, and their weight
        self._random = np.random.default_rng(settings.seed)
        self._plan: Plan | None = None
        self._planned_at = -1
        self._rating, self._rated_at = Rating(0.0, 0.0), -1  # the counted world's best
        # Of its product, as far as is known. There is at least one for each choice.
        self._most_transitions = shape.states * len(automaton.sets) * shape.most_actions

    @property
    def gives_up(self) -> bool:
        return self.new_steps >= MAX_STEPS

    @property
    def decisions(self) -> Decisions:
        return decisions_from(self._plan.table if self._plan else None)

    @property
    @abstractmethod
    def _start(self) -> int:
        """The state in which the last episode began."""

    def _experience(self) -> Tallies:
        """All that was seen and is still believed."""
        own = tallies(self._counts)
        return with_inherited(own, *self._inherited, self.shape.layout) if self._inherited else own

    def _beliefs(self) -> Tallies:
        """The counts that plans are made from."""
        seen, shape = self._experience(), self.shape
        if shape.from_map and tested_propositions(self.automaton) & ~shape.from_map == 0:
            seen = with_map_letters(shape, seen)  # A visit would show no more than the map does.
        return with_pooled_moves(shape, seen) if isinstance(shape, Grid) else seen

    @property
    def _moves_tried(self) -> int:
        return int((self._counts.visits[: table_rows(self.shape.layout)[MOVES]] > 0).sum())

    def _steps_lacking(self) -> int:
        """How many more steps it must take before it may stop."""
        least = max(self.pace.least_steps, self.pace.steps_per_move * self._moves_tried)
        return max(0, least - self.trusted_steps)

    def _scout(self, product: Product, best: Plan) -> Plan | None:
        """A plan that heads for places with barely tried moves, if it may well get there."""
        owner = product.owner
        is_unknown = barely_tried(product, self.shape, self._counts, self.pace.tries, best.rating)
        is_unknown &= ~are_forbidden(self._guard, product.keys[owner], product.choice)
        goal = np.bincount(owner, is_unknown, len(product.keys)) > 0
        if not goal.any():
            return None
        plan = plan_to_reach(product, self.automaton, goal, MAX_IMPATIENCE)
        return plan if plan.rating.probability > PROBABILITY_TOLERANCE else None

    def _rival(self, beliefs: Tallies, values: Values, defender: Plan | None) -> Plan | None:
        """The best plan in a world that the counts allow, and in which the defender falls short.

        All such worlds have the links of the counted one, so its `values` are a good first guess.
        """
        for _ in range(DOUBTS):
            drawn = self._random.gamma(beliefs.times / SCEPTICISM).clip(1e-9, None)
            world = estimate(self.shape.layout, beliefs._replace(times=drawn))
            product = self._whole_product(world)
            rival = self._rough_plan(product, self._values(product, values))
            if not self._holds_up(defender, world, rival):
                return rival
        return None

    def _holds_up(self, plan: Plan | None, world: Dynamics, best: Plan) -> bool:
        if plan is None:
            return False
        chain = self._chain(world, plan)
        if best.rating.rounds == 0:
            return distance_of(chain, self.automaton) <= best.distance + DISTANCE_TOLERANCE
        return _is_near(rate_chain(chain, self.automaton), best.rating)

    def _chain(self, world: Dynamics, plan: Plan) -> Product:
        return build_product(world, self.automaton, [self._start], decisions_from(plan.table))

    def _starts(self, world: Dynamics) -> list[int]:
        """The start, and wherever else the robot has been."""
        return [self._start, *self.shape.starts_at(places_seen(world).tolist())]

    def _whole_product(self, world: Dynamics, also_from: Sequence[tuple[int, int]] = ()) -> Product:
        return build_product(world, self.automaton, self._starts(world), also_from=also_from)

    @property
    def _impatience(self) -> float:
        """No plan waits for luck that is rarer than all its experience could show."""
        return min(MAX_IMPATIENCE, 1 / (1 + self.trusted_steps))

    def _values(self, product: Product, first: Values | None = None) -> Values:
        planned = ending_at_wrong_jumps(product, self.automaton)
        if first is None:
            return best_values(planned, self._impatience)
        return improved(planned, first, self._impatience)

    def _counted_values(self, product: Product) -> Values:
        """The values of the counted world's product, which are also the learner's estimate."""
        values = self._values(product)
        self._rating, self._rated_at = values.at_start, int(self.total.steps)
        self._most_transitions = max(self._most_transitions, len(product.target))
        return values

    @property
    def _estimates_cheaply(self) -> bool:
        return self._most_transitions <= MAX_CHEAP_TRANSITIONS

    def _estimate(self) -> Estimate:
        if self._rated_at != self.total.steps:
            world = estimate(self.shape.layout, self._beliefs())
            self._counted_values(build_product(world, self.automaton, [self._start]))
        probability, rounds = self._rating
        return Estimate(self._moves_tried, min(max(probability, 0.0), 1.0), max(rounds, 0.0))

    def _rough_plan(self, product: Product, values: Values) -> Plan:
        return rough_plan(product, self.automaton, self.shape.layout, self._impatience, values)

    def _best_plan(self, world: Dynamics, product: Product, values: Values) -> Plan:
        layout, reluctance = self.shape.layout, self._reluctance(world, product)
        return best_plan(product, self.automaton, layout, self._impatience, reluctance, values)

    def _reluctance(self, world: Dynamics, product: Product) -> Floats | float:
        """Among equally good plans, each choice counts as so many more steps."""
        return 0.0

    def _decisions(self) -> Ints:
        plan, world = self._plan, estimate(self.shape.layout, self._beliefs())
        surprises = after_surprises(self.shape, world, self.automaton, self._starts(world))
        if plan is None or self._planned_at != self.total.steps or surprises:
            product = self._whole_product(world, surprises)
            plan = self._best_plan(world, product, self._counted_values(product))
        # Where the plan knows no better, the cautious action heeds the map.
        return plan.table[
            plan.is_hopeful | ~are_forbidden(self._guard, plan.table, plan.table[:, 3])
        ]

    def _tables(self) -> Mapping[str, NDArray[Any]]:
        keys, count = self._experience()
        return {"outcomes": keys.copy(), "counts": count.copy()}

    def _restore(
        self, policy: Policy, tables: Mapping[str, NDArray[Any]], weight: float | None
    ) -> None:
        old = counts_in(policy, tables, self.shape)
        if weight is None:
            self._counts = new_counts(self.shape.layout, old)
        else:
            self._inherited = old, weight


def _is_near(rating: Rating, best: Rating) -> bool:
    if best.probability > 0:
        return rating.probability >= best.probability - PROBABILITY_TOLERANCE
    return rating.rounds >= best.rounds * (1 - ROUNDS_TOLERANCE)
