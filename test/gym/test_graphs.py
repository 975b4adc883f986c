"""Graph worlds, seconds and timed clauses in Gymnasium."""

import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env

from ltl_planner import InputError
from ltl_planner.gym import MissionEnv, MissionWrapper, WorldEnv, learn
from support.cases import case

DEADLINE = case("graphs/deadline")
NAMES = ["dock", "ward", "fall"]


def own_letter(_, info):
    return set(info["letter"]) & set(NAMES)


def go(env, mission, origin, move):
    topology = mission.structure.topology
    return env.step(topology.moves_at(topology.place_named[origin]).index(move))


def test_an_edge_takes_its_seconds_and_fails_as_often_as_the_mission_says():
    env, letters = WorldEnv(DEADLINE), []
    for seed in range(500):
        assert env.reset(seed=seed)[1]["seconds"] == 0
        info = go(env, env.mission, "dock", "ward")[-1]
        assert info["seconds"] == 25
        letters.append(info["letter"])
    assert set(letters) == {(), ("ward",)}
    assert letters.count(("ward",)) / 500 == pytest.approx(0.6, abs=0.06)


def test_a_graph_is_drawn_with_the_robot_on_it():
    env = WorldEnv(case("graphs/ring"), render_mode="ansi")
    env.reset(seed=0)
    go(env, env.mission, "dock", "lab")
    top, *_, bottom, caption = env.render().splitlines()
    assert (top[0], top[-1], bottom[0], bottom[-1], caption) == ("o", "o", "o", "R", "lab: {lab}")


@pytest.mark.parametrize(("waits", "verdict"), [(0, "accomplished"), (1, "violated")])
def test_a_deadline_is_met_to_the_second(write, waits, verdict):
    env = MissionEnv(write(DEADLINE.read_text().replace("0.05", "0") + "  wait: 0.5s"))
    env.reset(seed=0)
    for _ in range(waits):
        assert go(env, env.mission, "dock", "none")[-1]["seconds"] == 0.5
    observation = go(env, env.mission, "dock", "ramp")[0]
    assert observation[-2:].tolist() == pytest.approx([1, (30 + waits) / 60])
    _, reward, terminated, _, info = go(env, env.mission, "ramp", "ward")
    assert (reward, terminated, info["verdict"]) == (1 - waits, True, verdict)


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
@pytest.mark.parametrize(("tick", "steps"), [(1, 7), (20, 4)])
def test_the_wrapper_counts_an_envs_seconds_in_whole_ticks(tick, steps):
    world = WorldEnv(DEADLINE)
    env = MissionWrapper(world, "G F[0:1min] ward", own_letter, NAMES, tick=tick)
    check_env(env, skip_render_check=True)
    env.reset(seed=0)
    verdicts = [go(env, world.mission, "dock", "none")[-1]["verdict"] for _ in range(steps)]
    assert verdicts == ["open"] * (steps - 1) + ["violated"]


def test_a_bound_with_a_unit_is_refused_where_nothing_counts_seconds():
    lake, formula = gymnasium.make("FrozenLake-v1"), "F[0:1min] ward"
    env = MissionWrapper(lake, formula, lambda *_: [], NAMES)
    env.reset(seed=0)
    with pytest.raises(InputError, match=r'info\["seconds"\] is None'):
        env.step(0)
    with pytest.raises(InputError, match="count no seconds"):
        learn(lake, formula, lambda *_: [], NAMES)
