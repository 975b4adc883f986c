import pytest
from scipy.stats import binomtest

from ltl_planner import check, learn, load_mission, solve, trial
from ltl_planner.checking.trial import wilson_interval
from support.cases import BEST, case


@pytest.mark.parametrize("name", [name for name in BEST if name != "survey_noisy"])
def test_the_simulator_agrees_with_the_exact_figure(name):
    mission = load_mission(case(name))
    found = trial(mission, solve(mission), episodes=4000, horizon=2000)
    assert found.successes / found.episodes == pytest.approx(BEST[name], abs=0.025)


def test_survival_to_a_horizon_is_what_the_simulator_shows():
    mission = load_mission(case("survey_noisy"))
    policy = solve(mission)
    found = trial(mission, policy, episodes=20_000, horizon=100, seed=1)
    survived = (found.successes + found.cut_off) / found.episodes
    assert survived == pytest.approx(
        check(mission, policy, horizon=100).horizon_survival, abs=0.012
    )


def test_a_policy_that_idles_safely_never_succeeds():
    mission = load_mission(case("two_ends"))
    found = trial(mission, learn(mission, steps=0).policy, episodes=10)
    assert (found.successes, found.cut_off) == (0, 10)


@pytest.mark.parametrize("successes", [0, 1, 146, 200])
def test_the_interval_is_wilsons(successes):
    expected = binomtest(successes, 200).proportion_ci(method="wilson")
    assert wilson_interval(successes, 200) == pytest.approx(tuple(expected), abs=1e-6)
