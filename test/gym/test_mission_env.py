import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from ltl_planner import InputError, load_mission
from ltl_planner.gym import MissionEnv, WorldEnv
from support.cases import BEST, case

UP, RIGHT = 0, 1
GRIDS = ["survey_noisy", "pacman", "settle", "strong_next", "first_label"]
FORK = {
    "version": 1,
    "formula": "F there",
    "world": {
        "type": "mdp",
        "start": "s",
        "states": {
            "s": {"actions": {"stay": {"s": 1}, "go": {"t": 1}}},
            "t": {"labels": {"there": 1}, "actions": {name: {"s": 1} for name in "xyz"}},
        },
    },
}
CORRIDOR = {
    "version": 1,
    "formula": "G F end",
    "world": {"type": "grid", "map": "#.e\n...", "legend": {"e": {"end": 1}}, "start": [1, 0]},
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", ["Mission", "World"])
@pytest.mark.parametrize("name", [*GRIDS, "graphs/crowded", "graphs/alarm"])
def test_it_passes_check_env(kind, name):
    check_env(gymnasium.make(f"ltl_planner/{kind}-v0", mission=case(name)).unwrapped)


def test_a_loaded_mission_runs_in_a_vector():
    envs = gymnasium.make_vec("ltl_planner/Mission-v0", 2, mission=load_mission(case("pacman")))
    envs.reset(seed=0)
    steps = [envs.step([UP, UP])[0] for _ in range(100)]
    assert any(not np.array_equal(*observations) for observations in steps)


def test_letters_come_with_the_missions_probabilities():
    env = MissionEnv(case("first_label"))
    verdicts = [env.reset(seed=seed)[1]["verdict"] for seed in range(1000)]
    assert verdicts.count("violated") / 1000 == pytest.approx(1 - BEST["first_label"], abs=0.04)


def test_a_patrol_is_paid_drawn_and_truncated_at_its_horizon(write):
    env = MissionEnv(write(CORRIDOR), horizon=2, render_mode="ansi")
    env.reset()
    assert env.step(UP)[1:4] == (0, False, False)
    assert env.step(RIGHT)[1:4] == (0.1, False, True)
    assert env.render() == "#.R\n...\n[2, 1]: {end}"


def test_an_action_that_a_state_lacks_is_masked_and_stands_for_the_cautious_one(write):
    env = WorldEnv(write(FORK))
    assert env.reset()[1]["action_mask"].tolist() == [1, 1, 0]
    assert env.step(2)[0] == 0
    place, *_, info = env.step(0)
    assert (place, info["letter"], info["action_mask"].tolist()) == (1, ("there",), [1, 1, 1])
    with pytest.raises(InputError, match="the action 3 is not in"):
        env.step(3)
    assert MissionEnv(write(FORK)).reset()[1]["action_mask"].tolist() == [1, 1, 0]
