"""What `explain` and the page's head say of a policy's figures, and what they call them."""

import json
import re

import pytest

from ltl_planner import check, explain, learn, load_mission, solve
from ltl_planner.cli.main import main
from support.cases import case
from support.pages import corridor, idle_policy, page_of


@pytest.fixture
def explained(write, capsys):
    """Gives what the command prints for a mission, in one line."""

    def explained(content, *flags):
        assert main(["explain", str(write(content)), *flags]) == 0
        return " ".join(capsys.readouterr().out.split())

    return explained


def test_two_policies_that_both_fail_are_told_apart_by_what_they_achieve(tmp_path, explained):
    mission = load_mission(case("out_of_reach"))
    best = 'The best policy achieves "key" and "file", but never achieves "archive".'
    assert best in explained(mission.path.read_text())
    assert best in json.loads(explained(mission.path.read_text(), "--json"))["best_achieves"]
    text = page_of(tmp_path, mission, idle_policy(mission)).text
    assert best in text
    assert 'This policy never achieves "key", "file" or "archive".' in text
    assert "Well below the best" in text
    assert "Well below the best" not in page_of(tmp_path, mission, solve(mission)).text


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("F a & F b & F w", 'achieves "a" and "b", but never achieves "w".'),
        ("F (w & F a)", 'never achieves "w" or "a".'),
        ("F (a | b) & F w", 'achieves (a | b), but never achieves "w".'),
        ("F a & F w & G !obs", 'never achieves "w". It takes no step that violates'),
        ("G F a & G F w", 'skips "w" as out of reach, and goes on patrolling the rest.'),
        ("F a & F G w", 'achieves "a", but not the whole mission.'),
        ("F[0:2] b", 'never achieves "b". It violates the mission sooner or later.'),
    ],
)
def test_it_says_what_the_best_policy_achieves(explained, formula, words):
    assert words in explained(corridor(formula))


def test_a_goal_that_is_met_out_of_its_turn_is_not_achieved(explained):
    content = corridor("F (w & F a)")
    content["world"]["start"] = [0, 0]
    assert 'never achieves "w" or "a". It may meet "a", but not when' in explained(content)


def test_the_horizon_table_has_the_given_policys_figures(tmp_path, mission_of):
    mission = mission_of(corridor("G F a & G !obs", slip=0.1))
    policy = idle_policy(mission)
    text = page_of(tmp_path, mission, policy).text
    figures = [check(mission, policy, horizon=steps) for steps in (10, 100)]
    assert figures[1].horizon_survival < explain(mission).horizons[1].survival - 0.1
    assert (
        "this policy: no violation{:.4f}{:.4f}".format(*(it.horizon_survival for it in figures))
        in text
    )
    assert (
        "this policy: rounds expected{:.4g}{:.4g}".format(*(it.horizon_rounds for it in figures))
        in text
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (corridor("F b"), "succeeds with probability 0, and the best with 1."),
        (corridor("F b & G !obs", obs=0.99), "with probability 0, and the best with 0.0100."),
        (corridor("G F a & G F b & G !obs", obs=0.1), "can expect 0 rounds, and the best "),
    ],
    ids=["sure", "unlikely", "rounds"],
)
def test_a_policy_well_below_the_best_gets_a_notice(tmp_path, mission_of, content, words):
    mission = mission_of(content)
    text = page_of(tmp_path, mission, idle_policy(mission)).text
    assert "Well below the best" in text
    assert words in text
    assert "Well below the best" not in page_of(tmp_path, mission, solve(mission)).text


@pytest.mark.parametrize(("learner", "steps"), [("model", 10), ("model", 300), ("q", 3000)])
def test_learning_that_was_cut_short_gets_a_notice(tmp_path, learner, steps):
    mission = load_mission(case("survey"))
    learned = learn(mission, learner=learner, steps=steps)
    assert not learned.settled
    assert "Not settled" in page_of(tmp_path, mission, learned.policy).text


def test_learning_that_has_settled_gets_none(tmp_path):
    mission = load_mission(case("toll"))
    learned = learn(mission)
    assert learned.settled
    assert "Not settled" not in page_of(tmp_path, mission, learned.policy).text


def test_rounds_are_explained_where_they_are_the_figure(tmp_path, mission_of, explained):
    content = corridor("G F a & G F b & G !obs", obs=0.1)
    for text in (explained(content), page_of(tmp_path, mission_of(content)).text):
        assert re.search(r"\d rounds", text)
        assert "A round is one visit to each recurring goal" in text


@pytest.mark.parametrize(
    "content",
    [
        corridor("F a & F w"),
        corridor("F b & G !obs", obs=0.5),
        corridor("G !obs", slip=0.1),
        corridor("F G a", slip=0.1),
        corridor("F a & G !obs", slip=0.1),
        corridor("G F w") | {"finite": True},
    ],
    ids=lambda content: content["formula"],
)
def test_a_mission_with_no_recurring_goal_has_no_rounds(tmp_path, mission_of, explained, content):
    mission = mission_of(content)
    page = page_of(tmp_path, mission, learn(mission, steps=100).policy)
    for text in (explained(content, "--horizon", "10"), page.text):
        assert not re.search(r"\brounds?\b", text)


@pytest.mark.parametrize("risk", [4e-7, 1e-8, 2e-9])
def test_a_probability_that_is_said_to_be_below_1_is_printed_so(explained, risk):
    said = explained(corridor("F b & G !obs", obs=risk), "--horizon", "10")
    assert "Why it is below 1" in said
    assert float(re.search(r"Best possible: probability (\S+)", said)[1]) == pytest.approx(
        1 - risk, abs=1e-9
    )
    assert "1.000000" not in said


def test_one_of_a_thing_is_no_plural(tmp_path):
    mission = load_mission(case("survey"))
    text = page_of(tmp_path, mission, learn(mission, steps=1).policy).text
    assert "in 1 step and 1 episode" in text
    assert not re.search(r"\b1 (step|episode|choice|round)s\b", text.replace("1 step/s", ""))
