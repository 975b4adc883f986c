"""`model`'s batch form, for cheap steps: millions in a compiled loop, between a few plans."""

import math
from dataclasses import replace

import numpy as np

from ltl_planner.kernels.compiled import record
from ltl_planner.kernels.rng import new_rng
from ltl_planner.learning.config import IN_SIMULATION, MODEL, Pace
from ltl_planner.learning.estimation.counts import ROOM_FOR_A_STEP
from ltl_planner.learning.exploration import episodes
from ltl_planner.learning.exploration.novelty import new_novelty, novelty_with_room
from ltl_planner.learning.model import batch_steps as steps
from ltl_planner.learning.model.forecast import require_room
from ltl_planner.learning.model.learner import ModelLearner
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.problem import Problem
from ltl_planner.solving.plan import Plan, plan_to_linger
from ltl_planner.solving.product import START, Product
from ltl_planner.solving.synthesis import Solution
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.transition import Transition


class BatchLearner(ModelLearner):
    """Explores for half of its steps, and follows its plan or a challenger for the other half."""

    def __init__(self, problem: Problem, settings: Settings, pace: Pace) -> None:
        super().__init__(problem, settings, pace)
        structure, automaton = problem.structure, problem.automaton
        if self._is_pooled and pace.steps_per_move > MODEL.steps_per_pooled_move:
            self.pace = replace(pace, steps_per_move=MODEL.steps_per_pooled_move)
        self._transitions = 0  # of the last product
        self._unexplored: Product | None = None  # that product, while it has unknown choices
        self._next_plan, self._is_confirming = 0, False
        episode = steps.Episode(
            shortest=pace.shortest_in(structure.places),
            longest=settings.episode_steps or episodes.ENDLESS,
            start=structure.start,
        )
        self._state = steps.LearnerState(
            encoding=structure.encoding,
            automaton=automaton,
            shield=self._shield,
            run=self.run,
            total=self.total,
            episode=record(episode),
            rng=new_rng(settings.seed, self.name),
            counts=self._estimator.with_room(),
            novelty=new_novelty(structure.most_actions),
            plans=(decisions_from(), decisions_from()),
        )

    def begin(self, state: int, letter: int) -> None:
        steps.begin_episode(self._with_room(), state, letter)

    def choose(self) -> int:
        return steps.choose(self._with_room())

    def observe(self, step: Transition) -> None:
        steps.observe(self._with_room(), step)

    @property
    def episode_is_over(self) -> bool:
        return episodes.is_over(self.run, self._state.episode)

    def practise(self, simulator: Simulator, until: int) -> None:
        steps.practise(self._with_room(), simulator, until)

    def review(self) -> None:
        """Spend no longer on plans than on steps, and review as soon as learning may stop."""
        now = int(self.total.steps)
        if now >= self._next_plan or not self._explores_on():
            super().review()
            wait = self.next_review - now
            self._next_plan = now + max(self._plans_worth, min(wait, self._steps_lacking() or wait))
            if (lacking := (self.pace.confirms_after or 0) - self.new_steps) > 0:
                self._next_plan = min(self._next_plan, now + lacking)
        self.next_review = self._next_plan
        # A plan to explore leads to one spot, which is soon known. That matters once few are left.
        if self._unexplored is not None and self._steps_lacking() < now:
            self.next_review = min(self._next_plan, now + self._plans_worth)

    @property
    def gives_up(self) -> bool:
        """No count can pin down a patrol that lasts for more rounds than steps were taken."""
        plan, is_due = self._plan, self._unexplored is None and self._steps_lacking() == 0
        if plan and is_due and self.pace.most_steps_in_vain <= self._planned_at:
            return self._planned_at < plan.rating.rounds < math.inf or super().gives_up
        return super().gives_up

    @property
    def _plans_worth(self) -> int:
        """The steps that take as long as a review, in whole first reviews of a simulator."""
        reviews = self._transitions * MODEL.steps_per_transition // IN_SIMULATION.first_review
        return self.pace.first_review * max(1, reviews)

    @property
    def _first_seen(self) -> int:
        return int(self._state.episode.start)

    def _with_room(self) -> steps.LearnerState:
        novelty = novelty_with_room(self._state.novelty, ROOM_FOR_A_STEP)
        self._state = self._state._replace(counts=self._estimator.with_room(), novelty=novelty)
        return self._state

    def _take_stock(self) -> bool:
        """Settle on the plan that has been followed, unless something challenges it."""
        if self.total.steps == 0:
            return False
        require_room(self.structure, self.automaton, self._estimator.experience())
        followed, self._planned_at = self._plan, int(self.total.steps)
        posterior = self._estimator.posterior()
        dynamics = self._estimator.world(posterior)
        solution = self._solved(self._synthesis(dynamics))
        product, best = solution.product, self._rough_plan(solution)
        self._transitions, self._fewest_tries = len(product.target), None
        challenger = self._plan_to_explore(product, best, self.pace.tries)
        self._unexplored = product if challenger else None
        is_early = self._steps_lacking() or self.trusted_steps < self.pace.most_steps_in_vain
        if challenger is None and is_early:
            challenger = self._plan_to_seek_letters(dynamics, solution)
        if challenger is None:
            may_stop = self._steps_lacking() == 0 and self._holds_up(followed, dynamics, best)
            challenger = self._sampled_challenger(
                posterior, solution, followed if may_stop else None
            )
        if challenger is None and (rival := self._rival(dynamics, solution, followed or best)):
            challenger = None if rival.is_close else rival.plan
        if challenger is None:
            if not self._audit(dynamics, product, followed or best).any():
                return True
            challenger = self._plan_to_explore(product, best, self.pace.confirming_tries) or best
        self._follow(plan := self._best_plan(dynamics, solution))
        self._is_confirming = self._confirms(followed, dynamics, best)
        if self._is_confirming:
            challenger, self._unexplored = plan, None
            self._state.episode.followed = self._state.episode.explored - self.new_steps
        plans = _hopeful_part(plan), _hopeful_part(challenger)
        self._state = self._state._replace(automaton=self.automaton, plans=plans)
        return False

    def _confirms(self, followed: Plan | None, dynamics: Dynamics, best: Plan) -> bool:
        """Whether the rest of a budget goes to the plan alone, whose counts then bound it well."""
        is_late = self.new_steps >= (self.pace.confirms_after or math.inf)
        return (
            is_late
            and self._has_way
            and self._holds_up(followed, dynamics, best, MODEL.last_leniency)
        )

    def _is_tested(self, dynamics: Dynamics, solution: Solution) -> bool:
        """A plan that has been confirmed does not give way to one that has only been lucky."""
        return super()._is_tested(dynamics, solution) or (
            self._is_confirming and self._holds_up(self._plan, dynamics, self._rough_plan(solution))
        )

    def _plan_to_seek_letters(self, dynamics: Dynamics, solution: Solution) -> Plan | None:
        """A plan that lingers where a letter may yet show that it has never seen, if anywhere."""
        if not (is_sought := self._unseen_letters(dynamics)).any():
            return None
        automaton, product, *_ = solution
        action = np.repeat(product.choice.clip(0), np.diff(product.first_outcome))
        row = self.structure.labels.row_in(0, action, product.world_states[product.target])
        return plan_to_linger(product, automaton, is_sought[row] & (product.target >= START))

    def _explores_on(self) -> bool:
        """Head for the next unknown choice of the last product, if there is one."""
        if self._unexplored is None or self._plan is None:
            return False
        if plan := self._plan_to_explore(self._unexplored, self._plan, self.pace.tries):
            self._state = self._state._replace(plans=(self._state.plans[0], _hopeful_part(plan)))
        return plan is not None


def _hopeful_part(plan: Plan) -> Decisions:
    return decisions_from(plan.table[plan.is_hopeful])
