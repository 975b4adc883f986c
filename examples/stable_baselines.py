"""Stable-Baselines3 learns an LTL mission in a continuous world, through `MissionWrapper`.

pip install ".[spot,gym]" stable-baselines3
python examples/stable_baselines.py [SEED]
"""

import sys
import time

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

from ltl_planner.gym import MissionWrapper

# Fetch a sample, then come to stay at the dock, and never touch the crater between them.
FORMULA = "F (sample & F G dock) & G !crater"
DISCS = {"sample": (-0.6, 0.0, 0.4), "dock": (0.6, 0.0, 0.4), "crater": (0.0, 0.0, 0.15)}
HORIZON = 60
STEPS = 150_000
EPISODES = 200


class Rover(gymnasium.Env):
    """A point in a square. It is told a velocity, and drifts."""

    def __init__(self):
        self.observation_space = gymnasium.spaces.Box(-1, 1, (2,))
        self.action_space = gymnasium.spaces.Box(-1, 1, (2,))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.position = self.np_random.uniform([-0.5, -0.9], [0.5, -0.5])
        return self.position.astype(np.float32), {}

    def step(self, action):
        self.position = (self.position + self.np_random.normal(0.3 * action, 0.02)).clip(-1, 1)
        return self.position.astype(np.float32), 0.0, False, False, {}


def label(position, info):
    return {name for name, (*at, radius) in DISCS.items() if np.hypot(*position - at) < radius}


def mission():
    return MissionWrapper(gymnasium.wrappers.TimeLimit(Rover(), HORIZON), FORMULA, label, DISCS)


def succeeds(model, env, seed):
    """Whether it has the sample, and stays docked for the second half of an episode."""
    observation, info = env.reset(seed=seed)
    terminated = truncated = False
    while not (terminated or truncated):
        action, _ = model.predict(observation, deterministic=True)
        observation, _, terminated, truncated, info = env.step(action)
    return not terminated and info["rounds"] >= HORIZON // 2  # Here each such step is a round.


def report(when, model):
    env = mission()
    successes = sum(succeeds(model, env, 1000 + episode) for episode in range(EPISODES))
    print(f"{when}: {successes} of {EPISODES} episodes succeeded")


if __name__ == "__main__":
    torch.set_num_threads(1)
    seed = int(sys.argv[1]) if sys.argv[1:] else 0
    # Rewards are small and rare. Unscaled, they drown in the noise of an untrained critic.
    envs = VecNormalize(make_vec_env(mission, 8), norm_obs=False)
    model = PPO("MlpPolicy", envs, n_steps=256, batch_size=256, seed=seed)
    report("before", model)
    began = time.perf_counter()
    model.learn(STEPS)
    report(f"after {STEPS:,} steps in {time.perf_counter() - began:.0f} s", model)
