"""What all learners have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Ints, record
from ltl_planner.learning.config import Pace
from ltl_planner.logic.automaton import Automaton
from ltl_planner.policy.controller import Controller
from ltl_planner.policy.curve import Estimate
from ltl_planner.policy.policy import Experience, Policy
from ltl_planner.policy.problem import Problem
from ltl_planner.worlds.simulator import Simulator

# Much is learned before the first review. So the curve gets points at these steps too.
EARLY_POINTS = (100, 400, 1600, 6400, 25_600)


@dataclass
class Total:
    """All that a learner has taken, with those of a resumed policy."""

    steps: int = 0
    episodes: int = 0


class Learner(Controller):
    """A controller that learns: step by step through `choose` and `observe`, or by `practise`.

    Both ways call the same kernels. Each learner has a compiled loop of its own, since Numba
    cannot cache one that is handed its kernels. Whoever drives it calls `review` when that is due.
    """

    is_learning = True
    name: ClassVar[str]
    decides_by_letter: ClassVar[bool] = False

    def __init__(self, problem: Problem, pace: Pace) -> None:
        super().__init__(problem.structure, problem.automaton)
        self.formula, self._priorities = problem.formula, problem.priorities
        self.pace = pace
        self.total = record(Total())
        self._old_steps = self._old_episodes = self._doubted_steps = 0
        self.next_review = 0
        self.is_settled = False  # More steps are unlikely to change the policy's worth.
        self._curve: list[tuple[float, ...]] = []

    @property
    def new_steps(self) -> int:
        """The steps without those of a resumed policy."""
        return int(self.total.steps) - self._old_steps

    @property
    def new_episodes(self) -> int:
        return int(self.total.episodes) - self._old_episodes

    @property
    def trusted_steps(self) -> int:
        """The steps without those of a policy that is being fine-tuned."""
        return int(self.total.steps) - self._doubted_steps

    @property
    def review_is_due(self) -> bool:
        return bool(self.total.steps >= self.next_review)

    @property
    def next_point(self) -> int:
        """The steps at which the curve needs a point: those of the next review, or fewer."""
        steps = int(self.total.steps)
        early = [point for point in EARLY_POINTS if steps < point < self.pace.first_review]
        is_stuck = self.new_steps == 0 < self.new_episodes  # `is_stepless` needs a whole burst.
        if early and self._estimates_cheaply and not is_stuck:
            return min(early[0], self.next_review)
        return self.next_review

    @property
    def is_stepless(self) -> bool:
        """Whether the first letter has decided every one of very many episodes."""
        return bool(self.new_steps == 0 and self.new_episodes >= 20 * self.pace.tries)

    @property
    def learner_name(self) -> str:
        return self.name

    @property
    def warnings(self) -> list[str]:
        if self.keeps_counts or not self._priorities:
            return []
        return [f"the learner {self.name} heeds neither prefer nor risk. Use the learner model."]

    @property
    def conclusion(self) -> str | None:
        if not (self.is_settled or self.gives_up):
            return None
        how = "has settled" if self.is_settled else "stopped before it settled"
        return f"learning {how}. {self.caveat}".rstrip(".")

    def review(self) -> None:
        """Replan, and judge whether learning has settled. This may take seconds."""
        self.is_settled = self._take_stock()
        self.extend_curve()
        wait = max(self.pace.first_review, int(self.trusted_steps * (self.pace.growth - 1)))
        self.next_review = int(self.total.steps) + wait

    def extend_curve(self) -> None:
        """Add a point to the learning curve. That changes nothing that is learned."""
        self._curve = self._curve_until_now()

    def resume(self, policy: Policy, experience: Experience, weight: float | None) -> None:
        """Go on from a policy of this learner, for a world of this structure.

        With a `weight`, what it saw of each thing is worth at most so many observations.
        """
        self._restore(policy, experience.tables, weight)
        self.inherit(experience.steps, experience.episodes)
        self._doubted_steps = 0 if weight is None else experience.steps
        if experience.curve is not None and policy.formula.same_as(self.formula):
            self._curve = list(map(tuple, experience.curve.tolist()))

    def inherit(self, steps: int, episodes: int) -> None:
        """Add to the total what it did not take itself."""
        self.total.steps, self._old_steps = self.total.steps + steps, self._old_steps + steps
        self.total.episodes += episodes
        self._old_episodes += episodes

    def policy(self) -> Policy:
        """The best policy so far, with what is needed to go on."""
        steps, episodes = int(self.total.steps), int(self.total.episodes)
        (automaton, table), points = self._decisions(), self._curve_until_now()
        curve = np.array(points, np.float64) if points else None
        return Policy(
            formula=self.formula,
            propositions=self.structure.propositions,
            world=self.structure.describe(),
            automaton=automaton,
            table=table,
            by_letter=self.decides_by_letter,
            experience=Experience(self.name, steps, episodes, self._tables(), curve),
        )

    def _curve_until_now(self) -> list[tuple[float, ...]]:
        steps, episodes = int(self.total.steps), int(self.total.episodes)
        if steps == (self._curve[-1][0] if self._curve else 0):
            return self._curve
        return [*self._curve, (steps, episodes, *self._estimate())]

    @property
    def _estimates_cheaply(self) -> bool:
        """Whether an estimate between reviews would take no time to speak of."""
        return True

    @property
    @abstractmethod
    def gives_up(self) -> bool:
        """Whether it has tried so long that it should stop, settled or not."""

    @property
    @abstractmethod
    def caveat(self) -> str:
        """How rare an event it could have missed, or that it found no way to succeed.

        That takes one or two sentences. Reading it plans nothing.
        """

    @abstractmethod
    def practise(self, simulator: Simulator, until: int) -> None:
        """Learn in a simulator, until the total is at most so many steps."""

    @abstractmethod
    def _take_stock(self) -> bool: ...

    @abstractmethod
    def _estimate(self) -> Estimate: ...

    @abstractmethod
    def _decisions(self) -> tuple[Automaton, Ints]: ...

    @abstractmethod
    def _tables(self) -> Mapping[str, NDArray[Any]]: ...

    @abstractmethod
    def _restore(
        self, policy: Policy, tables: Mapping[str, NDArray[Any]], weight: float | None
    ) -> None: ...
