"""The learning curve: how it is recorded, stored and drawn."""

from dataclasses import replace

import numpy as np
import pytest

from ltl_planner import InputError, learn, load_mission, load_policy, save_policy
from ltl_planner.learning.config import ON_A_ROBOT
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import LEARNERS, Settings
from ltl_planner.worlds.simulator import reset, step
from support.cases import ROOT, case
from support.pages import page_of

DATA = ROOT / "test/data"
STEPS, EPISODES, TRIED, PROBABILITY, ROUNDS, VALUE = range(6)


@pytest.fixture(scope="module")
def toll():
    return load_mission(case("toll"))


@pytest.mark.parametrize("learner", LEARNERS)
def test_recording_a_curve_changes_nothing_that_is_learned(toll, learner, monkeypatch):
    recorded = learn(toll, learner=learner, steps=30_000).policy
    monkeypatch.setattr(Learner, "next_point", property(lambda self: self.next_review))
    monkeypatch.setattr(Learner, "extend_curve", lambda self: None)
    plain = learn(toll, learner=learner, steps=30_000).policy
    np.testing.assert_equal(recorded.table, plain.table)
    np.testing.assert_equal(recorded.experience.tables, plain.experience.tables)
    curve = recorded.experience.curve
    assert curve[:3, STEPS].tolist() == [100, 400, 1500]
    assert curve[-1, :2].tolist() == [30_000, recorded.experience.episodes]
    assert curve[0, TRIED] < curve[-1, TRIED]


@pytest.mark.parametrize(("learner", "column"), [("model", PROBABILITY), ("q", VALUE)])
def test_the_surveys_curve_rises_from_nothing_to_near_the_exact_best(learner, column):
    policy = learn(load_mission(case("survey")), learner=learner, steps=1_000_000).policy
    assert policy.experience.curve[[0, -1], column] == pytest.approx([0, 1], abs=0.03)


def test_the_papers_curve_ends_at_its_own_u_of_s0():
    known = learn(load_mission(case("rare_reward")), learner="paper", steps=5000).policy.experience
    assert known.curve[-1, VALUE] == known.tables["q"][0].max() > 0


@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_that_is_driven_step_by_step_records_its_reviews(toll, name):
    learner, world = new_learner(toll, Settings(name), ON_A_ROBOT, None), toll.simulator(0)
    reviews = []
    while learner.total.steps < 70:
        if learner.review_is_due:
            learner.review()
            reviews.append(int(learner.total.steps))
        if learner.total.episodes == 0 or learner.episode_is_over:
            learner.begin(*reset(world))
        learner.observe(step(world, learner.choose()))
        if learner.total.steps == 33:
            learner.policy()  # Saving on the way leaves no trace.
    assert learner.policy().experience.curve[:, STEPS].tolist() == [*reviews[1:], 70]


def test_resuming_goes_on_with_the_curve_of_the_same_formula_alone(mission_of):
    mission, old = load_mission(DATA / "mdp.v1.yaml"), load_policy(DATA / "mdp.curve.v1.policy")
    before = old.experience.curve
    assert before[-1, [STEPS, PROBABILITY]] == pytest.approx([40_000, 0.75], abs=0.03)
    after = learn(mission, resume=old, steps=25_000).policy.experience.curve
    np.testing.assert_equal(after[: len(before)], before)
    assert after[-1, STEPS] == 65_000
    other = mission_of(mission.path.read_text().replace("F G docked", "G !docked"))
    [point] = learn(other, resume=old, steps=0).policy.experience.curve
    assert point[[STEPS, PROBABILITY]].tolist() == [40_000, 1]


def changed(column, value):
    return lambda curve: np.where(np.arange(6) == column, value, curve)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda curve: curve[::-1],
        lambda curve: curve[:0],
        lambda curve: curve[:, :5],
        lambda curve: curve[0, 0],
        lambda curve: curve.astype(str),
        lambda curve: curve * [2, 1, 1, 1, 1, 1],
        changed(EPISODES, np.nan),
        changed(TRIED, -1),
        changed(PROBABILITY, 1.5),
        changed(ROUNDS, -1),
        changed(VALUE, np.inf),
    ],
)
def test_a_malformed_curve_is_refused(tmp_path, spoil):
    policy = load_policy(DATA / "mdp.curve.v1.policy")
    experience = replace(policy.experience, curve=spoil(policy.experience.curve))
    save_policy(replace(policy, experience=experience), tmp_path / "p")
    with pytest.raises(InputError, match="its learning curve is malformed"):
        load_policy(tmp_path / "p")


@pytest.mark.parametrize(
    ("maker", "said"),
    [
        ("solve", "no learning curve: this policy was solved"),
        ("model", "no learning curve: this policy was saved by a release that recorded none"),
        ("curve", "the best, exactly: 0.7500"),
    ],
)
def test_the_page_draws_the_curve_or_says_why_not(tmp_path, maker, said):
    policy = load_policy(DATA / f"mdp.{maker}.v1.policy")
    assert said in page_of(tmp_path, load_mission(DATA / "mdp.v1.yaml"), policy).text
