"""A mission as an Env that an RL library can learn as it is."""

from typing import Any

import gymnasium
from gymnasium.wrappers import TimeLimit

from ltl_planner.checking.trial import HORIZON
from ltl_planner.common.errors import require_count
from ltl_planner.common.files import StrPath
from ltl_planner.gym.labelling import Info
from ltl_planner.gym.world_env import WorldEnv
from ltl_planner.gym.wrapper import ROUND_REWARD, MissionWrapper, Observation
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.mission import Mission


class MissionEnv(gymnasium.Env[Observation, Any]):
    """A mission's world under its own formula.

    It holds a wrapper and is none, so that `gymnasium.make` and specs take it as one Env.

    Args:
        mission: A mission, or the path of its file.
        horizon: An episode is truncated after so many steps of the world. None is no limit.
        round_reward: As for `MissionWrapper`.
        render_mode: "ansi", or None.

    Example:
        >>> from ltl_planner.gym import MissionEnv
        >>> MissionEnv("config/toll.yaml").reset(seed=0)[1]["verdict"]
        'open'
    """

    metadata = WorldEnv.metadata

    def __init__(
        self,
        mission: Mission | StrPath,
        *,
        horizon: int | None = HORIZON,
        round_reward: float = ROUND_REWARD,
        render_mode: str | None = None,
    ) -> None:
        require_count("horizon", horizon, 1)
        world = WorldEnv(mission, render_mode=render_mode)
        self.mission, self.render_mode = world.mission, render_mode
        self._wrapped = MissionWrapper(
            world if horizon is None else TimeLimit(world, int(horizon)),
            self.mission.formula.text,
            _own_letter,
            self.mission.structure.propositions,
            finite=self.mission.formula.finite,
            round_reward=round_reward,
            tick=self.mission.tick,
        )
        self.observation_space = self._wrapped.observation_space
        self.action_space = self._wrapped.action_space

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        self._wrapped.np_random = self.np_random
        return self._wrapped.reset(options=options)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        observation, reward, terminated, truncated, info = self._wrapped.step(action)
        return observation, reward, terminated, truncated, {"seconds": 0.0} | info  # for a jump

    def action_masks(self) -> Flags:
        """Which actions and jumps are on offer."""
        return self._wrapped.action_masks()

    def render(self) -> Any:
        return self._wrapped.render()


def _own_letter(observation: Any, info: Info) -> Any:
    return info["letter"]
