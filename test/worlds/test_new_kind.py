"""A new kind of world is one module, and every command then works on it."""

import json
from pathlib import Path

import pytest

import ltl_planner
from ltl_planner import InputError, check, explain, export, learn, load_policy, save_policy, solve
from ltl_planner.mission.site import READERS
from support import corridor

OPENS, TRIPS = 0.25, 0.1
# It has three steps to wait for the door, and one to go through.
BEST = (1 - (1 - OPENS) ** 3) * (1 - TRIPS)


@pytest.fixture
def mission(mission_of, monkeypatch):
    monkeypatch.setitem(READERS, "corridor", corridor.read_corridor)
    world = {"type": "corridor", "opens": OPENS, "trips": TRIPS}
    return mission_of({"version": 1, "formula": "F[0:4] lab", "world": world})


def test_it_takes_under_fifty_lines():
    assert len(Path(corridor.__file__).read_text().splitlines()) < 50


def test_it_is_checked_and_solved(mission):
    found = check(mission, solve(mission))
    assert (found.best_probability, found.probability) == pytest.approx((BEST, BEST), abs=1e-12)
    assert mission.structure.state_name(mission.structure.start) == "hall door shut"


@pytest.mark.parametrize(
    "how", [{"learner": "model"}, {"steps": 2000}, {"learner": "q", "steps": 100_000}]
)
def test_it_is_learned(mission, how):
    assert check(mission, learn(mission, **how).policy).probability == pytest.approx(BEST)


def test_its_counts_are_saved_and_serve_a_formula_over_its_variable(mission, mission_of, tmp_path):
    save_policy(learn(mission, steps=50_000).policy, tmp_path / "policy")
    world = {"type": "corridor", "opens": OPENS, "trips": TRIPS}
    other = mission_of({"version": 1, "formula": "!lab U (open & X lab)", "world": world})
    replanned = learn(other, resume=load_policy(tmp_path / "policy"), steps=0).policy
    assert check(other, replanned).probability == pytest.approx(1 - TRIPS)


def test_a_policy_for_the_same_places_without_the_variable_is_refused(mission, mission_of):
    states = {name: {"actions": {"wait": {name: 1}}} for name in ("hall", "lab", "pit")}
    states["hall"]["actions"]["go"], states["lab"]["labels"] = {"lab": 1}, {"lab": 1}
    world = {"type": "mdp", "start": "hall", "states": states}
    plain = mission_of({"version": 1, "formula": "F[0:4] lab", "world": world})
    with pytest.raises(InputError, match="variables"):
        check(mission, solve(plain))


def test_storm_confirms_its_export(mission, tmp_path):
    from support import storm

    for policy in (None, solve(mission)):
        model, _ = export(mission, policy, out=tmp_path / "corridor.prism")
        assert storm.probability_of_export(model) == pytest.approx(BEST, abs=1e-6)


def test_it_is_tried_explained_and_drawn(mission, tmp_path):
    rate = ltl_planner.trial(mission, solve(mission), episodes=4000)
    assert rate.low < BEST < rate.high
    assert [reason.kind for reason in explain(mission).reasons] == ["risk"]
    assert "hall" in ltl_planner.write_report(mission, out=tmp_path / "page").read_text("utf-8")


def test_a_row_that_it_forgot_is_named(mission, monkeypatch):
    whole = corridor.weights_of
    forgotten = mission.structure.factors[1].row(corridor.OPEN)
    monkeypatch.setattr(
        corridor, "weights_of", lambda rows: whole(it for it in rows if it[0] != forgotten)
    )
    with pytest.raises(ValueError, match=r'"door" has no weights where its parents are \[1\]'):
        check(ltl_planner.load_mission(mission.path))


def test_the_map_cannot_show_what_a_variable_decides(mission, mission_of):
    text = json.loads(mission.path.read_text()) | {"robot": {"from_map": ["open"]}}
    with pytest.raises(InputError, match="comes and goes"):
        mission_of(text)
