import pytest

from ltl_planner import check, learn, load_mission
from support.cases import GRAPHS, case, is_quick, is_solved
from support.drawn import graph_mission


@pytest.mark.parametrize("name", GRAPHS)
def test_each_graph_is_learned_with_its_time(name):
    mission = load_mission(case(name))
    figures = check(mission, learn(mission).policy)
    assert is_solved(figures)
    assert is_quick(figures)


@pytest.mark.parametrize("seed", range(100, 108))
def test_random_graphs_are_learned_with_their_time(seed, mission_of):
    mission = mission_of(graph_mission(seed))
    figures = check(mission, learn(mission).policy)
    assert is_solved(figures)
    assert is_quick(figures)


def test_it_settles_though_a_deadline_keeps_it_from_some_edges(mission_of):
    places = {name: [10 * number, 0] for number, name in enumerate("abcde")}
    edges = [list(ends) for ends in ("ab", "bc", "cd", "de")]
    world = {"type": "graph", "places": places, "edges": edges, "start": "b"}
    mission = mission_of({"version": 2, "formula": "F[0:90s] a", "world": world})
    learned = learn(mission, steps=3_000_000)
    assert learned.settled
    assert check(mission, learned.policy).seconds == pytest.approx(40)


@pytest.mark.parametrize(
    ("learner", "steps"), [("model", 2000), ("q", 500_000), ("paper", 100_000)]
)
def test_every_learner_patrols_a_graph(learner, steps):
    mission = load_mission(case("graphs/ring"))
    learned = learn(mission, learner=learner, steps=steps)
    assert check(mission, learned.policy, horizon="1h").horizon_rounds > 1


@pytest.mark.parametrize(("risk", "seconds"), [(0.1, 20), (0.085, 80)])
@pytest.mark.parametrize("seed", range(3))
def test_time_decides_between_ways_only_if_they_are_equally_risky(risk, seconds, seed, mission_of):
    places = {"a": [0, 0], "b": [9, 0]}
    places["near"] = {"at": [4, 1], "labels": {"fall": 0.1}}
    places["far"] = {"at": [4, 9], "labels": {"fall": risk}}
    edges = [
        {"between": [end, way], "takes": takes}
        for end in "ab"
        for way, takes in [("near", 10), ("far", 40)]
    ]
    world = {"type": "graph", "places": places, "edges": edges, "start": "a"}
    mission = mission_of({"version": 2, "formula": "!fall U b", "world": world})
    assert check(mission, learn(mission, seed=seed).policy).seconds == pytest.approx(seconds)
