import numpy as np
import pytest
from scipy.sparse import csr_matrix, identity
from scipy.sparse import random as sparse_random

from ltl_planner import InputError, check, load_mission, solve
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.policy_evaluation import evaluate_policy
from support import large
from support.cases import case


def mdp(formula, **states):
    world = {"type": "mdp", "start": next(iter(states)), "states": states}
    return {"version": 1, "formula": formula, "world": world}


def trap(name, **labels):
    return {"labels": labels, "actions": {"stay": {name: 1}}}


def test_among_equally_likely_ways_the_quickest_is_taken(mission_of):
    ends = {"goal": 0.5, "pit": 0.5}
    mission = mission_of(
        mdp(
            "F goal",
            fork={"actions": {"a_idle": {"fork": 1}, "b_long": {"far": 1}, "c_short": ends}},
            far={"actions": {"go": ends}},
            goal=trap("goal", goal=1),
            pit=trap("pit"),
        )
    )
    assert check(mission, solve(mission), horizon=1).horizon_rounds == pytest.approx(0.5)


def test_no_probability_is_traded_for_speed(mission_of):
    slow = {"fork": 1 - 1e-7, "goal": 0.51e-7, "pit": 0.49e-7}
    mission = mission_of(
        mdp(
            "F goal",
            fork={"actions": {"quick": {"goal": 0.5, "pit": 0.5}, "slow": slow}},
            goal=trap("goal", goal=1),
            pit=trap("pit"),
        )
    )
    assert check(mission, solve(mission)).probability == pytest.approx(0.51)


def test_without_a_chance_the_most_rounds_are_done(mission_of):
    mission = mission_of(
        mdp(
            "G F a & G !c",
            home={"actions": {"idle": {"home": 1}, "rash": {"rash": 1}, "wary": {"wary": 1}}},
            rash={"labels": {"a": 1, "c": 0.5}, "actions": {"stay": {"rash": 1}}},
            wary={"labels": {"a": 1, "c": 0.1}, "actions": {"back": {"home": 1}}},
        )
    )
    figures = check(mission, solve(mission), horizon=3)
    assert (figures.probability, figures.rounds) == (0, pytest.approx(0.9 / 0.1))
    assert figures.horizon_survival == pytest.approx(0.9**2)
    assert figures.horizon_rounds == pytest.approx(0.9 + 0.9**2)


def test_the_noisy_surveys_best_rounds():
    assert check(load_mission(case("survey_noisy"))).best_rounds == pytest.approx(5.37, abs=0.005)


def test_a_hopeless_robot_keeps_clear_of_hazards(mission_of):
    mission = mission_of(
        mdp(
            "F a & G !c",
            home={"labels": {"a": 0}, "actions": {"leap": {"pit": 1}, "stay": {"home": 1}}},
            pit=trap("pit", c=1),
        )
    )
    assert check(mission, solve(mission), horizon=10).horizon_survival == 1


def test_a_chain_that_is_almost_never_left_keeps_its_digits():
    # A walk that climbs a rung or else falls to the bottom, and leaves at the top.
    rungs, up = 12, 0.01
    inner = np.eye(rungs, k=1) * up
    inner[:, 0] += 1 - up
    leaving = np.eye(rungs)[-1] * up
    steps = evaluate_policy(csr_matrix(inner), leaving, np.ones(rungs), np.zeros(rungs))
    assert steps[0] == pytest.approx(sum(up**-rung for rung in range(1, rungs + 1)), rel=1e-9)


def test_a_large_tangled_chain_is_solved():
    size, rng = 4000, np.random.default_rng(0)
    inner = (sparse_random(size, size, 5 / size, random_state=rng) + identity(size)).tocsr()
    inner = csr_matrix(inner.multiply(0.999 / inner.sum(axis=1)))
    leaving, wanted = np.full(size, 0.001), rng.random(size)
    found = evaluate_policy(inner, leaving, wanted - inner @ wanted, np.zeros(size))
    assert found == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("kind", [large.any_order, large.patrol])
def test_components_of_any_size_give_the_same_figures(kind, mission_of, monkeypatch):
    mission = mission_of(kind(10, 4, slip=0.2, hazards=0.1))
    at_once = check(mission)
    monkeypatch.setattr("ltl_planner.solving.components.SOLVER", SOLVER._replace(least_component=1))
    by_component = check(mission)
    assert by_component.best_rounds == pytest.approx(at_once.best_rounds, rel=1e-9) != 0
    assert by_component.best_probability == pytest.approx(at_once.best_probability, rel=1e-9)


@pytest.mark.parametrize("ask", [check, solve])
def test_policy_iteration_that_runs_out_of_rounds_is_an_error(ask, monkeypatch):
    monkeypatch.setattr("ltl_planner.solving.policy_iteration.MAX_ITERATIONS", 1)
    with pytest.raises(InputError, match=r"policy iteration .* the best is not known"):
        ask(load_mission(case("errand_noisy")))
