import re

import pytest

from ltl_planner import check, export, load_mission, solve, trial
from support import storm, times
from support.cases import GRAPHS, case
from support.drawn import graph_mission


def best_of(drawn):
    """The best probability, seconds and lap, by models that are built from the file alone."""
    probability, formula = storm.best_probability(drawn), drawn["formula"]
    if not formula.startswith("G"):
        return probability, times.least_seconds(drawn), None
    if probability < 0.999 or "->" in formula:  # Rounds or requests come before the lap.
        return probability, None, None
    return probability, None, times.shortest_lap(drawn, re.findall(r"G F (\w+)", formula))


def require_agreement(drawn, mission):
    probability, seconds, lap = best_of(drawn)
    figures = check(mission, solve(mission))
    assert (figures.best_probability, figures.probability) == pytest.approx(
        (probability, probability), abs=1e-5
    )
    near = seconds and pytest.approx(seconds, rel=1e-3)
    assert (figures.best_seconds, figures.seconds) == (near, near)
    if lap is not None:
        assert (figures.best_lap_seconds, figures.lap_seconds) == pytest.approx(
            (lap, lap), rel=1e-3
        )


@pytest.mark.parametrize("seed", range(100))
def test_random_graphs_have_storms_probability_and_least_time(seed, mission_of):
    drawn = graph_mission(seed)
    require_agreement(drawn, mission_of(drawn))


@pytest.mark.parametrize("name", GRAPHS)
def test_each_graph_has_its_figures_and_is_exported_with_its_clocks(name, tmp_path):
    mission = load_mission(case(name))
    figures = check(mission, policy := solve(mission))
    probability, *seconds = GRAPHS[name]
    near = [it and pytest.approx(it) for it in seconds]
    assert [figures.best_seconds, figures.best_lap_seconds] == near
    assert [figures.seconds, figures.lap_seconds] == near
    for it in (None, policy):
        model, _ = export(mission, it, out=tmp_path / "graph.prism")
        assert storm.probability_of_export(model) == pytest.approx(probability, abs=1e-5)


@pytest.mark.parametrize(
    ("horizon", "survival", "rounds"), [("29s", 1, 0), ("30s", 0.95, 0), ("1min", 0.95, 0.95)]
)
def test_a_horizon_counts_the_steps_that_end_within_a_duration(horizon, survival, rounds):
    figures = check(load_mission(case("graphs/deadline")), horizon=horizon)
    assert (figures.horizon_survival, figures.horizon_rounds) == pytest.approx((survival, rounds))


def test_a_policy_that_ignores_a_clock_is_judged_by_it(mission_of):
    """It was made for a sure edge. Two tries fit into the minute, and two in five fail."""
    text = case("graphs/deadline").read_text()
    hasty = solve(mission_of(text.replace(", fails: 0.4", "")))
    mission = mission_of(text)
    assert check(mission, hasty).probability == pytest.approx(1 - 0.4**2)
    found = trial(mission, hasty, episodes=4000)
    assert found.low < 1 - 0.4**2 < found.high
