"""The `model` learner: it counts what follows each move, and plans on those counts.

How it spends its steps depends on what they cost: see `lavish` and `frugal`.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.learning.caveat import FewestTries, caveat_for
from ltl_planner.learning.estimation.counts import (
    LABELS,
    MOVES,
    Tallies,
    estimate,
    new_counts,
    places_seen,
    tallies,
    with_map_letters,
)
from ltl_planner.learning.estimation.pooled_prior import with_pooled_moves
from ltl_planner.learning.estimation.stored_counts import counts_in, with_inherited
from ltl_planner.learning.exploration import rare_events
from ltl_planner.learning.exploration.known_states import barely_tried, tries_known
from ltl_planner.learning.learner import PROBABILITY_TOLERANCE, ROUNDS_TOLERANCE, Learner, Pace
from ltl_planner.logic.automaton import Automaton, tested_propositions
from ltl_planner.logic.formula import Formula
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.curve import Estimate
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.policy import Policy
from ltl_planner.policy.shield import are_forbidden, shield_for
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.partial_satisfaction import distance_of
from ltl_planner.solving.plan import Plan, best_plan, plan_to_reach, rough_plan
from ltl_planner.solving.product import Product, build_product, ending_at_wrong_jumps
from ltl_planner.solving.unmodelled_labels import after_unmodelled_labels
from ltl_planner.solving.values import Rating, Values, best_values, reoptimised
from ltl_planner.worlds.dynamics import Dynamics, table_rows
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.structure import Structure

# A plan is good enough if no other gains what a learner tolerates, or this much nearness,
DISTANCE_TOLERANCE = 0.01
# in any of so many worlds that the counts allow,
DOUBTS = 6
# drawn as if only one step in so many had been seen.
SCEPTICISM = 3
# Some moves are hard to get to. It seeks rare events for so many times the tries of all moves.
PERSISTENCE = 5
MAX_IMPATIENCE = 1e-5
MAX_STEPS = 500_000_000
# A product of more transitions is not solved for the learning curve alone.
MAX_CHEAP_TRANSITIONS = 20_000


class ModelLearner(Learner):
    """Plans on its estimate of the world, and judges whether that may still be wrong."""

    name = "model"

    def __init__(
        self,
        structure: Structure,
        formula: Formula,
        automaton: Automaton,
        settings: Settings,
        pace: Pace,
    ) -> None:
        super().__init__(structure, formula, automaton, pace)
        self._shield = shield_for(structure, automaton)
        self._counts = new_counts(structure.encoding)
        self._inherited: tuple[Tallies, float] | None = None  # counts in doubt, and their weight
        self._random = np.random.default_rng(settings.seed)
        self._plan: Plan | None = None
        self._planned_at = -1
        self._rating, self._rated_at = Rating(0.0, 0.0), -1  # the counted world's best
        self._fewest_tries: FewestTries | None = None  # None until the plan has been audited
        # Of its product, as far as is known. There is at least one for each choice.
        self._most_transitions = structure.states * len(automaton.sets) * structure.most_actions

    @property
    def gives_up(self) -> bool:
        return self.new_steps >= MAX_STEPS

    @property
    def caveat(self) -> str:
        return caveat_for(self._fewest_tries, has_way=self._has_way)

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
        return (
            with_inherited(own, *self._inherited, self.structure.encoding)
            if self._inherited
            else own
        )

    def _beliefs(self) -> Tallies:
        """The counts that plans are made from."""
        seen, structure = self._experience(), self.structure
        if self._map_shows_all:
            seen = with_map_letters(
                structure, seen
            )  # A visit would show no more than the map does.
        return with_pooled_moves(structure, seen) if isinstance(structure, Grid) else seen

    @property
    def _map_shows_all(self) -> bool:
        shown = self.structure.from_map
        return bool(shown and tested_propositions(self.automaton) & ~shown == 0)

    @property
    def _knows_the_grid(self) -> bool:
        """Whether the map leaves only slip to be learned, which is pooled."""
        return self._map_shows_all and isinstance(self.structure, Grid)

    @property
    def _has_way(self) -> bool:
        return math.isinf(self._rating.rounds)

    def _may_beat(self, rating: Rating) -> bool:
        """Whether an outcome that it has never seen could give a better chance than this."""
        return rating.probability < 1 - PROBABILITY_TOLERANCE and not self._knows_the_grid

    @property
    def _label_looks(self) -> Floats:
        """[label row]: how often it was seen. A picture shows all that is seen without one."""
        looks = self._counts.visits[slice(*self._counts.first_row[LABELS : LABELS + 2])].copy()
        looks[0::2] += looks[1::2]
        return looks

    @property
    def _places_seen(self) -> int:
        return int(np.count_nonzero(self._label_looks[0::2]))

    @property
    def _moves_tried(self) -> int:
        return int((self._counts.visits[: table_rows(self.structure.encoding)[MOVES]] > 0).sum())

    def _steps_lacking(self) -> int:
        """How many more steps it must take before it may stop."""
        least = max(self.pace.least_steps, self.pace.steps_per_move * self._moves_tried)
        if self._may_beat(self._rating) and not self._has_way:
            least = max(least, self.pace.steps_in_vain(self._places_seen))
        return max(0, least - self.trusted_steps)

    def _allowed(self, product: Product) -> Flags:
        return ~are_forbidden(self._shield, product.keys[product.owner], product.choice)

    def _barely_tried(self, product: Product, best: Plan, enough: float) -> Flags:
        is_unknown = barely_tried(product, self.structure, self._counts, enough, best.rating)
        return is_unknown & self._allowed(product)

    def _scout(self, product: Product, best: Plan, enough: int) -> Plan | None:
        """A plan that heads for places with barely tried moves, if it may well get there."""
        is_unknown = self._barely_tried(product, best, enough)
        goal = np.bincount(product.owner, is_unknown, len(product.keys)) > 0
        if not goal.any():
            return None
        plan = plan_to_reach(product, self.automaton, goal, MAX_IMPATIENCE)
        return plan if plan.rating.probability > PROBABILITY_TOLERANCE else None

    def _audit(self, world: Dynamics, product: Product, plan: Plan) -> Flags:
        """Note for the caveat how well all is tried. Say what is not yet: [place, action].

        A rare hazard matters where the plan goes. A rare success matters wherever it can go.
        """
        structure, chain = self.structure, self._chain(world, plan)
        tries = tries_known(structure, self._counts)
        relied_on = rare_events.reliance(chain, structure, self._allowed(chain))
        promising = np.zeros_like(relied_on)
        if self._may_beat(plan.rating):
            may_gain = self._barely_tried(product, plan, math.inf) & rare_events.from_start(product)
            promising = rare_events.by_action(product, structure, may_gain).clip(0, 1)
        self._fewest_tries = FewestTries(
            rare_events.fewest(tries, relied_on), rare_events.fewest(tries, promising)
        )
        enough = self.pace.confirming_tries
        is_lacking = tries < enough * np.maximum(relied_on.round(6), promising)
        return np.asarray(is_lacking & (self.trusted_steps < self._most_confirming_steps))

    @property
    def _most_confirming_steps(self) -> int:
        things = self._places_seen if isinstance(self.structure, Grid) else self._moves_tried
        return PERSISTENCE * self.pace.confirming_tries * things

    def _unseen_letters(self, world: Dynamics, most_looks: float = math.inf) -> Flags:
        """While it has no way to succeed: the label rows that may yet show a new combination."""
        looks = self._label_looks
        if self._has_way:
            return np.zeros(len(looks), np.bool_)
        wanted = rare_events.looks_for_unseen_letters(world, self.automaton)
        wanted[1::2] *= self.structure.camera is not None
        return np.asarray(looks < np.minimum(wanted, most_looks))

    def _rival(
        self,
        beliefs: Tallies,
        values: Values,
        defender: Plan | None,
        draws: int = DOUBTS,
        leniency: float = 1,
    ) -> Plan | None:
        """The best plan in a world that the counts allow, and in which the defender falls short.

        All such worlds have the links of the counted one, so its `values` are a good first guess.
        """
        for _ in range(draws):
            drawn = self._random.gamma(beliefs.times / SCEPTICISM).clip(1e-9, None)
            world = estimate(self.structure.encoding, beliefs._replace(times=drawn))
            product = self._whole_product(world)
            rival = self._rough_plan(product, self._values(product, values))
            if not self._holds_up(defender, world, rival, leniency):
                return rival
        return None

    def _holds_up(
        self, plan: Plan | None, world: Dynamics, best: Plan, leniency: float = 1
    ) -> bool:
        """Whether a plan is within so many times the tolerance of the best."""
        if plan is None:
            return False
        chain = self._chain(world, plan)
        if best.rating.rounds == 0:
            farther = distance_of(chain, self.automaton) - best.distance
            return farther <= leniency * DISTANCE_TOLERANCE
        return _is_near(rate_chain(chain, self.automaton), best.rating, leniency)

    def _chain(self, world: Dynamics, plan: Plan) -> Product:
        return build_product(world, self.automaton, [self._start], decisions_from(plan.table))

    def _starts(self, world: Dynamics) -> list[int]:
        """The start, and wherever else the robot has been."""
        return [self._start, *self.structure.starts_at(places_seen(world).tolist())]

    def _whole_product(self, world: Dynamics, also_from: Sequence[tuple[int, int]] = ()) -> Product:
        return build_product(world, self.automaton, self._starts(world), also_from=also_from)

    @property
    def _discount_rate(self) -> float:
        """No plan waits for luck that is rarer than all its experience could show."""
        return min(MAX_IMPATIENCE, 1 / (1 + self.trusted_steps))

    def _values(self, product: Product, first: Values | None = None) -> Values:
        planned = ending_at_wrong_jumps(product, self.automaton)
        if first is None:
            return best_values(planned, self._discount_rate)
        return reoptimised(planned, first, self._discount_rate)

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
            world = estimate(self.structure.encoding, self._beliefs())
            self._counted_values(build_product(world, self.automaton, [self._start]))
        probability, rounds = self._rating
        return Estimate(self._moves_tried, min(max(probability, 0.0), 1.0), max(rounds, 0.0))

    def _rough_plan(self, product: Product, values: Values) -> Plan:
        return rough_plan(
            product, self.automaton, self.structure.encoding, self._discount_rate, values
        )

    def _best_plan(self, world: Dynamics, product: Product, values: Values) -> Plan:
        encoding, reluctance = self.structure.encoding, self._reluctance(world, product)
        return best_plan(product, self.automaton, encoding, self._discount_rate, reluctance, values)

    def _reluctance(self, world: Dynamics, product: Product) -> Floats | float:
        """Among equally good plans, each choice counts as so many more steps."""
        return 0.0

    def _decisions(self) -> Ints:
        plan, world = self._plan, estimate(self.structure.encoding, self._beliefs())
        surprises = after_unmodelled_labels(
            self.structure, world, self.automaton, self._starts(world)
        )
        product = self._whole_product(world, surprises)
        if plan is None or self._planned_at != self.total.steps or surprises:
            plan = self._best_plan(world, product, self._counted_values(product))
        plan = self._on_known_ground(world, product, plan)
        self._audit(world, product, plan)
        # Where the plan knows no better, the cautious action heeds the map.
        return plan.table[
            plan.is_hopeful | ~are_forbidden(self._shield, plan.table, plan.table[:, 3])
        ]

    def _on_known_ground(self, world: Dynamics, product: Product, plan: Plan) -> Plan:
        """This plan, or one that does as well without its barely tried moves.

        No later step will show whether those were only lucky. By Laplace's rule, the next try
        after n does something new with the chance 1 / (n + 2).
        """
        structure = self.structure
        if plan.rating.probability == 0 or self._knows_the_grid:
            return plan
        tries = tries_known(structure, new_counts(structure.encoding, self._experience()))
        chain, is_unknown = self._chain(world, plan), tries < self.pace.tries
        relied_on = rare_events.reliance(chain, structure, self._allowed(chain))
        if (doubt := (relied_on * is_unknown / (tries + 2)).max()) <= PROBABILITY_TOLERANCE:
            return plan
        wary = rare_events.failing_at(product, structure, is_unknown)
        values = self._values(wary)
        if values.at_start.probability < plan.rating.probability * (1 - doubt):
            return plan
        known = self._best_plan(world, wary, values)
        has_chance = values.has_chance[product.decides]
        return replace(
            known,
            table=np.where(has_chance[:, None], known.table, plan.table),
            is_hopeful=has_chance | plan.is_hopeful,
        )

    def _tables(self) -> Mapping[str, NDArray[Any]]:
        keys, count = self._experience()
        return {"outcomes": keys.copy(), "counts": count.copy()}

    def _restore(
        self, policy: Policy, tables: Mapping[str, NDArray[Any]], weight: float | None
    ) -> None:
        old = counts_in(policy, tables, self.structure)
        if weight is None:
            self._counts = new_counts(self.structure.encoding, old)
        else:
            self._inherited = old, weight


def _is_near(rating: Rating, best: Rating, leniency: float) -> bool:
    if best.probability > 0:
        return rating.probability >= best.probability - leniency * PROBABILITY_TOLERANCE
    return rating.rounds >= best.rounds * (1 - leniency * ROUNDS_TOLERANCE)
