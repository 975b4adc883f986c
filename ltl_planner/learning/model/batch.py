"""`model` where steps are cheap: millions of them in a compiled loop, between a few plans."""

import math
from dataclasses import replace

import numpy as np

from ltl_planner.kernels.rng import new_rng
from ltl_planner.learning.estimation.counts import ROOM_FOR_A_STEP, counts_with_room, estimate
from ltl_planner.learning.exploration import episodes
from ltl_planner.learning.exploration.novelty import new_novelty, novelty_with_room
from ltl_planner.learning.learner import PATIENCE, Pace
from ltl_planner.learning.model import batch_steps as steps
from ltl_planner.learning.model.forecast import require_room
from ltl_planner.learning.model.learner import ModelLearner
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.solving.plan import Plan, plan_to_linger
from ltl_planner.solving.product import START, Product
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.structure import Structure

# A product of so many transitions takes as long to plan as the steps before the first review.
TRANSITIONS_PER_REVIEW = 12_500
# On a grid, each step also tells of the moves from other cells.
STEPS_PER_POOLED_MOVE = 400


class BatchLearner(ModelLearner):
    """Explores for half of its steps, and follows its plan or a rival for the other half."""

    def __init__(
        self,
        structure: Structure,
        formula: Formula,
        automaton: Automaton,
        settings: Settings,
        pace: Pace,
    ) -> None:
        if isinstance(structure, Grid):
            pace = replace(pace, steps_per_move=min(pace.steps_per_move, STEPS_PER_POOLED_MOVE))
        super().__init__(structure, formula, automaton, settings, pace)
        self._transitions = 0  # of the last product
        self._scouted: Product | None = None  # that product, while it has barely tried moves
        self._next_plan = 0
        self._state = steps.LearnerState(
            encoding=structure.encoding,
            automaton=automaton,
            shield=self._shield,
            run=self.run,
            total=self.total,
            episode=steps.new_episode(
                structure.start, pace.shortest_in(structure), settings.episode_steps
            ),
            rng=new_rng(settings.seed, self.name),
            counts=self._counts,
            novelty=new_novelty(structure.most_actions),
            plans=(decisions_from(), decisions_from()),
        )

    def begin(self, state: int, letter: int) -> None:
        steps.begin_episode(self._with_room(), state, letter)

    def choose(self) -> int:
        return steps.choose(self._with_room())

    def observe(self, action: int, state: int, letter: int) -> None:
        steps.observe(self._with_room(), action, state, letter)

    @property
    def episode_is_over(self) -> bool:
        return episodes.is_over(self.run, self._state.episode)

    def practise(self, world: Simulator, until: int) -> None:
        steps.practise(self._with_room(), world, until)

    def review(self) -> None:
        """Spend no longer on plans than on steps, and review as soon as learning may stop."""
        now = int(self.total.steps)
        if now >= self._next_plan or not self._scouts_on():
            super().review()
            wait = self.next_review - now
            self._next_plan = now + max(self._plans_worth, min(wait, self._steps_lacking() or wait))
        self.next_review = self._next_plan
        # A scout leads to one spot, which is soon known. That matters once few spots are left.
        if self._scouted is not None and self._steps_lacking() < now:
            self.next_review = min(self._next_plan, now + self._plans_worth)

    @property
    def gives_up(self) -> bool:
        """No count can pin down a patrol that lasts for more rounds than steps were taken."""
        if self._plan and self._scouted is None and self._steps_lacking() == 0:
            patience = PATIENCE * self.pace.least_steps
            if patience <= self._planned_at < self._plan.rating.rounds < math.inf:
                return True
        return super().gives_up

    @property
    def _plans_worth(self) -> int:
        """The steps that take as long as a review."""
        return self.pace.first_review * max(1, self._transitions // TRANSITIONS_PER_REVIEW)

    @property
    def _start(self) -> int:
        return int(self._state.episode.start)

    def _with_room(self) -> steps.LearnerState:
        self._counts = counts_with_room(self._counts)
        novelty = novelty_with_room(self._state.novelty, ROOM_FOR_A_STEP)
        self._state = self._state._replace(counts=self._counts, novelty=novelty)
        return self._state

    def _take_stock(self) -> bool:
        """Settle on the plan that has been followed, unless there is a reason to doubt it."""
        if self.total.steps == 0:
            return False
        require_room(self.structure, self.automaton, self._counts)
        followed, self._planned_at = self._plan, int(self.total.steps)
        beliefs = self._beliefs()
        world = estimate(self.structure.encoding, beliefs)
        product = self._whole_product(world)
        self._transitions = len(product.target)
        values = self._counted_values(product)
        best = self._rough_plan(product, values)
        self._fewest_tries = None
        rival = self._scout(product, best, self.pace.tries)
        self._scouted = product if rival else None
        is_patient = self._steps_lacking() or self.trusted_steps < PATIENCE * self.pace.least_steps
        if rival is None and is_patient:
            rival = self._seeker(world, product)
        if rival is None:
            may_stop = self._steps_lacking() == 0 and self._holds_up(followed, world, best)
            rival = self._rival(beliefs, values, followed if may_stop else None)
        if rival is None:
            if not self._audit(world, product, followed or best).any():
                return True
            rival = self._scout(product, best, self.pace.confirming_tries) or best
        self._plan = plan = self._best_plan(world, product, values)
        self._state = self._state._replace(plans=(_hopeful_part(plan), _hopeful_part(rival)))
        return False

    def _seeker(self, world: Dynamics, product: Product) -> Plan | None:
        """A plan that lingers where a letter may yet show that it has never seen, if anywhere."""
        if not (is_sought := self._unseen_letters(world)).any():
            return None
        has_picture = product.choice >= self.structure.encoding.most_moves
        row = 2 * (product.keys[product.target, 0] % self.structure.places)
        row += np.repeat(has_picture, np.diff(product.first_outcome))
        return plan_to_linger(product, is_sought[row] & (product.target >= START))

    def _scouts_on(self) -> bool:
        """Send the scout to the next spot of the last product, if there is one."""
        if self._scouted is None or self._plan is None:
            return False
        if scout := self._scout(self._scouted, self._plan, self.pace.tries):
            self._state = self._state._replace(plans=(self._state.plans[0], _hopeful_part(scout)))
        return scout is not None


def _hopeful_part(plan: Plan) -> Decisions:
    return decisions_from(plan.table[plan.is_hopeful])
