"""The `paper` learner: Algorithm 1, with its tables, its stopping rule and its greedy policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Flags, Floats, Ints, record
from ltl_planner.kernels.index import index_of, keys_in, padded
from ltl_planner.kernels.rng import new_rng
from ltl_planner.learning.caveat import caveat_of_table
from ltl_planner.learning.choices import (
    as_decisions,
    choice_counts,
    most_choices,
    with_room_for_a_step,
)
from ltl_planner.learning.config import PAPER, Pace
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.paper import algorithm_1
from ltl_planner.logic.automaton import Automaton, states_in
from ltl_planner.logic.letters import respelled
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.curve import Estimate
from ltl_planner.policy.integrity import are_distinct, within
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.policy.problem import Problem
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.transition import Transition


class PaperLearner(Learner):
    """The baseline. Its values are discounted rewards, not probabilities."""

    name = "paper"
    decides_by_letter = True

    def __init__(self, problem: Problem, settings: Settings, pace: Pace) -> None:
        super().__init__(problem, pace)
        structure, automaton = problem.structure, problem.automaton
        choices = most_choices(structure, automaton)
        self._state = algorithm_1.LearnerState(
            encoding=structure.encoding,
            automaton=automaton,
            run=self.run,
            total=self.total,
            episode=record(algorithm_1.Episode()),
            rng=new_rng(settings.seed, self.name),
            gamma=PAPER.gamma if settings.discount is None else settings.discount,
            tau=settings.episode_steps or PAPER.tau,
            letter_mask=structure.letter(problem.formula.propositions),
            states=index_of(),
            q=np.zeros((0, choices)),
            c=np.zeros((0, choices)),
        )
        self._reviewed_q: Floats = self._state.q

    def begin(self, state: int, letter: int) -> None:
        algorithm_1.begin_episode(self._with_room(), state, letter)

    def choose(self) -> int:
        return algorithm_1.choose(self._with_room())

    def observe(self, step: Transition) -> None:
        algorithm_1.observe(self._with_room(), step)

    @property
    def episode_is_over(self) -> bool:
        return algorithm_1.is_over(self.run, self._state.episode)

    @property
    def gives_up(self) -> bool:
        return self.new_episodes >= PAPER.max_episodes

    @property
    def caveat(self) -> str:
        keys = keys_in(self._state.states)
        q, c = (table[: len(keys)] for table in (self._state.q, self._state.c))
        return caveat_of_table(q.max(axis=1), q.argmax(axis=1), c, self._offered(keys))

    def practise(self, simulator: Simulator, until: int) -> None:
        algorithm_1.practise(self._with_room(), simulator, until)

    def _with_room(self) -> algorithm_1.LearnerState:
        learner = self._state
        states = with_room_for_a_step(learner.states, learner.q.shape[1])
        q, c = (padded(table, len(states.keys)) for table in (learner.q, learner.c))
        self._state = learner._replace(states=states, q=q, c=c)
        return self._state

    def _take_stock(self) -> bool:
        q = self._state.q.copy()
        change = np.abs(q - padded(self._reviewed_q, len(q))).max(initial=0)
        self._reviewed_q = q
        is_early = self.trusted_steps < self.pace.least_steps
        return bool(not is_early and change < PAPER.converged * q.max(initial=0))

    def _estimate(self) -> Estimate:
        """The paper's U(s₀), where s₀ is the first state that it met."""
        learner = self._state
        return Estimate(int(np.count_nonzero(learner.c)), value=float(learner.q[:1].max(initial=0)))

    def _decisions(self) -> tuple[Automaton, Ints]:
        tables = self._tables()
        is_valued = tables["q"].max(axis=1) > 0
        keys, best = tables["states"][is_valued], tables["q"][is_valued].argmax(axis=1)
        decisions = as_decisions(self.structure, self.automaton, keys[:, 0], keys[:, 1], best)
        return self.automaton, np.column_stack([keys, decisions])

    def _tables(self) -> Mapping[str, NDArray[Any]]:
        keys = keys_in(self._state.states)
        q, c = (table[: len(keys)].copy() for table in (self._state.q, self._state.c))
        return {"states": keys.copy(), "q": q, "c": c}

    def _restore(
        self, policy: Policy, tables: Mapping[str, NDArray[Any]], weight: float | None
    ) -> None:
        keys, q, c = (tables.get(name, np.zeros(0)) for name in ("states", "q", "c"))
        if not self._are_tables(keys, q, c):
            raise damaged(policy.source, "its Q table is malformed")
        keys = keys.copy()
        keys[:, 2] = respelled(keys[:, 2], policy.propositions, self.structure.propositions)
        c = c.copy() if weight is None else np.minimum(c, weight)
        self._state = self._state._replace(states=index_of(keys), q=q.copy(), c=c)

    def _are_tables(self, keys: NDArray[Any], q: NDArray[Any], c: NDArray[Any]) -> bool:
        width = self._state.q.shape[1]
        if not (
            keys.shape == (keys.size // 3, 3)
            and q.shape == c.shape == (len(keys), width)
            and q.dtype == c.dtype == np.float64
            and within(keys[:, 0], 0, self.structure.states)
            and keys.dtype == np.int64
            and within(states_in(self.automaton, keys[:, 1]), 0, len(self.automaton.sets))
            and are_distinct(keys)
        ):
            return False
        return bool(np.all(np.isfinite(q + c) & (c >= 0) & (self._offered(keys) | (q == 0))))

    def _offered(self, keys: Ints) -> Flags:
        """[row, choice]: whether a state has that choice."""
        counts = choice_counts(self.structure, self.automaton, keys[:, 0], keys[:, 1])
        return np.asarray(np.arange(self._state.q.shape[1]) < counts[:, None])
