"""`prefer` and `risk`, against all policies tried one by one."""

import numpy as np
import pytest

from ltl_planner import InputError, check, explain, export, learn, load_mission, solve
from support import corners
from support.cases import case
from support.erring import search

approx = pytest.approx


def solved(mission):
    return check(mission, solve(mission))


def graph(formula, places, edges, **more):
    """A place is its name, or its name and its chance of a fall."""
    places = [it if isinstance(it, tuple) else (it, 0) for it in places]
    world = {
        "type": "graph",
        "places": {
            name: {"at": [3 * at, at % 2], "labels": {"fall": fall}}
            for at, (name, fall) in enumerate(places)
        },
        "edges": [
            it if isinstance(it, dict) else {"between": it[:2], "takes": it[2]} for it in edges
        ],
        "start": places[0][0],
    }
    return {"version": 2, "formula": formula, "world": world, **more}


def star(formula, hazards, **more):
    return graph(formula, ["dock", *hazards.items()], [("dock", it, 10) for it in hazards], **more)


def test_the_shortcut_is_taken_and_the_ledge_is_not():
    found = solved(load_mission(case("priorities/shortcut")))
    assert (found.best_probability, found.best_seconds) == approx((1, 300))
    assert (found.probability, found.seconds) == approx((0.99, 100))


def test_the_lab_is_worth_its_risk_and_the_cellar_is_not():
    found = solved(load_mission(case("priorities/extras")))
    assert (found.best_probability, found.probability) == approx((1, 0.97))
    assert found.preferred == approx((0, 1, 1))


@pytest.mark.parametrize("seed", range(50))
def test_a_random_graph_gets_no_less_than_the_best_corner(mission_of, seed):
    found = solved(mission_of(text := corners.random_graph(seed)))
    points = corners.points_of_graph(text)
    weight = float(np.dot(found.preferred or (), list(text["prefer"].values())))
    assert found.best_probability == approx(best := max(it.probability for it in points))
    assert found.probability >= (least := best - text["risk"]) - 1e-9
    assert weight >= corners.best_corner(points, least, lambda it: it.weight) - 1e-7
    # Each of those points is a policy that never gives up, and this is one of them.
    alike = [it for it in points if it.weight == approx(weight, abs=1e-8)]
    assert any(it.probability == approx(found.probability) for it in alike)
    if found.seconds:
        assert found.seconds <= 1e-7 - corners.best_corner(alike, least, lambda it: -it.seconds)


@pytest.mark.parametrize("seed", range(50))
def test_a_world_that_branches_gets_no_less_than_the_best_corner(mission_of, seed):
    found = solved(mission_of(text := corners.random_mdp(seed)))
    points = corners.points_of_mdp(text)
    least = max(it.probability for it in points) - text["risk"]
    assert found.probability >= least - 1e-8
    if found.best_probability > 0:
        assert found.preferred[0] >= corners.best_corner(points, least, lambda it: it.weight) - 1e-7


def test_a_slow_branch_is_not_ended_in_the_pit_to_shorten_the_mean(mission_of):
    slow = {
        f"s{at}": {"actions": {"on": {f"s{at + 1}": 1}, "jump": {"pit": 1}}} for at in range(30)
    }
    states = {
        "start": {"actions": {"go": {"s30": 0.97, "s0": 0.03}}},
        "s30": {"labels": {"goal": 1}, "actions": {"on": {"s30": 1}}},
        "pit": {"labels": {"pit": 1}, "actions": {"on": {"pit": 1}}},
    }
    world = {"type": "mdp", "start": "start", "states": states | slow}
    found = solved(
        mission_of({"version": 2, "formula": "!pit U goal", "risk": 0.5, "world": world})
    )
    assert (found.probability, found.seconds) == approx((1, 1 + 0.03 * 30))


@pytest.mark.parametrize(
    ("prefer", "risk", "preferred"),
    [
        ({"F a": 1, "F b": 10}, 0.05, (1, 0)),  # No corner has the cheap wish alone.
        ({"F a": 1, "F c": 2}, 0.05, (0, 1)),
        ({"F a": 2, "F c": 1}, 0.07, (1, 0.97)),
        ({"F a": 2, "G !a": 1}, 0.05, (1, 0)),
        ({"F a": 1, "G !a": 2}, 0.05, (0, 1)),
        (["F (free & F a)", "F G dock", "F G free", "G (a -> F free)"], 0.05, None),
        (["G F free"], 0.0, (1,)),
        ({"G F free": 1, "G !free": 2}, 0.0, (0, 1)),
        ({"G F free": 3, "F G dock": 2}, 0.0, (1, 0)),
        (["G F a"], 0.5, (0,)),  # Without laps, a risk is one for the whole run.
    ],
)
def test_wishes_of_each_kind(mission_of, prefer, risk, preferred):
    hazards = {"a": 0.03, "b": 0.1, "c": 0.03, "free": 0}
    found = solved(mission_of(star("G !fall", hazards, prefer=prefer, risk=risk)))
    assert found.probability >= 1 - risk - 1e-9
    assert found.preferred == approx(preferred) if preferred else sum(found.preferred) > 2.9


def test_a_risk_is_spent_on_time_beside_a_wish_that_it_does_not_touch(mission_of):
    text = case("priorities/shortcut").read_text() + 'prefer: ["G !ledge"]\n'
    found = solved(mission_of(text.replace("0.05", "0.5")))
    assert (found.probability, found.seconds, *found.preferred) == approx((0.99, 100, 1))


def test_a_search_is_given_up_for_a_wish_only_within_the_budget(mission_of):
    text = case("tasks/search").read_text() + "prefer: [G !attic]\nrisk: "
    for risk, figures in [("0.39", (0.9, 0.5)), ("0.4", (0.5, 1))]:
        found = solved(mission_of(text + risk))
        assert (found.probability, *found.preferred) == approx(figures)


def test_a_robot_that_gives_up_for_a_wish_rests_where_it_is_safe(mission_of):
    places, edges = [("dock", 0.001), "nook", "carpet", "goal"], [("dock", "nook", 9)]
    edges += [("dock", "carpet", 9), ("carpet", "goal", 9)]
    mission = mission_of(graph("!fall U goal", places, edges, prefer="G !carpet", risk=1))
    found = check(mission, solve(mission), horizon=10_000)
    assert (found.probability, *found.preferred, found.horizon_survival) == approx((0, 1, 0.999))


RING = [("dock", "ward", 100), ("dock", "ramp", 10), ("ramp", "ward", 10), ("ward", "lab", 5)]


@pytest.mark.parametrize(
    ("risk", "prefer", "lap", "lap_risk", "preferred"),
    [
        (0.005, [], 200, 0, None),
        (0.03, [], 40, 1 - 0.99**2, None),
        (0.035, ["G F lab"], 210, 0.03, (1,)),
        (0.06, ["G F lab"], 50, 1 - 0.99**2 * 0.97, (1,)),
        (0.025, ["G F lab"], 40, 1 - 0.99**2, (0,)),
        (0.025, ["F lab"], 40, 1 - 0.99**2, (0,)),
        (0.035, ["F lab", "G !ramp"], 200, 0, (1, 1)),
    ],
)
def test_a_patrols_risk_is_that_of_one_lap(mission_of, risk, prefer, lap, lap_risk, preferred):
    places = ["dock", "ward", ("ramp", 0.01), ("lab", 0.03)]
    text = graph("G F dock & G F ward & G !fall", places, RING, risk=risk, prefer=prefer)
    found = solved(mission_of(text))
    assert (found.best_probability, found.best_lap_seconds) == approx((1, 200))
    assert (found.lap_seconds, found.lap_risk) == approx((lap, lap_risk))
    assert found.preferred == (preferred and approx(preferred))


def test_a_patrol_that_must_take_a_risk_may_take_just_so_much_more(mission_of):
    places = ["dock", ("ward", 0.1), ("ramp", 0.01), ("lab", 0.03)]
    for risk, lap in [(0.01, 200), (0.02, 40)]:
        text = graph("G F dock & G F ward & G !fall", places, RING, risk=risk)
        assert solved(mission_of(text)).lap_seconds == approx(lap)


def test_a_wish_is_had_only_as_far_as_a_deadline_allows(mission_of):
    edges = [("dock", "goal", 10), ("dock", "near", 10), ("dock", "far", 40)]
    text = graph(
        "F[0:60s] goal", ["dock", "goal", "near", "far"], edges, prefer=["F far", "F near"]
    )
    found = solved(mission_of(text))
    assert (found.probability, found.seconds, *found.preferred) == approx((1, 30, 0, 1))


def test_wishes_beside_a_formula_that_is_composed_of_clauses(mission_of):
    goals = {f"g{at}": 0 for at in range(12)}
    formula = " & ".join([*(f"G F {it}" for it in goals), "G !fall"])
    mission = mission_of(star(formula, goals | {"x": 0, "y": 0.2}, prefer=["G F x", "F y"]))
    assert len(mission.automaton.clauses.each)
    found = solved(mission)
    assert (found.probability, found.lap_seconds, *found.preferred) == approx((1, 260, 1, 0))


def test_any_policy_is_rated_on_wishes_that_it_was_not_made_for(mission_of):
    text = case("priorities/shortcut").read_text()
    policy = solve(mission_of(text))
    mission = mission_of(text + "prefer: [F ramp, G !ramp, F ledge]\n")
    assert check(mission, policy).preferred == approx((1, 0, 0))
    with pytest.raises(InputError, match='has a wish about "'):
        check(load_mission(case("priorities/shortcut")), solve(mission))


def test_explain_says_why_each_wish_is_given_up(mission_of):
    text = star(
        "!fall U goal",
        {"goal": 0, "a": 0.03, "b": 0.03, "cellar": 0.9, "free": 0},
        prefer={"F a": 2, "F b": 1, "F cellar": 1, "F free": 3, "G !free": 1, "F beyond": 1},
        risk=0.05,
    )
    text["world"]["places"]["beyond"] = [40, 0]
    text["world"]["edges"].append(["goal", "beyond"])
    found = explain(mission_of(text))
    kinds = ["kept", "conflict", "risk", "kept", "conflict", "impossible"]
    assert [it.kind for it in found.wishes] == kinds
    assert "within the risk of 0.05 beside F a," in found.wishes[1].words
    assert found.wishes[2].risk == approx(0.9)
    assert "cannot be had beside F free," in found.wishes[4].words
    assert "before the mission is accomplished" in found.wishes[5].words
    assert "it spends 0.03" in found.choice


@pytest.mark.parametrize("steps", [None, 3000])
@pytest.mark.parametrize("name", ["shortcut", "extras"])
def test_the_model_learner_finds_the_same_trade(name, steps):
    mission = load_mission(case(f"priorities/{name}"))
    own, best = check(mission, learn(mission, steps=steps).policy), solved(mission)
    assert own.probability >= 1 - mission.risk
    if steps is None:
        assert (own.probability, own.seconds) == approx((best.probability, best.seconds))
        assert own.preferred == best.preferred


def test_a_learner_whose_counts_leave_the_budget_in_doubt_does_not_spend_it(mission_of):
    mission = mission_of(star("G !fall & F G dock", {"lab": 0.055}, prefer="F lab", risk=0.05))
    policies = (learn(mission, steps=1500, seed=seed).policy for seed in range(4))
    assert [check(mission, it).probability for it in policies] == approx([1] * 4)


def test_another_learner_says_that_it_heeds_no_priority():
    learned = learn(load_mission(case("priorities/shortcut")), learner="q", steps=1000)
    assert "heeds neither prefer nor risk" in learned.warnings[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("prefer: [F lba]", r':3: .*"lba".*Did you mean "lab"'),
        ("prefer:\n  F lab: -1", r":4: .*above 0"),
        ("prefer: ['F[0:5min] lab']", ":3: .*no clock counts for a wish"),
        (f"prefer: [{', '.join(['F lab'] * 9)}]", ":3: there are 9 wishes, and the limit is 8"),
        ("prefer: [G F lab & F G dock | G F store & F G lab]", ":3: .*Make a wish of each"),
        ("risk: 5%", ":3: .*Write a number"),
        ("risk: 5", ":3: .*from 0 to 1"),
        ("otherwise: G F dock", ":3: .*must be a finite mission. Write F dock"),
        ("otherwise: [F dock]", ":3: .*must be text"),
        ("prefers: []", ':3: .*Did you mean "prefer"'),
    ],
)
def test_bad_priorities_are_refused_at_their_line(mission_of, line, message):
    world = case("priorities/extras").read_text().partition("world:")
    with pytest.raises(InputError, match=message):
        solve(mission_of(f"version: 2\nformula: G !fall\n{line}\n{''.join(world[1:])}"))


def test_version_1_has_no_priorities(mission_of):
    with pytest.raises(InputError, match='"risk" needs a later version'):
        mission_of(case("toll").read_text() + "risk: 0.1\n")


def test_storm_agrees_with_the_figure_of_a_policy_with_wishes(tmp_path):
    from support import storm

    mission = load_mission(case("priorities/extras"))
    model, _ = export(mission, solve(mission), out=tmp_path / "chain.prism")
    assert storm.probability_of_export(model) == pytest.approx(0.97, abs=1e-5)


def test_wishes_are_judged_on_the_true_word_where_a_detector_errs(mission_of):
    found = solved(mission_of("prefer: [F keys]\n" + search(0.9)))
    assert found.preferred == approx((found.probability,))
    assert found.probability < found.best_probability
