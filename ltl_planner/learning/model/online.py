"""`model`'s online form, for costly steps: it replans often, and weighs every single step."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.learning.config import MODEL, ONLINE
from ltl_planner.learning.estimation.counts import (
    count_letter,
    count_step,
    visits_in,
)
from ltl_planner.learning.exploration.bonus import Advice, BonusPlanner, rows_informed
from ltl_planner.learning.model.learner import ModelLearner
from ltl_planner.logic.automaton import is_open
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.problem import Problem
from ltl_planner.solving.chain import occupancy_measure
from ltl_planner.solving.plan import Plan
from ltl_planner.solving.product import Product
from ltl_planner.solving.synthesis import Solution
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.simulator import Simulator, reset, step
from ltl_planner.worlds.transition import Transition

# Steps before `practise` returns, so that a signal or a progress bar need not wait.
BURST = 50


class OnlineLearner(ModelLearner):
    """Heads for the highest exploration bonus, which for a row is (need / (1 + looks))²."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings, ONLINE)
        structure = problem.structure
        self._longest = settings.episode_steps or math.inf
        self._began_at = structure.start
        self._usual_need = np.ones(structure.rows)  # [row]: its share of looks
        if self._is_pooled:  # Any move from a place tells of its floor.
            self._usual_need[structure.moves.rows] /= structure.encoding.most_moves
        self._need = self._usual_need
        self._older_visits = np.zeros(structure.rows)  # of a policy that is being fine-tuned
        self._bonus_planner: BonusPlanner | None = None
        self._advice: Advice | None = None

    def begin(self, state: int, letter: int) -> None:
        super().begin(state, letter)
        count_letter(self._estimator.with_room(), self.structure.encoding, LOOK, state, letter)
        self.total.episodes += 1
        self._began_at, self._advice = state, None

    def choose(self) -> int:
        return self._advised().action

    def observe(self, step: Transition) -> None:
        super().observe(step)
        count_step(self._estimator.with_room(), self.structure.encoding, step)
        self.total.steps += 1
        self._advice = None
        if self._bonus_planner and not self._bonus_planner.foresaw(step):
            self._bonus_planner = None

    def take_in(self, steps: NDArray[Any]) -> None:
        super().take_in(steps)
        self._advice, planner = None, self._bonus_planner
        if planner and not all(planner.foresaw(Transition(*it[1:])) for it in steps.tolist()):
            self._bonus_planner = None

    def relocate(self, state: int, letter: int | None) -> None:
        super().relocate(state, letter)
        self._advice = None

    @property
    def episode_is_over(self) -> bool:
        if self._must_end:
            return True
        return bool(self.run.steps > 0 and self._advised().promise < 1 / MODEL.reset_odds)

    @property
    def _must_end(self) -> bool:
        return bool(not is_open(self.run.memory) or self.run.steps >= self._longest)

    def practise(self, simulator: Simulator, until: int) -> None:
        until = min(until, int(self.total.steps) + BURST)
        while self.total.steps < until and not self.is_stepless:
            if self.new_episodes == 0 or self.episode_is_over:
                self.begin(*reset(simulator))
            else:
                self.observe(step(simulator, self.choose()))

    @property
    def _first_seen(self) -> int:
        return self._began_at

    def _looks(self) -> Floats:
        visits = self._estimator.visits + self._older_visits
        return self.structure.labels.looks(self.structure.shared(visits))

    def _advised(self) -> Advice:
        if self._advice is None:
            bonus = (self._need / (1 + self._looks())) ** 2
            state, memory = int(self.run.state), int(self.run.memory)
            if self._bonus_planner:
                self._advice = self._bonus_planner.advice(state, memory, bonus)
            if self._advice is None:
                self._bonus_planner = self._new_bonus_planner()
                self._advice = self._bonus_planner.advice(state, memory, bonus)
        assert self._advice is not None
        return self._advice

    def _new_bonus_planner(self) -> BonusPlanner:
        structure = self.structure
        dynamics = self.believed_world()._replace(seconds=structure.meant_seconds)
        # The better the plan, the less a look at a hazard can gain.
        shortfall = 1 - self._plan.rating.probability if self._plan else 1
        here = int(self.run.state), int(self.run.memory)
        daring = max(MODEL.least_daring, shortfall / 2)
        return BonusPlanner(
            structure, dynamics, self.automaton, self._shield, self._start, here, daring
        )

    def _penalty(self, dynamics: Dynamics, product: Product) -> Floats:
        """Of the plans that look equally safe, it takes the one whose safety is best known."""
        doubt = MODEL.detour * (2 * self._usual_need / (1 + self._looks())) ** 2
        doubt[self.structure.labels.picture_rows] = 0  # Or it would shun the camera.
        return np.asarray(rows_informed(self.structure, dynamics, product) @ doubt)

    def _take_stock(self) -> bool:
        estimator = self._estimator
        self._older_visits = visits_in(self.structure, estimator.experience()) - estimator.visits
        dynamics = estimator.world(estimator.posterior())
        return self._take_on(dynamics, self._solved(self._synthesis(dynamics)))

    def _take_on(self, dynamics: Dynamics, solution: Solution) -> bool:
        """Plan anew in the counted world, and say whether learning has settled."""
        posterior = self._estimator.posterior()
        product, tested, plan = solution.product, self._plan, self._best_plan(dynamics, solution)
        self._follow(plan)
        self._planned_at = int(self.total.steps)
        self._need = self._usual_need + MODEL.leaning * self._leaned_on(dynamics, plan)
        self._bonus_planner = self._advice = self._fewest_tries = None
        if not (
            self._steps_lacking() == 0
            and self._holds_up(tested, dynamics, plan)
            and self._plan_to_explore(product, plan, self.pace.tries) is None
            and self._sampled_challenger(posterior, solution, plan) is None
        ):
            return False
        unconfirmed = self._unconfirmed(dynamics, product, plan)
        self._need = self._need + MODEL.confirming * unconfirmed
        return not unconfirmed.any() and not self._sampled_challenger(
            posterior, solution, plan, MODEL.last_samples, MODEL.last_leniency
        )

    def _unconfirmed(self, dynamics: Dynamics, product: Product, plan: Plan) -> Flags:
        """For each row, whether it needs more looks to rule out a rare event."""
        rows = self._audit(dynamics, product, plan)
        most_looks = MODEL.searching * self.pace.confirming_tries
        if self.trusted_steps < self._most_confirming_steps + most_looks:
            rows |= self._unseen_letters(dynamics, most_looks)
        return rows

    def _leaned_on(self, dynamics: Dynamics, plan: Plan) -> Floats:
        """For each row, how much a plan depends on it, from 0 to 1."""
        if plan.rating.rounds == 0:
            return np.zeros_like(self._need)
        chain = self._chain(dynamics, plan)
        informed = occupancy_measure(chain) @ rows_informed(self.structure, dynamics, chain)
        return np.asarray(informed.clip(0, 1))
