import pytest
import yaml

from ltl_planner import check, export, learn, load_mission, solve
from support import storm
from support.cases import BEST, SMALL, case
from support.drawn import small_mission

CLOSE = 1e-5


@pytest.mark.parametrize("name", BEST)
def test_each_case_has_storms_best_probability(name):
    mission = load_mission(case(name))
    figures = check(mission, solve(mission))
    by_storm = storm.best_probability(yaml.safe_load(case(name).read_text()))
    assert figures.best_probability == pytest.approx(by_storm, abs=CLOSE)
    assert figures.best_probability == pytest.approx(BEST[name], abs=CLOSE)
    assert figures.probability == pytest.approx(figures.best_probability, abs=1e-8)
    assert figures.rounds == pytest.approx(figures.best_rounds, rel=1e-8)


@pytest.mark.parametrize("seed", range(120))
def test_random_missions_and_policies_have_storms_probabilities(seed, mission_of, tmp_path):
    drawn = small_mission(seed)
    mission = mission_of(drawn)
    best = check(mission, solve(mission))
    assert best.best_probability == pytest.approx(storm.best_probability(drawn), abs=CLOSE)
    assert best.probability == pytest.approx(best.best_probability, abs=1e-8)
    assert best.rounds == pytest.approx(best.best_rounds, rel=1e-8)

    # A half-learned policy jumps wrongly, and meets states that it does not know.
    poor = learn(mission, learner=["model", "paper"][seed % 2], steps=10 + seed).policy
    model, _ = export(mission, poor, out=tmp_path / "chain.prism")
    by_storm = storm.probability_of_export(model)
    assert check(mission, poor).probability == pytest.approx(by_storm, abs=CLOSE)


@pytest.mark.parametrize("name", SMALL)
def test_storm_confirms_the_exports_of_a_world_and_of_a_policy(name, tmp_path):
    mission = load_mission(case(name))
    policy = learn(mission, steps=500).policy
    figures = check(mission, policy)
    world, _ = export(mission, out=tmp_path / "world.prism")
    chain, _ = export(mission, policy, out=tmp_path / "chain.prism")
    assert storm.probability_of_export(world) == pytest.approx(BEST[name], abs=CLOSE)
    assert storm.probability_of_export(chain) == pytest.approx(figures.probability, abs=CLOSE)


def test_an_export_renames_what_prism_forbids_and_keeps_text_as_text(mission_of, tmp_path):
    sneaky = 'a";\nendmodule //'
    states = {
        sneaky: {"actions": {"module": {"b": 0.25, "c": 0.75}, "s": {"c": 1}, "2 go": {"c": 1}}},
        "b": {"labels": {"init": 1, "küche": 0.5, "k_che": 0}, "actions": {"x": {"b": 1}}},
        "c": {"actions": {"x": {"c": 1}}},
    }
    world = {"type": "mdp", "start": sneaky, "states": states}
    mission = mission_of({"version": 1, "formula": "X (init & küche & !k_che)", "world": world})
    model, _ = export(mission, out=tmp_path / "odd.prism")
    assert storm.probability_of_export(model) == pytest.approx(0.125)
    assert '"init" is renamed "init_"' in model.read_text()
    assert 'label "k_che" = false' in model.read_text()


def test_a_long_deadline_is_exported(mission_of, tmp_path):
    mission = mission_of(case("toll").read_text().replace("!pit U goal", "X[254] X[254] goal"))
    _, properties = export(mission, out=tmp_path / "deep.prism")
    assert properties.read_text().count("X") == 1 + 2 * 254


@pytest.mark.parametrize("name", ["toll", "strong_next"])
def test_indexing_a_large_export_changes_no_figure(name, tmp_path, monkeypatch):
    monkeypatch.setattr("ltl_planner.checking.export.MAX_STATES_UNINDEXED", 0)
    monkeypatch.setattr("ltl_planner.checking.export.BLOCK", 3)
    mission = load_mission(case(name))
    for policy in (None, solve(mission)):
        model, _ = export(mission, policy, out=tmp_path / "indexed.prism")
        assert "module blocks" in model.read_text()
        assert storm.probability_of_export(model) == pytest.approx(BEST[name], abs=CLOSE)
