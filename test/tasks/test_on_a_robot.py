"""Facts, signals and actions in the planner and the driver, on a clock that the tests turn."""

import json
import math
import shutil

import pytest

from ltl_planner import InputError, certify, load_mission, load_policy, solve
from ltl_planner.executive.run_config import Limits
from ltl_planner.robot.messages import Thing
from support.bench import executing, learning
from support.cases import ROOT, case
from support.driven import Driven, watch_steps
from support.tasks import random_task

SHELVES = case("tasks/shelves").read_text()
BOUND = "robot: {actions: {pick_near: {service: a}, pick_far: {service: a}, drop: {service: b}}}"
SIGNAL = "robot: {signals: {low: {topic: battery, field: level, below: 0.2, until_above: 0.9}}}"


class Gripper:
    """The driver's effectors. An attempt goes on until its `ending` is set."""

    obstacle = None

    def __init__(self):
        self.begun, self.ending, self.is_cancelled = [], None, False

    def begin(self, action):
        self.begun.append(action)
        self.ending, self.is_cancelled = None, False
        return self

    def outcome(self):
        return self.ending

    def cancel(self):
        self.is_cancelled = True


@pytest.fixture
def picking(write):
    """Gives a bench whose robot has begun to pick the near box, and its gripper."""

    def picking(backend="nav2", **options):
        bench = Driven(write(SHELVES + BOUND), backend, (0.0, 0.0, 0.0), **options)
        bench.things = lambda: [Thing((5, 0), {"box_near": 1.0})]
        bench.base.driver.effectors = gripper = Gripper()
        bench.run_well_until(lambda: gripper.begun)
        return bench, gripper

    return picking


def knows(bench):
    return bench.controller.structure.facts_in(int(bench.controller.run.state))


@pytest.mark.parametrize("seed", range(6))
def test_a_learning_planner_reads_what_the_world_drew_and_tries_nothing_whose_needs_fail(
    seed, mission_of
):
    given = random_task(seed)
    for fact in given["world"]["facts"].values():
        if isinstance(fact, dict) and ("seen_at" in fact or "p" not in fact):
            fact.pop("lasts", None)  # A robot draws these lapses for itself.
    bench = learning(mission := mission_of(given), limits=Limits(steps=200))
    steps, truths, observe = watch_steps(bench), [], bench.controller.observe
    bench.controller.observe = lambda it: (truths.append(bench.robot.state), observe(it))
    bench.run_until(lambda: bench.planner.is_done)
    assert [it.next_state for it in steps] == truths
    assert len(truths) == 200
    assert [it.action for it in steps] == [mission.structure.as_offered(*it[:2]) for it in steps]


@pytest.mark.parametrize("backend", ["nav2", "cmd_vel"])
def test_a_failed_action_sets_nothing_and_is_tried_again(picking, backend):
    bench, gripper = picking(backend, limits=Limits(episodes=1))
    gripper.ending = False
    bench.run_well_until(lambda: len(gripper.begun) == 2)
    assert (bench.status.letter, knows(bench)["holding"]) == ("box_near", "false")
    gripper.ending = True
    bench.run_well_until(lambda: len(gripper.begun) == 3)
    gripper.ending = True
    bench.run_well_until(lambda: bench.planner.is_done)
    assert (gripper.begun[1:], bench.status.verdict) == (["pick_near", "drop"], "accomplished")


@pytest.mark.parametrize("succeeds", [False, True])
def test_a_halt_cancels_an_action_and_one_that_succeeds_all_the_same_counts(picking, succeeds):
    bench, gripper = picking()
    bench.pause()
    assert gripper.is_cancelled
    gripper.ending = succeeds
    bench.run_for(1)
    bench.planner.resume()
    bench.run_well_until(lambda: len(gripper.begun) == 2)
    assert gripper.begun[1] == ("drop" if succeeds else "pick_near")


def test_an_action_without_an_answer_is_a_fault(picking):
    bench, gripper = picking()
    bench.run_until(lambda: bench.planner.is_paused)
    assert '"pick_near" had no answer' in bench.status.message
    assert gripper.is_cancelled


def test_a_robot_does_not_set_out_while_an_action_has_no_server(write):
    bench = Driven(write(SHELVES + BOUND), "nav2", (0.0, 0.0, 0.0))
    bench.base.driver.effectors = gripper = Gripper()
    gripper.obstacle = "nobody serves a"
    bench.run_for(10)
    assert (bench.base.goals, "nobody serves a" in bench.status.warning) == ([], True)
    gripper.obstacle = None
    bench.run_well_until(lambda: bench.status.step)


def test_a_checkpoint_and_a_log_keep_the_facts(picking, tmp_path):
    files = {"checkpoint": tmp_path / "progress", "log": tmp_path / "log"}
    bench, gripper = picking(**files)
    gripper.ending = True
    bench.run_well_until(lambda: bench.base.at[0] < 3)
    bench.planner.config.log.close()
    line = json.loads(files["log"].read_text().splitlines()[-1])
    assert line["facts"] == {"box_far": "unknown", "box_near": "false", "holding": "true"}
    again = Driven(bench.planner.config.mission.path, "nav2", bench.base.at, **files)
    again.base.driver.effectors = gripper
    again.run_well_until(lambda: len(gripper.begun) == 2)
    assert gripper.begun[1] == "drop"


def test_a_planner_that_died_in_an_action_does_not_guess_its_outcome(picking, tmp_path):
    bench, gripper = picking(checkpoint=(path := tmp_path / "progress"))
    again = Driven(bench.planner.config.mission.path, "nav2", bench.base.at, checkpoint=path)
    again.things, again.base.driver.effectors = bench.things, gripper
    again.run_until(lambda: again.planner.is_paused)
    assert '"pick_near" was under way' in again.status.message
    assert '"holding"' in again.status.message
    again.planner.resume()
    again.run_well_until(lambda: gripper.begun == ["pick_near"] * 2)


def test_a_checkpoint_with_other_facts_is_refused(picking, mission_of, tmp_path):
    picking(checkpoint=tmp_path / "progress")
    other = mission_of(SHELVES.replace("holding", "laden"))
    with pytest.raises(InputError, match='facts differ from those of the mission in "holding"'):
        executing(other, checkpoint=tmp_path / "progress")


def test_stored_files_with_facts_open(tmp_path):
    mission = load_mission(data := ROOT / "test/data/tasks.v2.yaml")
    policy = load_policy(data.with_name("tasks.model.v2.policy"))
    path = shutil.copy(data.with_suffix(".checkpoint"), tmp_path / "progress")
    progress = executing(mission, policy, checkpoint=path).planner.config.progress
    assert progress.facts == {"box": "false", "holding": "true", "keys": "not in near"}
    assert certify(mission, policy, logs=data.with_name("tasks.v1.log")).steps == 40


@pytest.fixture
def charging(mission_of):
    """A patrol whose battery says `bench.level` ten times a second, unless that is None."""
    mission = mission_of(case("tasks/battery").read_text() + SIGNAL)
    bench = Driven(mission.path, "nav2", (0.0, 0.0, 0.0))
    bench.level, tick = None, bench.planner.tick

    def hear_and_tick():
        if bench.level is not None:
            bench.planner.signals.on_value("low", bench.level)
        tick()

    bench.planner.tick = hear_and_tick
    return bench


def test_a_signal_is_awaited_and_holds_between_its_two_thresholds(charging):
    charging.run_for(30)
    assert (charging.status.step, charging.status.phase) == (0, "waiting")
    assert 'the signal "low" on battery' in charging.status.message
    seen = []
    for charging.level in (0.5, 0.19, 0.5, 0.91):
        charging.planner.tick()
        seen.append(bool(charging.planner.signals.holding))
    assert seen == [False, True, True, False]
    charging.run_well_until(lambda: charging.status.step == 2)
    charging.level = 0.1
    charging.run_well_until(lambda: charging.moves[-1] == "charge")
    assert charging.visits[-1] == "dock"


@pytest.mark.parametrize(("level", "said"), [(None, "has gone silent"), (math.nan, "gives NaN")])
def test_a_signal_that_fails_stops_the_robot_on_its_way(charging, level, said):
    charging.level = 0.5
    charging.run_well_until(lambda: charging.base.at[0] > 1)
    charging.level = level
    charging.run_until(lambda: charging.planner.is_paused)
    assert said in charging.status.message
    assert (charging.status.step, charging.moves[-1]) == (0, "HALT")


def test_a_signal_that_is_a_label_counts_however_brief(mission_of):
    text = case("tasks/search").read_text().replace("F keys", "G !bump & F keys")
    bench = executing(mission := mission_of(text + "robot: {signals: {bump: {topic: bumper}}}"))
    assert len(solve(mission).table)
    bench.planner.signals.on_value("bump", 0)
    bench.run_until(lambda: bench.status.step == 1)
    for value in (1, 0):
        bench.planner.signals.on_value("bump", value)
    bench.run_until(lambda: bench.status.verdict != "open")
    assert bench.status.verdict == "violated"
