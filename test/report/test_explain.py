import json
import random

import pytest

from ltl_planner import check, explain, load_mission
from ltl_planner.cli.main import main
from ltl_planner.explaining.conflicts import minimal_conflict
from ltl_planner.explaining.words import in_words
from ltl_planner.logic.formula import Formula
from support import drawn, storm
from support.cases import OFFICE, case
from support.pages import corridor, page_of


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("a", 'At the start, "a" holds.'),
        ("a | F b", 'At the start, and only there: "a" holds or (sooner or later, "b" holds).'),
        ("G !a", '"a" never holds.'),
        ("! F (a | b)", 'Neither "a" nor "b" ever holds.'),
        ("G !(a & b)", 'There is no step in which "a" and "b" hold together.'),
        ("G F a", 'Again and again for ever, "a" holds.'),
        ("F G !a", 'From some time on, in every step, "a" does not hold.'),
        ("F (a & F b)", 'Sooner or later, "a" holds; and then or later, "b" holds.'),
        ("!a U b", 'Sooner or later, "b" holds, and before that "a" never holds.'),
        ("G (a -> b | c)", 'Whenever "a" holds, "b" or "c" holds in the same step.'),
        ("G (a -> X X b)", 'Whenever "a" holds, 2 steps after that, "b" holds.'),
        ("G (a -> F[0:5] b)", 'Whenever "a" holds, within 5 steps of that, "b" holds.'),
        ("G (a -> G !b)", 'Whenever "a" holds, from then on, "b" never holds.'),
        ("G[2:4] a", 'All the time 2 to 4 steps after the start, "a" holds.'),
        ("F a | G b", '(Sooner or later, "a" holds) or (in every step "b" holds).'),
        (
            "a -> X b",
            'At the start, and only there: if "a" holds, then (1 step after the start, "b" holds).',
        ),
        (
            "!a W b",
            'Before the first step in which "b" holds, or for ever if none comes, "a" never holds.',
        ),
        (
            "b M a",
            'Up to and including the first step in which "b" holds, which must come, in every '
            'step "a" holds.',
        ),
    ],
)
def test_a_clause_in_words(formula, words):
    assert in_words(Formula.parse(formula, "abc").tree, finite=False) == words


def test_a_finite_mission_has_a_last_step_and_no_for_ever():
    tree = Formula.parse("G F a", "a", finite=True).tree
    assert in_words(tree, finite=True) == 'In the last step, "a" holds.'


@pytest.mark.parametrize("prefix", ["X ", "! G ", "F (a & ", "a U "])
def test_no_formula_is_too_deep_for_words(prefix):
    text = prefix * 1100 + "b" + ")" * 1100 * prefix.count("(")
    assert "b" in in_words(Formula.parse(text, "ab").tree, finite=False)


@pytest.mark.parametrize(
    ("mission", "kind", "clauses", "words"),
    [
        (corridor("F a & F w"), "unreachable", (2,), '"w" holds only at [6, 0], and no way'),
        (corridor("F (a & b) & F a"), "unreachable", (1,), "a & b holds nowhere"),
        (corridor("F[0:2] b"), "unreachable", (1,), "such as an order, a deadline"),
        (corridor("G F a & F b & F G !a"), "conflict", (1, 3), "in any world"),
        (corridor("F a & F b & G !obs"), "conflict", (2, 3), "No run in this world"),
        (corridor("G F a & G !obs", slip=0.1), "hazard", (2,), "Slip is the cause"),
        (corridor("G F a & G F b & G !obs", obs=0.1), "hazard", (1, 2, 3), 'whether "obs" holds'),
        (corridor("F a & F b & G !obs", obs=0.1), "risk", (2, 3), "with probability 0.9000."),
    ],
    ids=lambda value: value["formula"] if isinstance(value, dict) else "",
)
def test_it_says_why_the_probability_is_below_1(mission_of, mission, kind, clauses, words):
    found = explain(mission_of(mission))
    [reason] = found.reasons
    assert (reason.kind, reason.clauses) == (kind, clauses)
    assert words in reason.words
    assert bool(found.horizons) == (kind == "hazard")


def test_each_of_two_obstacles_is_named(mission_of):
    found = explain(mission_of(corridor("F w & F a & F b & G !obs")))
    assert [reason.clauses for reason in found.reasons] == [(1,), (3, 4)]


@pytest.mark.parametrize(
    ("mission", "note"),
    [
        (corridor("G (b -> F a)"), "Standing still does as well as any policy"),
        (corridor("F G a", slip=0.1), "No single step violates this mission"),
        (corridor("a"), "the start's own letter violates the mission: always"),
        (corridor("G !obs") | {"finite": True}, "own letter accomplishes the mission: always"),
        (corridor("!obs U b", obs=0.5), "most often in a step from [2, 0] (100%)"),
    ],
    ids=range(5),
)
def test_it_notes_what_would_surprise(mission_of, mission, note):
    [found] = explain(mission_of(mission)).notes
    assert note in found


@pytest.mark.parametrize("mission", [corridor("G F a & G F b", slip=0.1), corridor("F a & G !a")])
def test_and_nothing_that_is_not_so(mission_of, mission):
    assert explain(mission_of(mission)).notes == ()


def test_slip_is_not_offered_as_a_cure_where_it_is_none(mission_of):
    [reason] = explain(mission_of(corridor("G F a & G F b & G !obs", 0.1, 0.1))).reasons
    assert "the mission would do no better without it" in reason.words


def test_an_agent_behind_a_wall_is_out_of_reach(mission_of):
    mission = corridor("F ghost")
    mission["world"]["agents"] = [{"label": "ghost", "start": [6, 0]}]
    assert '"ghost" holds only at [6, 0]' in explain(mission_of(mission)).reasons[0].words


def test_a_sure_mission_has_no_reasons_and_says_what_its_world_never_shows():
    found = explain(load_mission(OFFICE))
    assert (found.best_probability, found.reasons, found.horizons) == (1, (), ())
    assert ['never meets "intruder"' in note for note in found.notes] == [True]


@pytest.mark.parametrize("seed", range(4))
def test_the_blamed_clauses_are_as_bad_for_storm(mission_of, seed):
    rng = random.Random(seed)
    while True:
        clauses = [f"({drawn.any_formula(rng, 2)})" for _ in range(3)]
        content = {"version": 1, "formula": " & ".join(clauses), "world": drawn.any_mdp(rng, 4)}
        if (best := storm.best_probability(content)) < 0.99:
            break
    found = explain(mission_of(content))
    assert found.best_probability == pytest.approx(best, abs=1e-5)
    blamed = [f"({found.clauses[number - 1].formula})" for number in found.reasons[0].clauses]
    of_blamed = storm.best_probability(content | {"formula": " & ".join(blamed)})
    assert of_blamed == pytest.approx(best, abs=0.01)


def test_the_chance_of_an_achievement_is_storms(mission_of):
    states = {
        "s": {"actions": {"go": {"s": 0.5, "a": 0.2, "pit": 0.3}}},
        "a": {"labels": {"a": 1}, "actions": {"stay": {"a": 1}}},
        "pit": {"actions": {"stay": {"pit": 1}}},
        "w": {"labels": {"w": 1}, "actions": {"stay": {"w": 1}}},
    }
    content = {"version": 1, "world": {"type": "mdp", "start": "s", "states": states}}
    chance = storm.best_probability(content | {"formula": "F a"})
    said = explain(mission_of(content | {"formula": "F (a & F w)"})).best_achieves
    assert f'achieves "a" with probability {chance:.4f}, but never' in said


def test_blame_falls_on_none_that_can_be_spared():
    rng = random.Random(0)
    for _ in range(200):
        bad = [set(rng.sample(range(9), rng.randint(1, 4))) for _ in range(3)]

        def are_bad(some, bad=bad):
            return any(each <= set(some) for each in bad)

        blamed = minimal_conflict(range(9), are_bad)
        assert are_bad(blamed)
        assert not any(are_bad(set(blamed) - {spared}) for spared in blamed)


def test_a_world_without_probabilities_still_gets_words(mission_of):
    states = {"s": {"actions": ["wait"], "labels": {"a": 1}}}
    world = {"type": "mdp", "start": "s", "states": states}
    found = explain(mission_of({"version": 1, "formula": "G F a", "world": world}))
    assert (len(found.clauses), found.automaton_states, found.best_probability) == (1, 1, None)
    assert "has no probabilities" in found.notes[0]


def test_the_command_gives_checks_figures_for_the_noisy_survey(capsys):
    path = case("survey_noisy")
    assert main(["explain", str(path), "--json"]) == 0
    found, figures = json.loads(capsys.readouterr().out), check(load_mission(path), horizon=100)
    assert found["bracketed"].startswith("(F target1) & (G F target2) & ")
    assert (found["automaton_states"], found["accepting_sets"], found["jumps"]) == (4, 2, 0)
    assert (found["best_probability"], found["best_rounds"]) == (0, figures.best_rounds)
    assert [(reason["kind"], reason["clauses"]) for reason in found["reasons"]] == [("hazard", [5])]
    wanted = {"steps": 100, "survival": figures.horizon_survival, "rounds": figures.horizon_rounds}
    assert found["horizons"][1] == pytest.approx(wanted | {"seconds": None})


def test_the_page_has_the_words_and_the_reasons(mission_of, tmp_path):
    mission = mission_of(corridor("G F a & G !obs", slip=0.1))
    found, text = explain(mission), page_of(tmp_path, mission).text
    assert all(said.words in text for said in [*found.clauses, *found.reasons])
    assert f"no violation{found.horizons[0].survival:.4f}" in text
