"""A discrete Env as a world of places and letters, seen only through reset and step."""

from typing import Any, cast

import gymnasium
from gymnasium.spaces import Discrete

from ltl_planner.gym.labelling import Info, Label, Labeller, with_world_reward
from ltl_planner.gym.problem import ENDED, EnvProblem
from ltl_planner.gym.structure import BEFORE, numbers_in
from ltl_planner.worlds.transition import Transition


class Stepper:
    """An episode's first step is the Env's reset. Once the Env terminates, the world stays put."""

    def __init__(
        self, env: gymnasium.Env[Any, Any], label: Label, problem: EnvProblem, seed: int | None
    ) -> None:
        self._env, self._places, self._place = env, problem.places, BEFORE
        self._seed = None if seed is None else int(seed)  # for the first reset alone
        self._observations = env.observation_space
        self._labeller = Labeller(label, problem.structure.propositions)
        self._end = problem.structure.letter([ENDED]) if problem.formula.finite else None
        self._letter: int | None = None  # None before the Env's reset
        self.first_action = int(cast("Discrete[Any]", env.action_space).start)
        self.observation: Any = None
        self.terminated = self.truncated = False

    def reset(self) -> tuple[int, int]:
        """Begin an episode: the place before the Env's reset, and an empty letter."""
        self._place, self._letter = BEFORE, None
        self.terminated = self.truncated = False
        return BEFORE, 0

    def step(self, action: int) -> Transition:
        """Take an action, numbered from 0."""
        step = Transition(self._place, action, *self._outcome(action))
        self._place = step.next_state
        return step

    def _outcome(self, action: int) -> tuple[int, int]:
        if self._letter is None:
            self.observation, info = self._env.reset(seed=self._seed)
            self._seed = None
            return self._look(with_world_reward(info))
        if self.terminated:
            letter = self._end or self._letter
            return self._places.place_for((letter,)), letter
        outcome = self._env.step(self.first_action + action)
        self.observation, reward, self.terminated, self.truncated, info = outcome
        return self._look(with_world_reward(info, reward))

    def _look(self, info: Info) -> tuple[int, int]:
        self._letter = letter = self._labeller.letter(self.observation, info)
        numbers = [] if self.terminated else numbers_in(self._observations, self.observation)
        return self._places.place_for((*numbers, letter)), letter
