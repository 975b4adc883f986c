"""Both bounds, what they rest on, and learning until one is reached."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import beta, binom

from ltl_planner import (
    InputError,
    certify,
    check,
    learn,
    load_mission,
    load_policy,
    save_policy,
    solve,
    trial,
)
from ltl_planner.checking.exact import refutation_by
from ltl_planner.evidence.sequence import least_rate
from ltl_planner.executive.run_config import Limits
from ltl_planner.learning.config import AT_WORK
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from support.bench import Bench, executing, learning
from support.bounded import HOLES, LEDGE, try_in, with_doors, worlds_in
from support.cases import case
from support.logged import BRIDGE, as_real, lines_of, log_of, run_to_end

TOSS = """
version: 1
formula: "!lost U won"
world:
  type: mdp
  start: hand
  states:
    hand: {actions: {toss: {heads: 0.8, tails: 0.2}}}
    heads: {labels: {won: 1}, actions: {stay: {heads: 1}}}
    tails: {labels: {lost: 1}, actions: {stay: {tails: 1}}}
"""


@pytest.mark.parametrize("name", ["errand", "patch", "holes", "doors", "graph", "patrol"])
def test_the_bounds_are_seldom_above_the_truth_in_sweeps(name, tmp_path):
    """A small part of `./run benchmark bounds`, on seeds that it does not use."""
    world = worlds_in(tmp_path)[name]
    tries = [try_in(world, seed, tmp_path, runs=40) for seed in range(1000, 1003)]
    assert all(0 < it.low <= it.truth for it in tries)
    assert np.median([it.low / it.truth for it in tries]) > 0.5
    # It uses most of its 5%, so one of these 18 tries may well be too high.
    assert 0.5 < np.median([it.runs_low / it.truth for it in tries]) <= 1


def test_the_bound_is_near_the_truth_in_the_median_in_sweeps():
    mission = load_mission(case("errand_noisy"))
    policies = [learn(mission, steps=100_000, seed=seed).policy for seed in range(3)]
    gaps = [check(mission, it).probability - certify(mission, it).low for it in policies]
    assert 0 < sorted(gaps)[1] < 0.035


def test_one_toss_is_bounded_no_higher_than_by_clopper_and_pearson(mission_of, tmp_path):
    mission = mission_of(TOSS)
    wins = trial(mission, policy := solve(mission), horizon=2, log=tmp_path / "log").successes
    found = certify(mission, policy, logs=tmp_path / "log")
    assert found.estimate == pytest.approx(wins / 1000, abs=0.002)
    assert beta.ppf(0.0001, wins, 1001 - wins) < found.low < beta.ppf(0.05, wins, 1001 - wins)
    assert (found.runs, found.successes, found.source) == (1000, wins, "simulator")
    assert (found.doubts[0].place, found.doubts[0].move) == ("hand", "toss")
    surer = certify(mission, policy, logs=tmp_path / "log", confidence=0.999)
    assert (surer.low < found.low, surer.runs_low < found.runs_low) == (True, True)


def test_the_luckiest_of_many_moves_is_bounded_by_bonferronis_share(mission_of, tmp_path):
    mission = mission_of(with_doors(50))
    wins = trial(mission, policy := solve(mission), horizon=2, log=tmp_path / "log").successes
    low = certify(mission, policy, logs=tmp_path / "log").low
    assert beta.ppf(1e-5, wins, 1001 - wins) < low < beta.ppf(0.003, wins, 1001 - wins)


@pytest.mark.parametrize("rate", [0.3, 0.9, 0.99])
def test_the_sequence_holds_however_often_one_looks(rate):
    """The exact chance that it is ever too high in 300 runs."""
    unrefuted = np.array([1.0])  # [successes]
    for runs in range(1, 301):
        unrefuted = np.convolve(unrefuted, binom.pmf([0, 1], 1, rate))
        while least_rate(len(unrefuted) - 1, runs, 0.95) > rate:
            unrefuted = unrefuted[:-1]
    assert unrefuted.sum() > 0.95
    assert rate - 0.1 < least_rate(round(300 * rate), 300, 0.95) < rate


def test_a_hazard_that_was_never_seen_is_allowed_for(mission_of):
    mission = mission_of(HOLES.replace("0.001", "1.0e-9"))
    few, many = (certify(mission, learn(mission, steps=it).policy) for it in (200, 100_000))
    assert few.estimate == many.estimate == pytest.approx(1)
    assert few.low < 0.9 < 0.99 < many.low < 1
    assert (few.doubts[0].cost > 0.01, many.doubts) == (True, ())


def test_no_probability_of_the_file_is_read(mission_of):
    policy = learn(mission := mission_of(BRIDGE % 0.2), steps=500).policy
    other = mission_of((BRIDGE % 0.9).replace("pit: 1", "pit: 0.1"))
    assert certify(mission, policy) == certify(other, policy)
    assert "dynamics" not in vars(other)


def test_a_robot_that_slips_is_rated_by_its_own_steps_and_refutes_the_file(mission_of, tmp_path):
    robot, typed = mission_of(BRIDGE % 0.1), mission_of(BRIDGE % 0)
    simulated = learn(typed, steps=30_000).policy
    assert check(typed, simulated).refutation is None
    trainee = new_learner(typed, Settings(prior_weight=3), AT_WORK, simulated)
    bench = Bench(robot, trainee, Limits(steps=1500), first_policy=simulated)
    save_policy(run_to_end(as_real(bench)).planner.config.records.policy(), tmp_path / "p")
    found = certify(typed, policy := load_policy(tmp_path / "p"))
    assert (found.source, found.steps) == ("robot", 1500)
    assert found.low < check(robot, policy).probability == pytest.approx(found.estimate, abs=0.04)
    rated = check(typed, policy)
    assert rated.probability == pytest.approx(1)
    assert "moves did not end where they were meant to" in rated.refutation
    assert check(robot, policy).refutation is None


def test_a_simulators_counts_give_way_to_a_robots_log(mission_of, tmp_path):
    robot, typed = mission_of(BRIDGE % 0.1), mission_of(BRIDGE % 0)
    policy = learn(typed, steps=30_000).policy
    assert certify(typed, policy).source == "simulator"
    found = certify(typed, policy, logs=log_of(tmp_path / "log", robot, policy, episodes=300))
    truth = check(robot, policy).probability
    assert (found.source, found.runs) == ("robot", 300)
    assert found.estimate == pytest.approx(truth, abs=0.05)
    assert max(found.low, found.runs_low) < truth


def test_logs_that_refute_a_policys_counts_take_their_place(mission_of, tmp_path):
    firm, icy = mission_of(BRIDGE % 0), mission_of(BRIDGE % 0.3)
    policy = learn(firm, steps=30_000).policy
    trial(icy, policy, episodes=200, log=tmp_path / "log")
    found = certify(firm, policy, logs=tmp_path / "log")
    assert "the logs refute the policy's own counts" in found.warnings[0]
    assert found.low < check(icy, policy).probability


@pytest.mark.parametrize(
    "name", ["errand_noisy", "survey_noisy", "rare_reward", "graphs/spills", "pacman"]
)
def test_a_true_file_is_not_refuted(name):
    mission = load_mission(case(name))
    assert refutation_by(learn(mission, steps=30_000).policy, mission) is None


def test_a_wrong_label_is_named(mission_of):
    text = case("graphs/spills").read_text()
    policy = learn(mission_of(text), steps=30_000).policy
    said = check(mission_of(text.replace("spill: 0.1}", "spill: 0.01}")), policy).refutation
    assert "hall showed spill in" in said


def test_only_whole_runs_of_this_very_policy_count(mission_of, tmp_path):
    mission = mission_of(BRIDGE % 0.2)
    policy, log = solve(mission), tmp_path / "log"
    log_of(log, mission, replace(policy, table=policy.table[1:]), episodes=3, steps=20)
    found = certify(mission, policy, logs=log)
    assert (found.runs, found.successes, found.runs_low) == (None, None, None)
    whole = certify(mission, policy, logs=log_of(log, mission, policy, episodes=20))
    ends = [line["verdict"] for line in lines_of(log) if line.get("event") == "end"][-20:]
    assert (whole.runs, whole.successes) == (20, ends.count("accomplished"))
    cut = certify(mission, policy, logs=log_of(log, mission, policy, steps=1))
    assert (cut.runs, cut.broken_off, cut.runs_low < whole.runs_low) == (20, 1, True)


@pytest.mark.parametrize("horizon", [30, "2min"])
def test_a_patrol_is_rated_by_no_violation_within_its_horizon(mission_of, tmp_path, horizon):
    mission = mission_of(LEDGE.replace("0.2", "0.4"))
    trial(mission, policy := solve(mission), episodes=600, horizon=60, log=tmp_path / "log")
    with pytest.raises(InputError, match="Give a horizon"):
        certify(mission, policy, logs=tmp_path / "log")
    found = certify(mission, policy, logs=tmp_path / "log", horizon=horizon)
    truth = check(mission, policy, horizon=horizon).horizon_survival
    assert (found.estimate, found.successes / 600) == pytest.approx((truth, truth), abs=0.03)
    assert truth - 0.07 < found.low < truth


def test_a_deadline_and_an_agent_are_in_the_counted_world(mission_of):
    ghost = {"label": "ghost", "start": [2, 1], "chase": 0.2}
    world = {"type": "grid", "map": "...\n..g", "legend": {"g": {"goal": 1}}, "start": [0, 0]}
    haunted = {"version": 1, "formula": "!ghost U goal", "world": world | {"agents": [ghost]}}
    for mission in (load_mission(case("graphs/deadline")), mission_of(haunted)):
        policy = learn(mission, steps=200_000).policy
        found, truth = certify(mission, policy), check(mission, policy).probability
        assert truth - 0.05 < found.low < truth == pytest.approx(found.estimate, abs=0.02)


def test_a_policy_without_counts_needs_a_log():
    mission = load_mission(case("toll"))
    for policy in (solve(mission), learn(mission, learner="q", steps=1000).policy):
        with pytest.raises(InputError, match=r"holds no counts.*--from"):
            certify(mission, policy)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"until": 1}, "above 0 and below 1"),
        ({"until": 0.5, "confidence": 95}, "the confidence is 95"),
        ({"until": 0.5, "learner": "q"}, "keeps no counts"),
        ({"horizon": 10}, "no bound to reach"),
    ],
)
def test_a_bound_that_cannot_be_sought_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        learn(load_mission(case("toll")), **given)


def test_learning_goes_on_until_the_bound_is_reached_or_out_of_reach():
    mission = load_mission(case("toll"))
    easy, hard, vain = (learn(mission, until=it) for it in (0.5, 0.68, 0.8))
    assert 0.5 <= easy.low < 0.68 <= hard.low == certify(mission, hard.policy).low < 0.7
    assert easy.steps < hard.steps
    assert "0.8 is out of reach" in vain.conclusion
    cut = learn(mission, until=0.69, steps=2000)
    assert (cut.steps, "more steps might raise it" in cut.conclusion) == (2000, True)


@pytest.mark.parametrize(("until", "said"), [(0.6, "has reached 0.6"), (0.99, "out of reach")])
@pytest.mark.parametrize("mode", [learning, executing])
def test_the_planner_goes_on_until_its_bound_says_enough(mission_of, mode, until, said):
    mission = mission_of(TOSS)
    bench = run_to_end(as_real(mode(mission, limits=Limits(until=until))))
    status, policy = bench.status, bench.planner.config.records.policy()
    assert said in status.message
    assert status.evidence == f"{status.step} steps of the robot"
    assert status.low == certify(mission, policy).low < check(mission, policy).probability


def test_counts_that_a_file_has_lost_or_changed_are_refused_or_harmless(mission_of, tmp_path):
    mission, rng = mission_of(BRIDGE % 0.2), random.Random(0)
    log = log_of(tmp_path / "log", mission, solve(mission), episodes=5)
    policy = learn(mission, sources=log).policy
    ledger, tallies = policy.evidence
    damaged = [({"run": [3, 1]}, tallies), (ledger, {"ghost": tallies["robot"]})]
    for name, table in tallies["robot"].items():
        for other in (table[1:], table - rng.randrange(10**6, 10**7)):
            damaged.append((ledger, {"robot": {**tallies["robot"], name: other}}))
    for evidence in damaged:
        save_policy(replace(policy, evidence=policy.evidence._make(evidence)), tmp_path / "p")
        with pytest.raises(InputError, match="not a whole policy file"):
            certify(mission, load_policy(tmp_path / "p"))
