"""Gymnasium, both ways: missions for other learners, and our learners for other worlds.

The names here are public, and so are the two ids for `gymnasium.make`.
"""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'ltl_planner.gym needs Gymnasium. In a checkout, run `pip install ".[gym]"`.',
        name=error.name,
    ) from error

from ltl_planner.gym.learning import learn
from ltl_planner.gym.mission_env import MissionEnv
from ltl_planner.gym.running import run
from ltl_planner.gym.world_env import WorldEnv
from ltl_planner.gym.wrapper import MissionWrapper

__all__ = ["MissionEnv", "MissionWrapper", "WorldEnv", "learn", "run"]

gymnasium.register("ltl_planner/Mission-v0", "ltl_planner.gym:MissionEnv")
gymnasium.register("ltl_planner/World-v0", "ltl_planner.gym:WorldEnv")
