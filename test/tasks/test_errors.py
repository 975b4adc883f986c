"""Detectors that err: looks, the figures of the true word, and the planner's own runs."""

import random

import pytest

from ltl_planner import check, explain, export, solve, trial
from ltl_planner.checking.trial import wilson_interval
from ltl_planner.executive.odds import Odds
from ltl_planner.executive.run_config import Limits
from ltl_planner.worlds.looks import Errors, errors_of_look
from support import storm
from support.bench import executing
from support.erring import FALSE_ALARM, MISS, NIGHT_CONFIDENCE, Watch, search
from support.tasks import random_task


def is_within(rate, successes, tries):
    """Within four standard deviations, as many such things are tested."""
    return abs(successes - rate * tries) <= 4 * (rate * (1 - rate) * tries) ** 0.5 + 1e-3


def test_with_even_rates_a_look_errs_as_a_gambler_is_ruined():
    # Odds of 4 to 1 a frame pass 99 to 1 with a lead of four frames.
    assert errors_of_look(Errors(0.2, 0.2), 0.99) == pytest.approx([1 / (1 + 4**4)] * 2)
    assert errors_of_look(Errors(0.5, 0.0), 0.99) == pytest.approx([0.5**7, 0])


@pytest.mark.parametrize("rates", [(0.2, 0.05), (0.4, 0.3), (0.0, 0.3), (0.6, 0.0)])
@pytest.mark.parametrize("is_there", [True, False])
def test_the_robots_looks_err_as_often_as_the_figures_take_them_to(rates, is_there):
    errors, draw, wrong = Errors(*rates), random.Random(0), 0
    odds, chance = Odds({"it": errors}, 0.9, []), 1 - errors.miss if is_there else rates[1]
    for _ in range(4000):
        odds.begin_look(["it"])
        while odds.is_unsure:
            odds.on_frame(["it"] * (draw.random() < chance), is_by_the_way=False)
        wrong += bool(odds.held) != is_there
        odds.forget()
    assert is_within(errors_of_look(errors, 0.9)[not is_there], wrong, 4000)


@pytest.mark.parametrize("confidence", [0.9, 0.9999])
def test_a_search_is_rated_by_the_true_word(confidence, mission_of, tmp_path):
    mission = mission_of(search(confidence))
    figures = check(mission, policy := solve(mission))
    miss, alarm = errors_of_look(Errors(MISS, FALSE_ALARM), confidence)
    # It looks in the kitchen, the lab and the attic. To stand by the keys is to have found them.
    assert figures.probability == pytest.approx(0.2 + 0.3 * (1 - alarm) + 0.4 * (1 - alarm) ** 2)
    assert figures.best_probability == pytest.approx(0.9)
    found = trial(mission, policy, episodes=20_000)
    assert found.low <= figures.probability <= found.high
    model, _ = export(mission, policy, out=tmp_path / "model.prism")
    assert storm.probability_of_export(model) == pytest.approx(figures.probability, abs=1e-6)
    assert f"with probability {miss:.2g}" in str(explain(mission))


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 8, 9, 14, 15, 16])
def test_random_missions_that_err_have_the_figures_of_trials_and_of_storm(
    seed, mission_of, tmp_path
):
    errors = {name: {"miss": 0.2, "false_alarm": 0.15} for name in ("box", "door", "keys", "trap")}
    mission = mission_of(random_task(seed) | {"robot": {"errors": errors, "confidence": 0.8}})
    figure = check(mission, policy := solve(mission)).probability
    assert is_within(figure, trial(mission, policy, episodes=1000, horizon=5000).successes, 1000)
    model, _ = export(mission, policy, out=tmp_path / "model.prism")
    assert storm.probability_of_export(model) == pytest.approx(figure, abs=1e-5)


def test_the_figure_is_that_of_the_planner_on_a_robot_that_errs(mission_of):
    mission, runs, successes = mission_of(search(0.8)), 400, 0
    figure = check(mission, policy := solve(mission)).probability
    for seed in range(runs):
        bench, truths = (
            executing(mission, policy, seed=seed, limits=Limits(steps=6, episodes=1)),
            [],
        )
        bench.tamper["result"] = lambda it, to=truths, robot=bench.robot: [
            to.extend(robot.letter(False)) or it
        ]
        bench.run_until(lambda bench=bench: bench.planner.is_done)
        successes += "keys" in truths
    low, high = wilson_interval(successes, runs)
    assert low < figure < high < 0.9


def test_a_night_of_frames_gives_no_false_person_at_the_confidence_that_the_docs_give():
    def lasts_the_night(seed, confidence):
        odds, draw = (
            Odds({"it": Errors(MISS, FALSE_ALARM)}, confidence, ["it"]),
            random.Random(seed),
        )
        for _ in range(8 * 3600 * 10):
            odds.on_frame(["it"] * (draw.random() < FALSE_ALARM), is_by_the_way=True)
        return not odds.held

    assert sum(lasts_the_night(seed, NIGHT_CONFIDENCE) for seed in range(10)) >= 9
    assert not lasts_the_night(0, 0.9999)


@pytest.mark.parametrize("backend", ["nav2", "cmd_vel"])
@pytest.mark.parametrize("after", [20, 78, 130])
def test_a_person_who_is_there_for_two_seconds_is_read(tmp_path, backend, after):
    watch = Watch(tmp_path / "mission.yaml", after, backend=backend)
    watch.watch_for(after)
    assert not watch.is_violated
    assert watch.reads_a_person(2)


@pytest.mark.parametrize("backend", ["nav2", "cmd_vel"])
def test_a_robot_in_doubt_stops_to_make_sure_and_drives_on(tmp_path, backend):
    watch = Watch(tmp_path / "mission.yaml", 0, backend=backend)
    watch.watch_for(20)
    frames, watch.person_leaves = watch.things, float("inf")
    watch.run_well_until(lambda: watch.moves[-1] == "HALT")
    watch.things = list
    assert watch.status.step == 0
    watch.run_well_until(lambda: watch.moves[-1] != "HALT")
    watch.things, watch.person_leaves = frames, 0
    watch.run_well_until(lambda: watch.status.step == 1)
    assert [move for move in watch.moves if move != "HALT"][:2] == watch.visits[-1:] * 2
    assert (watch.is_violated, watch.steps[0].seconds > 80) == (False, True)


def test_a_detector_that_dies_in_the_middle_of_a_look_is_a_fault(tmp_path):
    watch = Watch(tmp_path / "mission.yaml", 0)
    watch.watch_for(20)
    watch.person_leaves = float("inf")
    watch.run_well_until(lambda: watch.moves[-1] == "HALT")
    watch.things = lambda: None
    watch.run_until(lambda: watch.planner.is_paused)
    assert "in the middle of a look" in watch.status.message
