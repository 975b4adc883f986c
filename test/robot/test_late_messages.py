"""However late or seldom a robot speaks, each letter is the true one, or the planner pauses."""

import os
import random
from dataclasses import replace

import pytest

from ltl_planner import solve
from support.bench import executing
from support.truthful import Habits, Truthful

HAZARD = """
version: 1
formula: "G F a & G F b & G !obs"
world:
  type: grid
  map: |
    a.x.b
    .....
  legend: {a: {a: 1}, b: {b: 1}, x: {obs: 1}}
  start: [0, 0]
"""
SEEDS = range(60 * int(os.environ.get("LTL_PLANNER_FUZZ", "1")))
SOURCES = ["tf", "odometry", "result"]


def drawn(mission_of, seed, most_delay, source_is_sure):
    """Slip must not end the run, so the formula has no hazard. The letters still do."""
    draw = random.Random(seed)
    silence = draw.choice(["pause", "empty"])
    mission = mission_of(HAZARD.replace(" & G !obs", "") + f"robot: {{silence: {silence}}}")
    pose_delay, detection_delay = (most_delay * draw.random() ** draw.choice([1, 4]) for _ in "12")
    habits = Habits(
        pose_delay,
        detection_delay,
        jitter=draw.choice([0, 0.5]),
        stride=draw.choice([0, 0.25, draw.random(), 1]),
        source=draw.choice([*SOURCES, None, None]),
        reports_empty_scenes=silence == "pause" or draw.random() < 0.3,
        slip=draw.choice([0, 0.3]),
    )
    # A localiser alone cannot tell a robot that stayed from its own death, nor span a long gap.
    if source_is_sure and habits.stride and (habits.stride > 0.3 or habits.slip):
        habits.source = draw.choice(SOURCES)
    return Truthful(mission, habits, seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_letter_is_true_or_the_planner_pauses(mission_of, seed):
    robot = drawn(mission_of, seed, 10, source_is_sure=False)
    robot.run_until(lambda: robot.planner.is_paused or robot.wrong or robot.read > 30)
    if robot.wrong:
        # Nothing can show that a detector is slow until it first speaks. It pauses as that comes.
        assert not robot.habits.reports_empty_scenes
        robot.run_until(lambda: robot.planner.is_paused, seconds=robot.habits.detection_delay)


@pytest.mark.parametrize("seed", SEEDS)
def test_with_short_delays_it_never_pauses(mission_of, seed):
    robot = drawn(mission_of, seed, 0.3, source_is_sure=True)
    robot.run_until(lambda: robot.planner.is_paused or robot.read > 30)
    assert (robot.planner.reason_for_pause, robot.wrong) == (None, [])


@pytest.mark.parametrize("stride", [0, 0.25])
def test_it_waits_for_poses_that_are_late_and_keeps_out_of_the_hazard(mission_of, stride):
    robot = Truthful(mission := mission_of(HAZARD), Habits(pose_delay=1.2, stride=stride))
    robot.run_until(lambda: robot.status.rounds == 2 or robot.planner.is_paused or robot.wrong)
    assert (robot.status.rounds, robot.wrong) == (2, [])
    assert mission.structure.topology.place_in[2, 1] not in robot.visited


@pytest.mark.parametrize("stride", [0, 0.25])
@pytest.mark.parametrize("seconds", [7, 8, 9, 9.5])
def test_poses_that_become_late_pause_it_and_it_goes_on_once_they_are_not(
    mission_of, stride, seconds
):
    robot = Truthful(mission_of(HAZARD), Habits(stride=stride))
    robot.run_for(seconds)
    robot.habits.pose_delay = 8
    robot.run_until(lambda: robot.planner.is_paused)
    assert ("pose" in robot.status.message, robot.wrong) == (True, [])
    robot.habits.pose_delay, robot.habits.source = 0, "tf"
    robot.run_for(10)
    robot.planner.resume()
    robot.run_until(lambda: robot.status.rounds == 2 or robot.planner.is_paused)
    assert (robot.planner.reason_for_pause, robot.wrong) == (None, [])


def test_a_late_pose_that_belies_a_step_pauses_it(mission_of):
    robot = Truthful(mission_of(HAZARD.replace("G F a & G F b & ", "")), Habits(stride=0.25))
    robot.run_until(lambda: robot.status.step == 2)
    robot.habits.pose_delay, robot.habits.slip = 3, 1  # To the planner, it only stays.
    robot.planner.config.controller.choose = lambda: 4
    robot.run_until(lambda: robot.wrong)
    robot.run_until(lambda: robot.planner.is_paused, seconds=3)
    assert "did not end where it seemed to" in robot.status.message


@pytest.mark.parametrize(("x", "goes_on"), [(0.3, False), (0.55, False), (0.85, True)])
def test_after_a_halt_near_a_border_a_sparse_localiser_alone_will_not_do(mission_of, x, goes_on):
    robot = Truthful(mission_of(HAZARD), Habits(stride=0.25))
    robot.run_until(lambda: robot.status.state == "[1, 0]" and robot.way and robot.at[0] > 1.5 + x)
    robot.planner.pause("by an operator")
    robot.run_for(2)
    robot.planner.resume()
    robot.run_for(10)
    assert (robot.planner.is_paused, robot.wrong) == (not goes_on, [])
    robot.said = None  # The operator gives the localiser the pose.
    robot.run_for(1)
    robot.planner.resume()
    robot.run_until(lambda: robot.status.rounds == 2, seconds=100)


def test_dead_reckoning_does_not_hide_a_dead_localiser(mission_of):
    robot = Truthful(mission_of(HAZARD), Habits(stride=99, source="result"))
    robot.run_until(lambda: robot.planner.is_paused)
    assert "none came for 1.5 m" in robot.status.message


@pytest.mark.parametrize("silence", ["pause", "empty"])
@pytest.mark.parametrize("seconds", [1.5, 2, 6])
def test_detections_that_are_stamped_late_are_no_empty_scene(mission_of, silence, seconds):
    mission = mission_of(HAZARD + f"robot: {{silence: {silence}}}")
    bench = executing(mission, solve(mission))
    bench.run_until(lambda: bench.status.step == 2)
    bench.tamper["detections"] = lambda seen: [replace(seen, stamp=seen.stamp - int(seconds * 1e9))]
    bench.run_until(lambda: bench.planner.is_paused, seconds=10)
    assert f"stamped {seconds:.1f} s before the motion result" in bench.status.message
    assert bench.status.step == 2
