"""The model-free learner. What all learners share is in test_learners.py."""

from dataclasses import replace

import numpy as np
import pytest

from ltl_planner import InputError, check, learn, load_mission
from ltl_planner.learning import choices
from ltl_planner.learning.config import IN_SIMULATION, ON_A_ROBOT
from ltl_planner.learning.q import learner as q
from ltl_planner.learning.training import new_learner, train
from ltl_planner.mission.learning import Settings
from ltl_planner.solving import product
from ltl_planner.worlds.simulator import reset, step
from support.bench import Bench
from support.cases import SMALL, case, is_solved
from support.drawn import robot_mission


@pytest.mark.parametrize("name", SMALL)
def test_each_case_is_learned_with_no_settings(name):
    learned = learn(mission := load_mission(case(name)), learner="q")
    assert learned.settled
    assert is_solved(check(mission, learned.policy))


@pytest.mark.parametrize("seed", [49, 79, 82])  # Each fails in dead ends, and not by violation.
def test_noisy_values_mislead_no_choice(seed, mission_of):
    mission = mission_of(robot_mission(seed))
    assert is_solved(check(mission, learn(mission, learner="q", steps=10_000_000).policy))


@pytest.mark.parametrize("seed", range(5))
def test_a_value_got_by_luck_does_not_make_it_idle(seed):
    mission = load_mission(case("toll"))
    policy = learn(mission, learner="q", seed=seed, steps=100_000).policy
    assert check(mission, policy).probability >= 0.65


@pytest.mark.parametrize("idles", [False, True])
def test_a_policy_that_idles_late_in_its_trial_has_not_settled(idles):
    mission = load_mission(case("long_way"))
    learner = new_learner(mission, Settings(learner="q"), IN_SIMULATION, None)
    train(learner, world := mission.simulator(0), None, lambda: True)
    while learner._state.period.trials <= IN_SIMULATION.trials:
        learner.practise(world, learner.total.steps + 1000)
    if idles:
        learner._state.table.chosen[:] = mission.structure.encoding.cautious[0]
    learner.practise(world, learner.next_review)
    learner.review()
    assert learner.is_settled != idles


@pytest.mark.parametrize("name", ["survey", "errand_noisy", "long_way"])
def test_few_steps_are_not_called_enough(name):
    assert not learn(load_mission(case(name)), learner="q", steps=20_000).settled


def test_a_world_that_is_still_being_found_is_not_called_hopeless(mission_of):
    row = "." * 20_000 + "a"
    world = {"type": "grid", "map": row, "legend": {"a": {"a": 1}}, "start": [0, 0]}
    mission = mission_of({"version": 1, "formula": "F a", "world": world | {"slip": 0.2}})
    assert not learn(mission, learner="q", steps=30_000_000).settled


def test_episodes_too_short_to_reach_the_goal_are_not_called_enough(mission_of):
    mission = mission_of(case("long_way").read_text() + "learning: {episode_steps: 1}")
    assert not learn(mission, learner="q", steps=30_000_000).settled


@pytest.mark.parametrize(
    ("formula", "label", "chance", "best"), [("G !c", "c", 5e-4, 0.9), ("!c U a", "a", 1e-4, 1)]
)
def test_a_rare_event_is_not_taken_for_none(formula, label, chance, best, mission_of):
    states = {
        "fork": {"actions": {"wait": {"rare": 1}, "dare": {"safe": 0.9, "pit": 0.1}}},
        "rare": {"labels": {label: chance}, "actions": {"stay": {"rare": 1}}},
        "safe": {"labels": {"a": 1}, "actions": {"stay": {"safe": 1}}},
        "pit": {"labels": {"c": 1}, "actions": {"stay": {"pit": 1}}},
    }
    world = {"type": "mdp", "start": "fork", "states": states}
    mission = mission_of({"version": 1, "formula": formula, "world": world})
    assert check(mission, learn(mission, learner="q").policy).probability == pytest.approx(best)


def test_it_says_when_it_gives_up(monkeypatch):
    monkeypatch.setattr(q, "Q", q.Q._replace(max_steps=1))
    monkeypatch.setattr(q, "COMMON", q.COMMON._replace(persistence=1))
    learned = learn(load_mission(case("peers/pmdp_surveillance")), learner="q")
    assert (learned.settled, learned.steps < 3_000_000) == (False, True)


@pytest.mark.parametrize("learner", ["q", "paper"])
def test_no_product_is_built_and_the_table_holds_only_what_was_met(learner, monkeypatch):
    monkeypatch.setattr(product, "MAX_OUTCOMES", 0)
    policy = learn(load_mission(case("pacman")), learner=learner, steps=300).policy
    assert all(10 < len(table) <= 301 for table in policy.experience.tables.values())


@pytest.mark.parametrize("learner", ["q", "paper"])
def test_a_table_past_the_limit_is_refused(learner, monkeypatch):
    monkeypatch.setattr(choices, "MAX_ENTRIES", 1000)
    with pytest.raises(InputError, match=r"5 choices each.* 1,000 .* Use fewer"):
        learn(load_mission(case("pacman")), learner=learner)


@pytest.mark.parametrize("name", ["situations", "value", "chosen", "entries"])
@pytest.mark.parametrize(
    "spoil",
    [lambda a: a[:-1], lambda a: a - 2**40, lambda a: a * np.nan, lambda a: a.astype(np.float32)],
    ids=["short", "negative", "nan", "narrow"],
)
def test_a_malformed_table_never_reaches_a_kernel(name, spoil):
    mission = load_mission(case("settle"))
    policy = learn(mission, learner="q", steps=500).policy
    tables = {**policy.experience.tables, name: spoil(policy.experience.tables[name])}
    policy = replace(policy, experience=replace(policy.experience, tables=tables))
    with pytest.raises(InputError, match="Q table is malformed"):
        learn(mission, resume=policy, steps=10)


def test_a_table_is_tied_to_its_formula(mission_of):
    policy = learn(load_mission(case("two_ends")), learner="q", steps=500).policy
    other = mission_of(case("two_ends").read_text().replace("G F a & G F b", "F a"))
    with pytest.raises(InputError, match="this policy is for the formula"):
        learn(other, resume=policy)


def test_after_being_carried_off_it_learns_about_where_it_is():
    mission = load_mission(case("two_ends"))
    learner = new_learner(mission, Settings(learner="q"), ON_A_ROBOT, None)
    learner.begin(*reset(world := mission.simulator(0)))
    learner.relocate(3, None)
    world.now.state = 3
    learner.observe(step(world, action := learner.choose()))
    tables = learner.policy().experience.tables
    assert tables["situations"][tables["entries"][:, action, 0] > 0, 0].tolist() == [3]


def test_it_settles_through_the_step_protocol():
    mission = load_mission(case("two_ends"))
    learner = new_learner(mission, Settings(learner="q"), ON_A_ROBOT, None)
    bench = Bench(mission, learner)
    bench.run_until(lambda: learner.is_settled, seconds=100_000)
    assert check(mission, learner.policy()).probability == 1
