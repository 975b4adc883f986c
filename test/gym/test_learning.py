from dataclasses import replace
from itertools import islice

import gymnasium
import numpy as np
import pytest
from gymnasium.spaces import Discrete, MultiDiscrete, Tuple

from ltl_planner import InputError, check, load_mission, load_policy, save_policy
from ltl_planner.gym import learn, learning, run
from support.cases import case

NAMES = ["goal", "hole"]
SAFELY = "!hole U goal"
WAIT, LEFT, RIGHT = 4, 5, 6


class Doors(gymnasium.Env):
    """One of two doors leads to the goal, as a sign shows, and the other back to the hall.

    Only the reward tells of the hole behind the wrong one.
    """

    observation_space = Tuple([Discrete(2, start=7), MultiDiscrete([2])])
    action_space = Discrete(3, start=WAIT)

    def __init__(self):
        self.steps, self.has_ended = 0, True

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.door, self.has_ended = int(self.np_random.integers(2)), False
        return (7 + self.door, np.array([0])), {}

    def step(self, action):
        assert action in self.action_space
        assert not self.has_ended
        self.steps += 1
        self.has_ended = action == LEFT + self.door
        reward = 1 if self.has_ended else -1 if action != WAIT else 0
        return (7 + self.door, np.array([0])), reward, self.has_ended, False, {}


def by_reward(observation, info):
    return {"goal": info["world_reward"] > 0, "hole": info["world_reward"] < 0}


@pytest.fixture
def briefly(monkeypatch):
    """A pace for a world of a few places."""
    pace = replace(learning.THROUGH_PYTHON, first_review=300, least_steps=1000, trials=2)
    monkeypatch.setattr(learning, "THROUGH_PYTHON", pace)


def endings(policy):
    """The last step of each of some episodes."""
    env = gymnasium.wrappers.TimeLimit(Doors(), 10)
    return [list(run(env, policy, by_reward, seed=seed))[-1] for seed in range(8)]


def verdicts(policy):
    return {step.verdict for step in endings(policy)}


class Sealed(gymnasium.Env):
    """Shows no more of an Env than its spaces, reset and step."""

    def __init__(self, env):
        self.observation_space, self.action_space = env.observation_space, env.action_space
        self.reset, self.step = env.reset, env.step


def test_frozen_lake_is_learned_to_14_in_17():
    env = gymnasium.make("FrozenLake-v1", max_episode_steps=-1)
    lake = env.unwrapped
    tiles = lake.desc.ravel()

    def label(at, info):
        return {"goal": tiles[at] == b"G", "hole": tiles[at] == b"H"}

    policy = learn(Sealed(env), SAFELY, label, NAMES, steps=80_000).policy
    chain = np.zeros((16, 16))
    for at in np.flatnonzero(np.isin(tiles, [b"S", b"F"])):
        lake.initial_state_distrib = np.eye(16)[at]
        _, first = islice(run(env, policy, label), 2)
        for probability, to, *_ in lake.P[at][first.action]:
            chain[at, to] += probability
    chance = np.linalg.solve(np.eye(16) - (1 - 1e-12) * chain, tiles == b"G")
    assert chance[0] == pytest.approx(14 / 17, abs=0.01)


@pytest.mark.parametrize("learner", ["model", "q", "paper"])
def test_each_learner_stops_by_itself_and_wins_from_every_start(learner, briefly, tmp_path):
    learned = learn(Doors(), SAFELY, by_reward, NAMES, learner=learner)
    assert learned.settled
    save_policy(learned.policy, tmp_path / "policy")
    policy = load_policy(tmp_path / "policy")
    assert {(step.action, step.verdict) for step in endings(policy)} == {
        (LEFT, "accomplished"),
        (RIGHT, "accomplished"),
    }
    resumed = learn(Doors(), SAFELY, by_reward, NAMES, resume=policy, seed=1, steps=10)
    assert resumed.policy.experience.steps == learned.steps + 10
    assert verdicts(resumed.policy) == {"accomplished"}


@pytest.mark.parametrize("learner", ["model", "q"])
def test_after_termination_the_last_letter_repeats(learner, briefly):
    formula = "F G goal & G !hole"
    policy = learn(Doors(), formula, by_reward, NAMES, learner=learner).policy
    assert verdicts(policy) == {"accomplished"}


def test_a_finite_trace_ends_at_termination(briefly):
    # If the goal's letter repeated, the quickest way would be through the right door at once.
    formula = "F (goal & X goal) | F (hole & X X hole)"
    policy = learn(Doors(), formula, by_reward, NAMES, finite=True).policy
    assert {(step.letter, step.verdict) for step in endings(policy)} == {
        (("hole",), "accomplished")
    }


def test_truncation_is_no_outcome(briefly):
    # Each episode is cut after one step, so only by joining them up can it plan for three.
    env = gymnasium.wrappers.TimeLimit(Doors(), 1)
    policy = learn(env, "G !hole & X X X goal & X X !goal", by_reward, NAMES).policy
    assert verdicts(policy) == {"accomplished"}


def test_counts_serve_another_formula_with_no_step(briefly):
    old, env = learn(Doors(), SAFELY, by_reward, NAMES).policy, Doors()
    new = learn(env, "!goal U hole", by_reward, NAMES, resume=old, steps=0).policy
    assert env.steps == 0
    assert {step.letter for step in endings(new)} == {("hole",)}


def test_the_seed_decides_and_the_budget_holds():
    def counts(seed):
        learned = learn(env := Doors(), SAFELY, by_reward, NAMES, learner="q", seed=seed, steps=300)
        assert env.steps < learned.steps == 300
        return learned.policy.experience.tables["entries"].tolist()

    assert counts(1) == counts(1) != counts(2)


def test_it_ends_when_progress_says_so_or_when_it_gives_up(monkeypatch):
    stopped = learn(Doors(), SAFELY, by_reward, NAMES, progress=lambda done, due: done == 0)
    monkeypatch.setattr(learning, "MAX_STEPS", learning.BURST)
    for learned in (stopped, learn(Doors(), SAFELY, by_reward, NAMES)):
        assert 0 < learned.steps < 2 * learning.BURST
        assert not learned.settled


@pytest.mark.parametrize("name", ["CartPole-v1", "Pendulum-v1"])
def test_a_continuous_space_is_sent_to_the_wrapper(name):
    with pytest.raises(InputError, match=r"space Box(?s:.*)MissionWrapper"):
        learn(gymnasium.make(name), SAFELY, by_reward, NAMES)


def test_a_policy_for_another_env_or_a_damaged_one_is_refused():
    policy = learn(Doors(), SAFELY, by_reward, NAMES, learner="q", steps=100).policy
    with pytest.raises(InputError, match=r"FrozenLake-v1: its observation sizes are \[2, 2\]"):
        run(gymnasium.make("FrozenLake-v1"), policy, by_reward)
    with pytest.raises(InputError, match="its type is gym, and the mission's is mdp"):
        check(load_mission(case("peers/gym_frozen_lake_4x4")), policy)
    for places in (None, [[1], [1]], [[[]]]):
        with pytest.raises(InputError, match="its places are malformed"):
            run(Doors(), replace(policy, world=policy.world | {"places": places}), by_reward)
