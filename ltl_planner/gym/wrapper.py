"""Any Env with a labelling function, as a mission for deep RL."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Space, flatten, flatten_space
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import NDArray

from ltl_planner.common.durations import LEAST_SECONDS, MOST_SECONDS
from ltl_planner.common.errors import InputError
from ltl_planner.gym.actions import with_jumps
from ltl_planner.gym.episode import Episode
from ltl_planner.gym.labelling import (
    Info,
    Label,
    Labeller,
    checked_formula,
    declared,
    with_world_reward,
)
from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import verdict_of
from ltl_planner.logic.composing import ticking
from ltl_planner.logic.letters import names_in
from ltl_planner.logic.translate import translate

Observation: TypeAlias = "NDArray[np.floating[Any]]"  # NumPy 1.21 cannot evaluate it.

ROUND_REWARD = 0.1
# So many actions in a row that do nothing truncate the episode. No time limit inside counts them.
MAX_IDLE = 100


class MissionWrapper(gymnasium.Wrapper[Observation, Any, Any, Any], RecordConstructorArgs):
    """Adds a formula's automaton and frontier to the observation, and its ε-jumps to the actions.

    Args:
        env: Any Env whose observations have a fixed size.
        formula: The mission, in LTL.
        label: Given an observation and its info, it returns those of the `propositions` that hold.
        propositions: All names that it may return.
        finite: Read the formula over finite traces.
        round_reward: A round pays this share of what the episode may still earn, which is at
            most 1. The Env's own reward is replaced.
        tick: For a bound with a unit, each step's `info["seconds"]` are rounded up to whole ticks
            of so many seconds.

    Example:
        >>> import gymnasium, ltl_planner.gym
        >>> lake = gymnasium.make("FrozenLake-v1", is_slippery=False)
        >>> def label(cell, info):
        ...     return {"goal": cell == 15}
        >>> env = ltl_planner.gym.MissionWrapper(lake, "F goal", label, ["goal"])
        >>> env.reset(seed=0)[1]["verdict"]
        'open'
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        formula: str,
        label: Label,
        propositions: Iterable[str],
        *,
        finite: bool = False,
        round_reward: float = ROUND_REWARD,
        tick: float = 1.0,
    ) -> None:
        self._propositions = names = declared(propositions)
        RecordConstructorArgs.__init__(
            self,
            formula=formula,
            label=label,
            propositions=names,
            finite=finite,
            round_reward=round_reward,
            tick=tick,
            _disable_deepcopy=True,
        )
        gymnasium.Wrapper.__init__(self, env)
        if not (isinstance(round_reward, float | np.floating) and 0 < round_reward < 1):
            raise InputError(f"round_reward is {round_reward!r}. Give a number between 0 and 1.")
        if not (isinstance(tick, int | float) and LEAST_SECONDS <= tick <= MOST_SECONDS):
            raise InputError(f"tick is {tick!r}. Give a number of seconds, such as 1.")
        self._labeller = Labeller(label, names)
        checked = checked_formula(formula, names, finite=finite)
        automaton = ticking(translate(checked, names), float(tick))
        self._is_timed = bool(checked.clocks)
        self._episode = Episode(automaton, float(round_reward), finite=finite)
        self._actions = with_jumps(env.action_space, len(self._episode.offered))
        self.action_space = self._actions.space
        self.observation_space = _flat(env.observation_space, len(self._episode.features()))
        self._seen: NDArray[Any] | None = None  # the world's last observation, flat
        self._world_info: Info = {}
        self._idle = 0

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Read the first letter. If that gives a verdict, the first step only terminates."""
        observation, info = self.env.reset(seed=seed, options=options)
        self._episode.begin(self._look(observation, with_world_reward(info)))
        return self._observation(), self._info(self._world_info)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        """Take a jump, or else a step of the world."""
        if self._seen is None:
            raise gymnasium.error.ResetNeeded("Call reset before step.")
        episode, info = self._episode, with_world_reward({})
        choice = self._actions.choice(action, episode.offered)
        if episode.is_over:
            truncated = False
        elif choice.jump is not None:
            episode.jump(choice.jump)
            truncated = False
        elif choice.action is None:
            self._idle += 1
            truncated = self._idle >= MAX_IDLE
        else:
            observation, reward, terminated, truncated, info = self.env.step(choice.action)
            info = with_world_reward(info, reward)
            episode.read(self._look(observation, info), self._seconds_in(info), is_last=terminated)
        paid = episode.pay()
        return self._observation(), paid, episode.is_over, bool(truncated), self._info(info)

    def action_masks(self) -> Flags:
        """Which actions are on offer, as sb3-contrib asks for them. For a Box, which jumps are."""
        return self._actions.mask(self._world_info.get("action_mask"), self._episode.offered)

    def _look(self, observation: Any, info: Info) -> int:
        """Keep what the world shows, and give its letter."""
        self._seen = np.array(flatten(self.env.observation_space, observation))
        self._world_info, self._idle = info, 0
        return self._labeller.letter(observation, info)

    def _seconds_in(self, info: Info) -> float:
        if not self._is_timed:
            return 0.0
        seconds: Any = info.get("seconds")
        if not (
            isinstance(seconds, int | float | np.number) and 0 <= float(seconds) <= MOST_SECONDS
        ):
            raise InputError(
                f'the formula has a bound with a unit, and a step\'s info["seconds"] is '
                f"{seconds!r}. Put each step's duration there, or count steps, as in F[0:20]."
            )
        return float(seconds)

    def _observation(self) -> Observation:
        parts: list[Any] = [self._seen, self._episode.features()]
        return np.concatenate(parts, dtype=self.observation_space.dtype)

    def _info(self, of_world: Info) -> Info:
        run = self._episode.run
        return of_world | {
            "letter": tuple(names_in(run.letter, self._propositions)),
            "verdict": verdict_of(run.memory).value,
            "rounds": int(run.rounds),
            "wrong_jump": self._episode.has_jumped_wrongly,
            "action_mask": self.action_masks().astype(np.int8),
        }


def _flat(world: Space[Any], features: int) -> Space[Any]:
    """The world's observations, flat, and then so many numbers from 0 to 1."""
    try:
        flat: Space[Any] = flatten_space(world)
    except NotImplementedError:
        flat = world
    if not isinstance(flat, Box):
        raise InputError(
            f"the observation space {world} has no flat form. Wrap the Env in "
            "gymnasium.wrappers.TransformObservation, so that its observations have a fixed size."
        )
    kind: Any = np.float64 if flat.dtype == np.float64 else np.float32
    low = np.concatenate([flat.low, np.zeros(features)], dtype=kind)
    high = np.concatenate([flat.high, np.ones(features)], dtype=kind)
    return Box(low, high, dtype=kind)
