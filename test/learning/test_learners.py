from dataclasses import replace

import numpy as np
import pytest

from ltl_planner import InputError, check, learn, load_mission, load_policy, save_policy, solve
from ltl_planner.learning.config import IN_SIMULATION, ON_A_ROBOT
from ltl_planner.learning.model.batch import BatchLearner
from ltl_planner.learning.model.online import OnlineLearner
from ltl_planner.learning.paper.algorithm_1 import accepting_frontier
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import LEARNERS, Settings
from ltl_planner.worlds.simulator import reset, step
from support.cases import SMALL, case, is_solved
from support.drawn import robot_mission


def assert_solved(mission, seed):
    learned = learn(mission, seed=seed)
    figures = check(mission, learned.policy)
    assert learned.settled
    assert is_solved(figures), figures


@pytest.mark.parametrize(
    ("name", "seed"), [*((name, seed) for name in SMALL for seed in (0, 1, 2)), ("pacman", 0)]
)
def test_each_case_is_learned_with_no_settings(name, seed):
    assert_solved(load_mission(case(name)), seed)


@pytest.mark.parametrize("seed", [*range(12), 37, 42])  # In two, agents share a label.
def test_random_missions_are_learned_with_no_settings(seed, mission_of):
    assert_solved(mission_of(robot_mission(seed)), 0)


@pytest.mark.parametrize("learner", LEARNERS)
def test_the_seed_decides_the_file(learner, tmp_path):
    mission = load_mission(case("errand_noisy"))
    for name, seed in (("first", 1), ("again", 1), ("other", 2)):
        learned = learn(mission, learner=learner, seed=seed, steps=120_000)
        assert learned.steps == 120_000
        save_policy(learned.policy, tmp_path / name)
    first, again, other = ((tmp_path / name).read_bytes() for name in ("first", "again", "other"))
    assert first == again != other


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("name", ["errand_noisy", "settle"])
def test_step_by_step_is_the_compiled_loop(learner, name):
    mission = load_mission(case(name))
    settings = Settings(learner=learner)
    compiled, stepped = (new_learner(mission, settings, IN_SIMULATION, None) for _ in range(2))
    compiled_world, world = mission.simulator(0), mission.simulator(0)
    for until in (400, 800):
        while compiled.total.steps < until:
            compiled.practise(compiled_world, until)
        while stepped.total.steps < until:
            if stepped.episode_is_over:
                stepped.begin(*reset(world))
            else:
                action = stepped.choose()
                stepped.observe(step(world, action))
        compiled.review()
        stepped.review()
    np.testing.assert_equal(stepped.policy().experience.tables, compiled.policy().experience.tables)


@pytest.mark.parametrize("learner", LEARNERS)
def test_resuming_keeps_what_was_learned(learner, tmp_path):
    mission = load_mission(case("toll"))
    save_policy(first := learn(mission, learner=learner, steps=30_000).policy, tmp_path / "p")
    same = learn(mission, resume=load_policy(tmp_path / "p"), steps=0).policy
    assert check(mission, same) == check(mission, first)
    assert check(mission, same).probability > 0
    more = learn(mission, resume=same, steps=500)
    assert (more.learner, more.steps, more.policy.experience.steps) == (learner, 500, 30_500)


def test_old_counts_plan_a_new_formula(mission_of):
    old = learn(load_mission(case("two_ends"))).policy
    new = mission_of(case("two_ends").read_text().replace("G F a & G F b", "(!a U b) & F G a"))
    replanned = learn(new, resume=old, steps=0)
    assert (replanned.steps, check(new, replanned.policy).probability) == (0, 1)


def test_what_cannot_be_resumed_is_refused(mission_of):
    mission = load_mission(case("two_ends"))
    counted = learn(mission, steps=100).policy
    with pytest.raises(InputError, match="solved, not learned"):
        learn(mission, resume=solve(mission))
    with pytest.raises(InputError, match='"paper" cannot go on'):
        learn(mission, resume=counted, learner="paper")
    wider = mission_of(case("two_ends").read_text().replace("{b: 1}", "{b: 1, c: 1}"))
    with pytest.raises(InputError, match="says nothing of c"):
        learn(wider, resume=counted)


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("steps", [None, 10])
def test_learning_ends_where_the_first_letter_decides(learner, steps, mission_of):
    mission = mission_of(case("two_ends").read_text().replace("G F a & G F b", "!a"))
    learned = learn(mission, learner=learner, steps=steps)
    assert (learned.steps, check(mission, learned.policy).probability) == (0, 1)


def test_arguments_override_the_missions_settings(mission_of):
    mission = mission_of(case("toll").read_text() + "learning: {learner: paper, steps: 70}")
    as_filed, overridden = learn(mission), learn(mission, learner="model", steps=30)
    assert (as_filed.learner, as_filed.steps, as_filed.settled) == ("paper", 70, False)
    assert (overridden.learner, overridden.steps) == ("model", 30)


def test_the_papers_frontier_function():
    assert accepting_frontier(0b111, 0b010, 3) == 0b101
    assert accepting_frontier(0b100, 0b100, 3) == 0b011
    assert accepting_frontier(0b1, 0b1, 1) == 0b1


@pytest.mark.parametrize(
    ("name", "probability"),
    [
        ("never_together", 0.16),
        ("first_label", 0.75),
        ("long_way", 0.95),
        ("two_ends", 0),
        ("rare_reward", 0.9),
        ("errand_noisy", 0),
    ],
)
def test_the_papers_algorithm_has_its_known_strengths_and_faults(name, probability):
    mission = load_mission(case(name))
    policy = learn(mission, learner="paper", steps=200_000).policy
    assert check(mission, policy).probability == pytest.approx(probability)


def test_the_papers_algorithm_learns_to_jump():
    mission = load_mission(case("settle"))
    policy = learn(mission, learner="paper", steps=500_000).policy
    assert check(mission, policy, horizon=200).horizon_rounds > 50


def test_dead_ends_do_not_starve_exploration(mission_of):
    def arm(p):
        return {"goal": p, "dead_end": 1 - p}

    states = {
        "fork": {"actions": {f"arm{n}": arm(0.52 if n == 7 else 0.5) for n in range(10)}},
        "goal": {"labels": {"goal": 1}, "actions": {"stay": {"goal": 1}}},
        "dead_end": {"actions": {"stay": {"dead_end": 1}}},
    }
    world = {"type": "mdp", "start": "fork", "states": states}
    mission = mission_of({"version": 1, "formula": "F goal", "world": world})
    tables = learn(mission, steps=2_000_000).policy.experience.tables
    table, row, _ = tables["outcomes"].T
    tries = np.bincount(row[table == 0], tables["counts"][table == 0])[10:20]  # from the fork
    assert tries.min() > tries.sum() / 40


@pytest.mark.parametrize(
    ("name", "form", "pace", "kind"),
    [
        ("toll", None, IN_SIMULATION, BatchLearner),
        ("toll", None, replace(ON_A_ROBOT), OnlineLearner),  # A copy of the pace will do.
        ("pacman", None, ON_A_ROBOT, BatchLearner),
        ("toll", "online", IN_SIMULATION, OnlineLearner),
        ("toll", "batch", ON_A_ROBOT, BatchLearner),
    ],
)
def test_the_form_of_model_is_a_setting_with_a_default(mission_of, name, form, pace, kind):
    mission = mission_of(case(name).read_text() + f"learning: {{form: {form}}}" * bool(form))
    assert type(new_learner(mission, mission.settings, pace, None)) is kind


def test_the_online_form_settles_in_a_simulator_in_few_steps(mission_of):
    mission = mission_of(case("two_ends").read_text() + "learning: {form: online}")
    learned = learn(mission)
    assert (learned.settled, learned.steps < 20_000) == (True, True)
    assert check(mission, learned.policy).probability == 1
