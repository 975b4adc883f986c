"""`model` where steps are costly: it replans often, and weighs every single step."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.learning.estimation.counts import (
    LABELS,
    MOVES,
    count_letter,
    count_step,
    counts_with_room,
    estimate,
    new_counts,
    with_map_letters,
)
from ltl_planner.learning.exploration.bonus import BonusPlanner, rows_informed
from ltl_planner.learning.learner import Pace
from ltl_planner.learning.model.learner import ModelLearner
from ltl_planner.logic.automaton import Automaton, is_open
from ltl_planner.logic.formula import Formula
from ltl_planner.mission.learning import Settings
from ltl_planner.solving.chain import occupancy_measure
from ltl_planner.solving.plan import Plan
from ltl_planner.solving.product import Product
from ltl_planner.worlds.dynamics import Dynamics, table_rows
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.simulator import Simulator, reset, step
from ltl_planner.worlds.structure import Structure

# Its plan steers where it looks, so it plans more often than others, and needs fewer tries.
HASTE: dict[str, Any] = {"first_review": 25, "growth": 1.05, "steps_per_move": 10}
# What the plan leans on gets so many more looks, for each that all else gets.
LEANING = 4
# In steps: how far a plan goes round a place seen once. It fades with the square of the looks.
DETOUR = 250
# It asks for a reset where the start's prospect is so many times better than its own.
RESET_ODDS = 10
LEAST_DARING = 0.01
# Once nothing else stands in the way of settling, what may hide a rare event has so much more need.
CONFIRMING = 100
# It looks for a combination of propositions for at most so many times the confirming tries.
SEARCHING = 100
# It takes stock so often that a few draws would agree by luck. So it draws more, for gross errors.
LAST_DRAWS = 24
LAST_LENIENCY = 5
# Steps before `practise` returns, so that a signal or a progress bar need not wait.
BURST = 50


class OnlineLearner(ModelLearner):
    """Goes to whatever it has seen least, and most of all to what its plan leans on."""

    def __init__(
        self,
        structure: Structure,
        formula: Formula,
        automaton: Automaton,
        settings: Settings,
        pace: Pace,
    ) -> None:
        super().__init__(structure, formula, automaton, settings, replace(pace, **HASTE))
        self._longest = settings.episode_steps or math.inf
        self._began_at = structure.start
        rows = table_rows(structure.encoding)
        self._letters = slice(rows[MOVES], rows[MOVES] + rows[LABELS])
        self._usual_need = np.ones(sum(rows))  # [row]: its share of looks
        if isinstance(structure, Grid):  # Any move from a cell tells of its floor.
            self._usual_need[: rows[MOVES]] /= structure.encoding.most_moves
        self._need = self._usual_need
        self._inherited_looks = np.zeros(sum(rows))
        self._bonus_planner: BonusPlanner | None = None
        self._advice: tuple[int, float] | None = None

    def begin(self, state: int, letter: int) -> None:
        super().begin(state, letter)
        self._counts = counts_with_room(self._counts)
        count_letter(self._counts, self.structure.encoding, state, False, letter)
        self.total.episodes += 1
        self._began_at, self._advice = state, None

    def choose(self) -> int:
        return self._advised()[0]

    def observe(self, action: int, state: int, letter: int) -> None:
        before = int(self.run.state)
        super().observe(action, state, letter)
        self._counts = counts_with_room(self._counts)
        count_step(self._counts, self.structure.encoding, before, action, state, letter)
        self.total.steps += 1
        self._advice = None
        if self._bonus_planner and not self._bonus_planner.foresaw(before, action, state, letter):
            self._bonus_planner = None

    def relocate(self, state: int, letter: int | None) -> None:
        super().relocate(state, letter)
        self._advice = None

    @property
    def episode_is_over(self) -> bool:
        if not is_open(self.run.memory) or self.run.steps >= self._longest:
            return True
        return bool(self.run.steps > 0 and self._advised()[1] < 1 / RESET_ODDS)

    def practise(self, world: Simulator, until: int) -> None:
        until = min(until, int(self.total.steps) + BURST)
        while self.total.steps < until and not self.is_stepless:
            if self.new_episodes == 0 or self.episode_is_over:
                self.begin(*reset(world))
            else:
                action = self.choose()
                self.observe(action, *step(world, action))

    @property
    def _start(self) -> int:
        return self._began_at

    def _looks(self) -> Floats:
        """For each row, how often it was seen. A picture shows all that is seen without one."""
        looks: Floats = self._counts.visits + self._inherited_looks
        letters = looks[self._letters]
        letters[0::2] += letters[1::2]
        return looks

    def _advised(self) -> tuple[int, float]:
        if self._advice is None:
            worth = (self._need / (1 + self._looks())) ** 2
            state, memory = int(self.run.state), int(self.run.memory)
            if self._bonus_planner:
                self._advice = self._bonus_planner.advice(state, memory, worth)
            if self._advice is None:
                self._bonus_planner = self._new_bonus_planner()
                self._advice = self._bonus_planner.advice(state, memory, worth)
        assert self._advice is not None
        return self._advice

    def _new_bonus_planner(self) -> BonusPlanner:
        """A place that was never seen is taken to show what the map does, so ways lead there."""
        world = estimate(self.structure.encoding, with_map_letters(self.structure, self._beliefs()))
        # The better the plan, the less a look at a hazard can gain.
        shortfall = 1 - self._plan.rating.probability if self._plan else 1
        here = int(self.run.state), int(self.run.memory)
        daring = max(LEAST_DARING, shortfall / 2)
        return BonusPlanner(world, self.automaton, self._shield, self._start, here, daring)

    def _reluctance(self, world: Dynamics, product: Product) -> Floats:
        """Of the plans that look equally safe, it takes the one whose safety is best known."""
        doubt = DETOUR * (2 * self._usual_need / (1 + self._looks())) ** 2
        doubt[self._letters][1::2] = 0  # Or it would shun the camera.
        return np.asarray(rows_informed(world, product) @ doubt)

    def _take_stock(self) -> bool:
        encoding, beliefs = self.structure.encoding, self._beliefs()
        if self._inherited:
            kept = new_counts(encoding, self._experience()).visits
            self._inherited_looks = kept - self._counts.visits
        world = estimate(encoding, beliefs)
        product = self._whole_product(world)
        values = self._counted_values(product)
        tested, plan = self._plan, self._best_plan(world, product, values)
        self._plan, self._planned_at = plan, int(self.total.steps)
        leaned_on = self._leaned_on(world, plan)
        self._need = self._usual_need + LEANING * leaned_on
        self._bonus_planner = self._advice = None
        self._fewest_tries = None
        if not (
            self._steps_lacking() == 0
            and self._holds_up(tested, world, plan)
            and self._scout(product, plan, self.pace.tries) is None
            and self._rival(beliefs, values, plan) is None
        ):
            return False
        unconfirmed = self._unconfirmed(world, product, plan)
        self._need = self._need + CONFIRMING * unconfirmed
        return (
            not unconfirmed.any()
            and self._rival(beliefs, values, plan, LAST_DRAWS, LAST_LENIENCY) is None
        )

    def _unconfirmed(self, world: Dynamics, product: Product, plan: Plan) -> Flags:
        """For each row, whether it needs more looks to rule out a rare event."""
        encoding, rows = self.structure.encoding, np.zeros(len(self._need), np.bool_)
        most_looks = SEARCHING * self.pace.confirming_tries
        if self.trusted_steps < self._most_confirming_steps + most_looks:
            rows[self._letters] = self._unseen_letters(world, most_looks)
        place, action = np.nonzero(self._audit(world, product, plan))
        # Only pictures add to the tries of a picture at rest.
        is_picture = action == encoding.most_moves + encoding.cautious[place]
        rows[self._letters][2 * place[is_picture] + 1] = True
        rows[(place * encoding.most_moves + action % encoding.most_moves)[~is_picture]] = True
        return rows

    def _leaned_on(self, world: Dynamics, plan: Plan) -> Floats:
        """For each row, how much a plan depends on it, from 0 to 1."""
        if plan.rating.rounds == 0:
            return np.zeros_like(self._need)
        chain = self._chain(world, plan)
        return np.asarray((occupancy_measure(chain) @ rows_informed(world, chain)).clip(0, 1))
