"""What is past a limit is refused early, with its size and what to do."""

import numpy as np
import pytest

from ltl_planner import InputError, check, export, learn, solve
from ltl_planner.cli.main import main
from ltl_planner.kernels.rng import new_rng
from ltl_planner.worlds.table import Weights, draw, table_from
from support import large


@pytest.fixture
def low_limit(monkeypatch):
    monkeypatch.setattr("ltl_planner.solving.product.MAX_OUTCOMES", 100_000)


@pytest.mark.parametrize("command", ["check", "solve", "learn"])
def test_a_large_product_is_refused_with_its_file_and_a_cure(command, low_limit, write, capsys):
    path = write(large.any_order(12, 6))
    out = [] if command == "check" else ["--out", str(path.with_suffix(".policy"))]
    assert main([command, str(path), *out]) == 2
    message = capsys.readouterr().err
    assert all(part in message for part in (str(path), "100,000 transitions", "--learner q"))


@pytest.mark.parametrize(
    ("formula", "has_deadline"),
    [("G F[0:100] g1 & G F g2", True), ("G F<=90 g1 & F g2", True), (None, False)],
)
def test_the_cure_is_a_shorter_deadline_just_where_one_is_the_cause(
    formula, has_deadline, low_limit, mission_of
):
    content = large.any_order(12, 6)
    with pytest.raises(InputError, match="transitions, the limit") as refusal:
        check(mission_of({**content, "formula": formula or content["formula"]}))
    cures = ["Shorten or drop the deadline", "fewer agents, cells or goals"]
    assert [cure in str(refusal.value) for cure in cures] == [has_deadline, not has_deadline]


@pytest.mark.parametrize("rate", [solve, lambda mission: check(mission, horizon=10)])
def test_a_chain_that_a_deadline_tangles_blames_the_deadline(rate, monkeypatch, mission_of):
    monkeypatch.setattr("ltl_planner.solving.policy_evaluation.MAX_LINKS", 100)
    monkeypatch.setattr("ltl_planner.solving.policy_evaluation._by_iteration", lambda *_: None)
    legend = {"d": {"dock": 1}, "a": {"a": 1}}
    world = {"type": "grid", "map": "d.a", "legend": legend, "start": [0, 0], "slip": 0.1}
    with pytest.raises(InputError, match=r"tangled.*Shorten or drop the deadline") as refusal:
        rate(mission_of({"version": 1, "formula": "G F[0:20] dock & G F a", "world": world}))
    assert "agents" not in str(refusal.value)


def test_a_chain_too_large_to_export_blames_its_deadline(monkeypatch, mission_of, tmp_path):
    monkeypatch.setattr("ltl_planner.checking.export.MAX_TRANSITIONS", 20)
    world = {"type": "grid", "map": "d..", "legend": {"d": {"d": 1}}, "start": [2, 0], "slip": 0.1}
    mission = mission_of({"version": 1, "formula": "G F[0:20] d", "world": world})
    with pytest.raises(InputError, match="Shorten or drop the deadline"):
        export(mission, solve(mission), out=tmp_path / "chain.prism")


@pytest.mark.parametrize("agents", [0, 2])
def test_model_refuses_a_grid_at_its_first_review(agents, low_limit, mission_of):
    content, steps = large.in_order(6 if agents else 150), []
    content["world"]["agents"] = [{"label": "h", "start": [n, 0]} for n in range(agents)]
    with pytest.raises(InputError, match="transitions, the limit"):
        learn(mission_of(content), progress=lambda so_far, _: steps.append(so_far))
    assert max(steps) <= 50_000


def test_a_large_automaton_is_no_reason_to_refuse_a_small_product(low_limit, mission_of):
    content = large.any_order(8, 8, hazards=0)
    content["world"]["legend"] |= {mark: {f"g{n}": 1 for n in range(2, 9)} for mark in "bcdefgh"}
    mission = mission_of(content)
    assert (check(mission).best_probability, learn(mission).settled) == (1, True)


def test_goals_that_are_not_found_yet_count(monkeypatch, mission_of):
    monkeypatch.setattr("ltl_planner.solving.product.MAX_OUTCOMES", 3_000_000)  # One goal fits.
    with pytest.raises(InputError, match="transitions, the limit"):
        learn(mission_of(large.in_order(300)), steps=60_000)


def test_cells_that_are_walled_off_are_no_reason_to_refuse(low_limit, mission_of):
    content = large.in_order(4, hazards=0)
    rows = [f"{row}#{'.' * 145}" for row in content["world"]["map"].split()]
    content["world"]["map"] = "\n".join(["." * 150] * 145 + ["#" * 150] + rows)
    learned = learn(mission := mission_of(content))
    assert (learned.settled, check(mission, learned.policy).probability) == (True, 1)


def test_a_large_world_is_refused_before_it_is_walked(monkeypatch, mission_of, tmp_path):
    monkeypatch.setattr("ltl_planner.checking.export.MAX_TRANSITIONS", 1000)
    monkeypatch.delattr("ltl_planner.checking.export._explore")
    with pytest.raises(InputError, match="over 1,000 transitions"):
        export(mission_of(large.in_order(12)), out=tmp_path / "world.prism")
    assert not list(tmp_path.glob("world.*"))


def test_a_place_of_many_letters_shows_each_as_often_as_it_should():
    weights, rng = np.arange(1, 101), new_rng(0, "letters")
    table = table_from(2, Weights(np.repeat([0, 1], 100), np.arange(200), np.tile(weights, 2)))
    drawn = np.bincount([draw(table, 1, rng) for _ in range(100_000)])
    assert not drawn[:100].any()
    assert drawn[100:] / 100_000 == pytest.approx(weights / weights.sum(), abs=0.002)
