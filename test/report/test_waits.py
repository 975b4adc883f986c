"""Times and longest waits: worked by hand, simulated, and as `explain` and the head tell them."""

import json
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

from ltl_planner import explain, learn, load_mission, solve
from ltl_planner.cli.main import main
from ltl_planner.explaining.patrol import recurring_goals
from ltl_planner.logic.formula import Formula
from ltl_planner.policy.controller import Executor
from ltl_planner.worlds.simulator import reset, step
from support.cases import case
from support.pages import corridor, on_edges, page_of

LINE = {"a": [0, 0], "b": [1, 0], "c": [2, 0]}
ALL_THREE = "G F a & G F b & G F c"


def waits_in(mission):
    return {it.goal: it.seconds for it in explain(mission).best_waits}


@pytest.mark.parametrize(
    ("formula", "goals"),
    [
        ("G F a & G F (b | c) & G !c & F b & G (a -> F b)", ["a", "b | c"]),
        ("G F (a & F (b & F c)) & G F a", ["a", "b", "c"]),
        ("G (F a & F (b & c)) & G F[0:1min] c", ["a", "b & c", "c"]),
        ("(G F a | G F b) & G F (a & X b)", []),
    ],
)
def test_the_recurring_goals_of_a_formula(formula, goals):
    assert list(map(str, recurring_goals(Formula.parse(formula, "abc").tree))) == goals


def test_a_goal_that_is_visited_twice_a_lap_waits_for_the_longer_half(mission_of):
    mission = mission_of(on_edges(ALL_THREE, LINE, ("a", "b", 10), ("b", "c", 30)))
    assert waits_in(mission) == pytest.approx({"a": 80, "b": 60, "c": 80})


def test_a_failure_to_leave_a_goal_does_not_shorten_its_wait(mission_of):
    """Between b and c, a way takes 4 tries of 30 s. Only the try that leaves b or c is a wait."""
    mission = mission_of(on_edges(ALL_THREE, LINE, ("a", "b", 10), ("b", "c", 30, 0.75)))
    assert waits_in(mission) == pytest.approx({"a": 260, "b": 150, "c": 170})


def test_a_goal_that_holds_only_now_and_then_is_waited_for(mission_of):
    places = {"a": [0, 0], "b": {"at": [1, 0], "labels": {"x": 0.25}}}
    mission = mission_of(on_edges("G F a & G F x", places, ("a", "b", 30)))
    assert waits_in(mission) == pytest.approx({"a": 90, "x": 90})  # 60 s, and 3 waits of 10 s


def test_a_patrol_that_fails_in_the_end_has_waits_and_no_proof(mission_of):
    places = LINE | {"b": {"at": [1, 0], "labels": {"pit": 0.1}}}
    content = on_edges("G F a & G F c & G !pit", places, ("a", "b", 10), ("b", "c", 30))
    found = explain(mission_of(content))
    # It drives for 80 s, and rests for 10 s at the other goal, which adds to its rounds.
    assert [it.seconds for it in found.best_waits] == pytest.approx([90, 90])
    assert (found.best_probability, found.shortest) == (0, None)


def test_the_waits_are_those_of_a_simulation(mission_of):
    places = LINE | {"c": {"at": [2, 0], "labels": {"alarm": 0.3}}, "d": [2, 1]}
    edges = ("a", "b", 10, 0.2), ("b", "c", 30, 0.5), ("c", "d", 15)
    mission = mission_of(on_edges(f"{ALL_THREE} & G (alarm -> F d)", places, *edges))
    world, controller = mission.simulator(1), Executor(mission, solve(mission))
    controller.begin(*reset(world))
    run, now, moments = controller.run, 0.0, []
    for _ in range(8000):
        controller.observe(transition := step(world, controller.choose()))
        moments.append((now := now + transition.seconds, int(run.letter), (run.state, run.memory)))
    for goal, exact in waits_in(mission).items():
        bit, gaps = mission.structure.letter([goal]), defaultdict(list)
        visits = [at for at, (_, letter, _) in enumerate(moments) if letter & bit][10:]
        for one, other in pairwise(visits):
            if other > one + 1:
                gaps[moments[one][2]].append(moments[other][0] - moments[one][0])
        assert max(map(np.mean, gaps.values())) == pytest.approx(exact, rel=0.08)


def test_a_goal_out_of_reach_is_said_to_be_skipped(write, tmp_path, capsys):
    path = write(corridor("G F a & G F b & G F w"))
    assert main(["explain", str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["skipped"], found["best_lap_seconds"]) == (["w"], pytest.approx(32))
    assert [it["seconds"] for it in found["best_waits"]] == pytest.approx([32, 32, None])
    assert main(["explain", str(path)]) == 0
    mission = load_mission(path)
    page = page_of(tmp_path, mission, solve(mission))
    for text in (" ".join(capsys.readouterr().out.split()), page.text):
        for words in ("32 s a lap", "b 32 s", "w skipped", 'best policy skips "w" as out of reach'):
            assert words in text
    assert 'This policy skips "w"' in page.text
    assert "Well below the best" not in page.text


def test_a_slow_policy_has_its_own_times_and_gets_a_notice(tmp_path, mission_of):
    def triangle(direct):
        edges = ("a", "b", 20), ("b", "c", 20), ("a", "c", direct)
        return mission_of(on_edges("G F a & G F c", LINE, *edges))

    policy = solve(triangle(100))
    text = page_of(tmp_path, triangle(10), policy).text
    assert "This policy takes 80 s for a lap, and the best 20 s." in text
    assert "c 80 s best policy: 20 s" in text


@pytest.mark.parametrize(("learner", "steps"), [("model", 60), ("paper", 5000)])
def test_a_learned_policy_has_the_waits_that_its_run_shows(tmp_path, mission_of, learner, steps):
    """The paper's policy reads the last letter, and may rest on its way."""
    mission = mission_of(on_edges("G F a & G F b", LINE, ("a", "b", 30), ("b", "c", 30)))
    page = page_of(tmp_path, mission, learn(mission, learner=learner, steps=steps).policy)
    places = [moment["places"][0] for moment in page.data["run"]]
    times = np.cumsum([0, *(10 if one == other else 30 for one, other in pairwise(places))])
    longest = np.diff(times[np.equal(places, 1)])[2:].max()
    assert f"b {longest} s best policy: 60 s" in page.text


def test_an_errand_has_its_time_and_no_waits(tmp_path):
    mission = load_mission(case("graphs/deadline"))
    found, text = explain(mission), page_of(tmp_path, mission).text
    assert (found.best_seconds, found.best_waits) == (pytest.approx(60), ())
    assert "Accomplished in 60 s" in text
    assert "is proved the shortest" in found.shortest
    assert found.shortest in text


def test_clocks_that_only_standing_still_lets_run_out_cost_no_figures(mission_of):
    places = {name: [at, 0] for at, name in enumerate("abcdef")}
    formula = " & ".join(f"G F[0:15min] {name}" for name in places) + " & G F[0:2h] (a | b)"
    edges = [(*ends, 10) for ends in ("ab", "bc", "cd", "de", "ef")]
    assert explain(mission_of(on_edges(formula, places, *edges))).best_lap_seconds == pytest.approx(
        100
    )
