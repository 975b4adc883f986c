"""The `model` learner: certainty-equivalent planning on a Bayesian estimate of a factored MDP.

It counts each factor's outcomes, and solves the world that the counts suggest. It has settled once
the known-state test, posterior sampling and an audit for rare events all leave its plan standing.
How it spends its steps depends on what they cost: see `batch` and `online`.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.learning.caveat import FewestTries, caveat_for
from ltl_planner.learning.config import COMMON, MODEL, Pace
from ltl_planner.learning.estimation.counts import visits_in, with_map_letters
from ltl_planner.learning.estimation.estimator import Estimator
from ltl_planner.learning.estimation.stored_counts import (
    counts_in,
    require_detections,
    seconds_in,
    tables_of,
)
from ltl_planner.learning.exploration import rare_events
from ltl_planner.learning.exploration.known_states import (
    effective_tries,
    rows_tried,
    unknown_choices,
)
from ltl_planner.learning.exploration.posterior_sampling import sampled
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.model.haste import Rival, quicker_rival
from ltl_planner.learning.model.spending import hoped_plan, wary_plan, without_moves
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.composing import remember_alike, uncounted_clocks
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.curve import Estimate
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.policy import Policy
from ltl_planner.policy.problem import Problem, tested_by
from ltl_planner.policy.shield import are_forbidden, shield_for
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.partial_satisfaction import distance_of
from ltl_planner.solving.plan import Plan, plan_to_reach, rough_plan
from ltl_planner.solving.product import Product, build_product, ending_at_wrong_jumps
from ltl_planner.solving.synthesis import Solution, Synthesis
from ltl_planner.solving.unmodelled_labels import unmodelled
from ltl_planner.solving.values import Rating, best_values
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.table import Weights
from ltl_planner.worlds.task import blaming_facts
from ltl_planner.worlds.variable import Prior


class ModelLearner(Learner):
    """What both forms share: planning, the tests for settling, and the final policy."""

    name = "model"
    keeps_counts = True

    def __init__(self, problem: Problem, settings: Settings, pace: Pace) -> None:
        super().__init__(problem, pace)
        structure, automaton = problem.structure, problem.automaton
        self._plain_automaton = automaton  # with no order of the goals, which each review chooses
        self._estimator = Estimator.for_formula(structure, tested_by(problem))
        self._map_shows_all = self._estimator.map_shows_all
        self._is_pooled = structure.moves.prior is Prior.POOLED
        # So nothing can be hidden.
        self._learns_only_slip = self._estimator.map_shows_all and self._is_pooled
        self._shield = shield_for(structure, automaton)
        self._random = np.random.default_rng(settings.seed)
        self._plan: Plan | None = None
        self._planned_at = -1  # the steps at the last review, which made or confirmed that plan
        self._rating, self._rated_at = Rating(0.0, 0.0), -1  # the counted world's best
        self._fewest_tries: FewestTries | None = None  # None until the plan has been audited
        self._unknown_since: dict[int, int] = {}  # the step at which such tries were first lacking
        # Of its product, as far as is known. There is at least one for each choice.
        self._most_transitions = structure.states * len(automaton.sets) * structure.most_actions

    @property
    def gives_up(self) -> bool:
        return self.new_steps >= MODEL.max_steps

    @property
    def caveat(self) -> str:
        return caveat_for(self._fewest_tries, has_way=self._has_way)

    @property
    def decisions(self) -> Decisions:
        return decisions_from(self._plan.table if self._plan else None)

    def believed_world(self) -> Dynamics:
        """A place that was never seen is taken to show what the map does, so ways lead there."""
        return self._estimator.world(with_map_letters(self.structure, self._estimator.posterior()))

    def take_in(self, steps: NDArray[Any]) -> None:
        self._estimator.count(steps)
        looks = int(np.count_nonzero(steps["action"] == LOOK))
        self.inherit(len(steps) - looks, looks)

    @property
    @abstractmethod
    def _first_seen(self) -> int:
        """The state after the last episode's first look."""

    @property
    def _start(self) -> int:
        return self.structure.before_look(self._first_seen)

    # Planning

    def _starts(self, dynamics: Dynamics) -> list[int]:
        """The start, and wherever else the robot has been."""
        structure = self.structure
        places = np.unique(structure.labels.places_in(dynamics.labels.row))
        return [self._start, *structure.with_place(structure.start, places).tolist()]

    def _synthesis(self, dynamics: Dynamics, starts: Sequence[int] = ()) -> Synthesis:
        starts = starts or self._starts(dynamics)
        return Synthesis(self.structure, dynamics, starts, self._discount_rate, budget=MODEL.budget)

    def _chain(self, dynamics: Dynamics, plan: Plan) -> Product:
        return build_product(dynamics, plan.automaton, [self._start], decisions_from(plan.table))

    def _allowed(self, product: Product, automaton: Automaton | None = None) -> Flags:
        keys, automaton = product.keys[product.owner], automaton or self.automaton
        return ~are_forbidden(self._shield, self.structure, automaton, keys, product.choice)

    def _follow(self, plan: Plan) -> None:
        """Take a plan on, with its order of the goals."""
        self._plan = plan
        self.reorder(plan.automaton)

    @property
    def _discount_rate(self) -> float:
        """No plan waits for luck that is rarer than all its experience could show."""
        return min(MODEL.discount_rate, 1 / (1 + self.trusted_steps))

    def _solved(self, synthesis: Synthesis) -> Solution:
        """The solution of the counted world, which is also the learner's estimate."""
        with blaming_facts(self.structure.task):
            solution = synthesis.solution(self._plain_automaton)
        self._rating, self._rated_at = solution.rating, int(self.total.steps)
        self._most_transitions = max(self._most_transitions, len(solution.product.target))
        return solution

    def _rough_plan(self, solution: Solution) -> Plan:
        automaton, product, values, *_ = solution
        return rough_plan(product, automaton, self.structure, self._discount_rate, values)

    def _best_plan(self, dynamics: Dynamics, solution: Solution) -> Plan:
        return self._synthesis(dynamics).plan(solution, self._penalty(dynamics, solution.product))

    def _penalty(self, dynamics: Dynamics, product: Product) -> Floats | float:
        """Among equally good plans, each choice counts as so many more steps."""
        return 0.0

    # Whether it has settled

    @property
    def _has_way(self) -> bool:
        return math.isinf(self._rating.rounds)

    def _may_beat(self, rating: Rating) -> bool:
        """Whether an outcome that it has never seen could give a better chance than this."""
        return rating.probability < 1 - COMMON.probability_tolerance and not self._learns_only_slip

    @property
    def _places_seen(self) -> int:
        return int(self.structure.labels.by_parents(self._estimator.visits).any(axis=1).sum())

    @property
    def _moves_tried(self) -> int:
        return int(np.count_nonzero(self._estimator.visits[self.structure.moves.rows]))

    def _steps_lacking(self) -> int:
        """How many more steps it must take before it may stop."""
        least = max(self.pace.least_steps, self.pace.steps_per_move * self._moves_tried)
        if self._may_beat(self._rating) and not self._has_way:
            least = max(least, self.pace.steps_in_vain(self._places_seen))
        return max(0, least - self.trusted_steps)

    def _unknown(self, product: Product, best: Plan, enough: float) -> Flags:
        visits = self._estimator.visits
        risk = self._priorities.risk if self._priorities else 0.0
        is_unknown = unknown_choices(product, self.structure, visits, enough, best.rating, risk)
        return is_unknown & self._allowed(product)

    def _plan_to_explore(self, product: Product, best: Plan, enough: int) -> Plan | None:
        """As in E³: a plan that heads for unknown choices, if it may well get there."""
        is_unknown = self._unknown(product, best, enough)
        if not is_unknown.any() or self._comes_too_late(product, best, is_unknown):
            return None
        goal = np.bincount(product.owner, is_unknown, len(product.keys))
        plan = plan_to_reach(product, best.automaton, goal > 0, MODEL.discount_rate)
        return plan if plan.rating.probability > COMMON.probability_tolerance else None

    def _comes_too_late(self, product: Product, best: Plan, is_unknown: Flags) -> bool:
        """Whether these choices went untried for half its life, under a clock that plans ignore."""
        if not uncounted_clocks(best.automaton):
            return False
        rows = np.unique(rows_tried(product, self.structure)[is_unknown])
        tries, now = (*rows, self._estimator.visits[rows].sum()), int(self.total.steps)
        return 2 * self._unknown_since.setdefault(hash(tries), now) < now

    def _sampled_challenger(
        self,
        posterior: Weights,
        counted: Solution,
        plan: Plan | None,
        samples: int = MODEL.samples,
        leniency: float = 1,
    ) -> Plan | None:
        """Posterior sampling: the best plan of the first sample in which this plan falls short.

        Without a plan, that is the first sample's. All samples have the links of the counted world,
        so its values are a good first guess.
        """
        for _ in range(samples):
            dynamics = self._sample(posterior)
            challenger = self._rough_plan(self._synthesis(dynamics).like(counted))
            if not self._holds_up(plan, dynamics, challenger, leniency):
                return challenger
        return None

    def _sample(self, posterior: Weights) -> Dynamics:
        return self._estimator.world(sampled(posterior, self._random))

    def _rival(self, dynamics: Dynamics, solution: Solution, plan: Plan) -> Rival | None:
        if self.structure.step_seconds:
            return None
        sample = partial(self._sample, self._estimator.posterior())
        return quicker_rival(
            self._synthesis(dynamics), solution, plan, self._chain, dynamics, sample
        )

    def _holds_up(
        self, plan: Plan | None, dynamics: Dynamics, best: Plan, leniency: float = 1
    ) -> bool:
        """Whether a plan is within so many times the tolerance of the best."""
        if plan is None:
            return False
        chain, (probability, rounds) = self._chain(dynamics, plan), best.rating
        if rounds == 0:
            farther = distance_of(chain, plan.automaton) - best.distance
            return farther <= leniency * MODEL.distance_tolerance
        rating = rate_chain(chain, plan.automaton)
        if probability > 0:
            return rating.probability >= probability - leniency * COMMON.probability_tolerance
        return rating.rounds >= rounds * (1 - leniency * COMMON.rounds_tolerance)

    def _audit(self, dynamics: Dynamics, product: Product, plan: Plan) -> Flags:
        """Note for the caveat how well all is tried. Say for each row whether it is not yet.

        A rare hazard matters where the plan goes. A rare success matters wherever it can go.
        """
        structure, relied_on = self.structure, self._reliance(dynamics, plan)
        tries = effective_tries(structure, self._estimator.visits)
        if self._priorities:
            hoped = hoped_plan(self._synthesis(dynamics, [self._start]), self._priorities)
            relied_on = np.maximum(relied_on, self._reliance(dynamics, hoped))
        promising = np.zeros_like(relied_on)
        if self._may_beat(plan.rating):
            may_gain = self._unknown(product, plan, math.inf) & rare_events.from_start(product)
            promising = rare_events.by_row(product, structure, may_gain)
        self._fewest_tries = FewestTries(
            rare_events.fewest(tries, relied_on), rare_events.fewest(tries, promising)
        )
        is_lacking = tries < self.pace.confirming_tries * np.maximum(relied_on.round(6), promising)
        return np.asarray(is_lacking & (self.trusted_steps < self._most_confirming_steps))

    def _reliance(self, dynamics: Dynamics, plan: Plan) -> Floats:
        chain = self._chain(dynamics, plan)
        return rare_events.reliance(chain, self.structure, self._allowed(chain, plan.automaton))

    @property
    def _most_confirming_steps(self) -> int:
        things = self._places_seen if self._is_pooled else self._moves_tried
        return MODEL.confirming_effort * self.pace.confirming_tries * things

    def _unseen_letters(self, dynamics: Dynamics, most_looks: float = math.inf) -> Flags:
        """While it has no way to succeed: the rows that may yet show a new combination."""
        if self._has_way:
            return np.zeros(self.structure.rows, np.bool_)
        wanted = rare_events.looks_for_unseen_letters(self.structure, dynamics, self.automaton)
        looks = self.structure.labels.looks(self._estimator.visits)
        return np.asarray(looks < np.minimum(wanted, most_looks))

    # The curve, the policy and its file

    @property
    def _estimates_cheaply(self) -> bool:
        return self._most_transitions <= MODEL.cheap_transitions

    def _estimate(self) -> Estimate:
        if self._rated_at != self.total.steps:
            dynamics = self._estimator.world(self._estimator.posterior())
            self._solved(self._synthesis(dynamics, [self._start]))
        probability, rounds = self._rating
        return Estimate(self._moves_tried, min(max(probability, 0.0), 1.0), max(rounds, 0.0))

    def _decisions(self) -> tuple[Automaton, Ints]:
        structure, plain = self.structure, self._plain_automaton
        plan, dynamics = self._plan, self._estimator.world(self._estimator.posterior())
        synthesis = replace(self._synthesis(dynamics), foresees=True)
        solution = synthesis.within_reach(plain, self._solved(synthesis))
        is_tested = self._is_tested(dynamics, solution)
        is_whole = not unmodelled(structure, dynamics.labels.value, plain)
        if not (
            plan and is_tested and is_whole and remember_alike(plan.automaton, solution.automaton)
        ):
            plan = self._best_plan(dynamics, solution)
        if (rival := self._rival(dynamics, solution, plan)) and rival.is_close:
            plan = rival.plan
        plan = self._by_known_moves(dynamics, solution, plan)
        self._audit(
            dynamics, solution.product, replace(plan, rating=min(plan.rating, self._rating))
        )
        if self._priorities:
            is_shunned = (self._all_tries() < self.pace.tries) & (
                self._reliance(dynamics, plan) == 0
            )
            is_shunned &= not self._map_shows_all
            sample = partial(self._sample, self._estimator.posterior())
            known = replace(synthesis, dynamics=without_moves(structure, dynamics, is_shunned))
            plan = wary_plan(known, self._priorities, sample)
        # Where the plan knows no better, the cautious action heeds the shield.
        automaton, table = plan.automaton, plan.table
        is_forbidden = are_forbidden(self._shield, structure, automaton, table, table[:, 3])
        return automaton, table[plan.is_hopeful | ~is_forbidden]

    def _all_tries(self) -> Floats:
        return effective_tries(
            self.structure, visits_in(self.structure, self._estimator.experience())
        )

    def _is_tested(self, dynamics: Dynamics, solution: Solution) -> bool:
        """Whether the plan that it follows may be its policy."""
        return bool(self._planned_at == self.total.steps)

    def _by_known_moves(self, dynamics: Dynamics, solution: Solution, plan: Plan) -> Plan:
        """This plan, or one that does as well without its barely tried moves.

        No later step will show whether those were only lucky. By Laplace's rule of succession, the
        next try after n does something new with the chance 1 / (n + 2).
        """
        structure = self.structure
        if plan.rating.probability == 0 or self._learns_only_slip:
            return plan
        tries, relied_on = self._all_tries(), self._reliance(dynamics, plan)
        is_unknown = tries < self.pace.tries
        if (doubt := (relied_on * is_unknown / (tries + 2)).max()) <= COMMON.probability_tolerance:
            return plan
        wary = rare_events.failing_at(solution.product, structure, is_unknown)
        values = best_values(ending_at_wrong_jumps(wary, solution.automaton), self._discount_rate)
        if values.at_start.probability < plan.rating.probability * (1 - doubt):
            return plan
        known = self._best_plan(dynamics, solution._replace(product=wary, values=values))
        return plan.overridden_by(known, values.has_chance[wary.decides])

    def _tables(self) -> Mapping[str, NDArray[Any]]:
        return tables_of(self.structure, self._estimator.experience(), self._estimator.seconds())

    def _restore(
        self, policy: Policy, tables: Mapping[str, NDArray[Any]], weight: float | None
    ) -> None:
        require_detections(policy, self.structure)
        seen = counts_in(policy, tables, self.structure)
        self._estimator.resume(seen, seconds_in(policy, tables, self.structure), weight)
