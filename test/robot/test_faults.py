"""Each fault halts the robot and teaches nothing, and the mission then goes on."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ltl_planner import load_mission
from ltl_planner.executive.run_config import Limits
from ltl_planner.robot.frames import NoTransform, Transform
from ltl_planner.robot.messages import Pose, Thing
from support.bench import executing, learning
from support.cases import OFFICE, case

HOUR = 3600 * 10**9


def changed(**fields):
    return lambda message: [replace(message, **fields)]


def shifted(nanoseconds):
    return lambda message: [replace(message, stamp=message.stamp + nanoseconds)]


def lost(_):
    return []


def carried_and_put_back(pose):
    return [replace(pose, stamp=pose.stamp - 1, position=(0.5, 0.5)), pose]


FAULTS = [
    ("result", lost, "timeout: no motion_result"),
    ("result", changed(command_id="another"), "timeout: no motion_result"),
    ("result", changed(error="bumper hit"), "bumper hit"),
    ("result", shifted(HOUR), "motion_result is 3,600.0 s ahead of the planner's clock"),
    ("result", shifted(-HOUR), "the robot's clock jumped back"),
    ("pose", changed(position=(math.nan, 0.5)), "not finite"),
    ("pose", changed(position=(-3, 0.5)), "off the map"),
    ("pose", changed(position=(0.5, 0.5)), "more than a cell"),
    ("pose", carried_and_put_back, "more than a cell"),
    ("pose", changed(frame="odom"), '"odom", and the mission\'s is "map". TF is not installed'),
    ("pose", lost, "no pose came during the move"),
    ("pose", shifted(HOUR), "pose is 3,600.0 s ahead of the planner's clock"),
    ("pose", shifted(-HOUR), "pose is 3,600.0 s behind the planner's clock"),
    ("detections", lost, "timeout: no detections"),
    ("detections", shifted(HOUR), "detections is 3,600.0 s ahead of the planner's clock"),
    ("detections", shifted(-HOUR), "Check the detector's clock"),
    ("detections", changed(flaw="too short"), "malformed: too short"),
    ("detections", changed(things=[Thing(None, {"a": math.nan})]), "NaN"),
    ("detections", changed(things=[Thing(None, {"a": 3.0})]), "is 3, and scores run from 0 to 1"),
    ("detections", changed(things=[Thing((9, 9), {"b": -1.0})]), "scores run from 0 to 1"),
    ("detections", changed(frame="eye", things=[Thing((0, 0), {"a": 1})]), '"eye"'),
    ("clock", -60, "the clock jumped back by 60.0 s"),
]


@pytest.mark.parametrize("controller", [executing, learning])
@pytest.mark.parametrize(("topic", "tamper", "cause"), FAULTS)
def test_a_fault_halts_and_pauses_and_resuming_keeps_the_progress(controller, topic, tamper, cause):
    bench = controller(load_mission(case("two_ends")), limits=Limits(steps=10**6))

    def is_leaving_the_end():  # That move's messages are on their way.
        status = bench.status
        return status.rounds >= 2 and status.state == "[4, 0]" and bench.robot.state == 3

    bench.run_until(is_leaving_the_end)
    before, memory = bench.status, bench.controller.run.memory
    if topic == "clock":
        bench.ros_clock.offset += tamper
    else:
        bench.tamper[topic] = tamper
    bench.run_until(lambda: bench.planner.is_paused, seconds=15)
    paused = bench.status
    assert cause in paused.message
    assert (bench.moves[-1], paused.step, bench.controller.run.memory) == (
        "HALT",
        before.step,
        memory,
    )
    if controller is learning:
        counted = bench.controller.policy().experience.tables
        assert counted["counts"][counted["outcomes"][:, 0] == 0].sum() == before.step
    sent = len(bench.moves)
    bench.run_for(20)
    assert set(bench.moves[sent:]) <= {"HALT"}
    assert replace(bench.status, message="") == replace(paused, message="")
    bench.tamper = {}
    assert bench.planner.resume()
    bench.run_until(lambda: bench.status.rounds == paused.rounds + 2, seconds=30)
    assert bench.status.episode == 1


def test_a_robot_whose_clock_is_far_off_from_the_start_never_moves():
    bench = executing(load_mission(case("two_ends")))
    bench.tamper = dict.fromkeys(["pose", "result", "detections"], shifted(-HOUR // 10))
    bench.run_until(lambda: bench.planner.is_paused)
    assert ("behind the planner's clock" in bench.status.message, bench.robot.steps) == (True, 0)


@pytest.mark.parametrize(
    ("tamper", "trouble"), [(lost, "has not answered HALT"), (changed(error="no brakes"), "brakes")]
)
def test_a_halt_that_fails_is_repeated_and_the_status_says_so(tamper, trouble):
    bench = executing(load_mission(case("two_ends")))
    bench.run_until(lambda: bench.status.step == 3)
    bench.tamper["result"] = tamper
    bench.planner.pause("by an operator")
    bench.run_for(10)
    assert (trouble in bench.status.message, bench.moves[-9:]) == (True, ["HALT"] * 9)
    bench.tamper = {}
    bench.run_until(lambda: trouble not in bench.status.message, seconds=2)


def test_a_reset_may_set_the_clock_back():
    bench = executing(load_mission(case("long_way")), limits=Limits(episodes=2))
    bench.run_until(lambda: bench.status.phase == "resetting")
    bench.ros_clock.offset -= 500
    bench.run_until(lambda: bench.planner.is_done)
    assert bench.planner.verdicts == {"accomplished": 2}


def test_a_frame_is_not_read_twice_though_its_stamp_would_do():
    bench, frames = executing(load_mission(case("two_ends"))), []

    def frozen(seen):
        frames.append(replace(seen, stamp=seen.stamp + 10**9))
        return frames[:1]

    bench.tamper["detections"] = frozen
    bench.run_until(lambda: bench.planner.is_paused)
    assert (bench.status.step, "no detections" in bench.status.message) == (0, True)


def test_a_pose_beyond_a_thin_wall_is_a_fault():
    bench = executing(load_mission(OFFICE))
    bench.run_until(lambda: bench.status.state == "[3, 2]")
    bench.tamper["pose"] = changed(position=(1.5, -1.5))
    bench.run_until(lambda: bench.planner.is_paused)
    assert "through the wall between [3, 2] and [4, 2]" in bench.status.message


class Tree:
    """TF, in which odom is a quarter turn from the map, and an optical frame looks along x."""

    base_frame = "base_link"

    def __init__(self):
        self.stamp, self.is_joined, self.robot = 0, True, None

    def latest(self, target, source):
        if not self.is_joined or (source == "base_link" and self.robot is None):
            raise NoTransform(f"no {source} in {target}")
        rotation, translation = {
            "odom": ([[0, -1, 0], [1, 0, 0], [0, 0, 1]], [10, 0, 0]),
            "eye": ([[0, 0, 1], [-1, 0, 0], [0, -1, 0]], [-1, 0.5, 0.3]),
            "base_link": (np.eye(3), self.robot and [*self.robot.position, 0]),
        }[source]
        stamp = self.robot.stamp if source == "base_link" else self.stamp
        return Transform(stamp, np.array(rotation), np.array(translation))


@pytest.fixture
def in_other_frames():
    bench = executing(load_mission(case("two_ends")), tf=(tf := Tree()))

    def in_odom(pose):
        return [Pose(pose.stamp, "odom", (pose.position[1], 10 - pose.position[0]))]

    def by_eye(seen):
        things = [Thing((0, 0), it.scores, height=it.position[0] + 1) for it in seen.things]
        return [replace(seen, frame="eye", things=things)]

    bench.tamper = {"pose": in_odom, "detections": by_eye}
    return bench, tf


def test_tf_brings_other_frames_into_the_missions_even_if_it_comes_late(in_other_frames):
    bench, tf = in_other_frames
    tf.is_joined = False
    bench.run_for(1)
    assert bench.status.message == "waiting for TF"
    tf.is_joined = True
    bench.run_until(lambda: bench.status.rounds == 2, seconds=1)


@pytest.mark.parametrize(
    ("change", "cause"), [({"is_joined": False}, "no odom in map"), ({"stamp": 1}, "s earlier")]
)
def test_tf_that_is_broken_or_stale_is_a_fault(in_other_frames, change, cause):
    bench, tf = in_other_frames
    vars(tf).update(change)
    bench.run_until(lambda: bench.planner.is_paused)
    assert cause in bench.status.message


@pytest.mark.parametrize("witness", ["tf", "result"])
def test_others_know_better_than_a_localiser_that_fell_silent_before_the_end(witness):
    bench, true = executing(load_mission(case("two_ends")), tf=(tf := Tree())), []

    def lagging(pose):
        true.append(pose)
        tf.robot = pose if witness == "tf" else None
        return [replace(true[-2:][0], stamp=pose.stamp - 1)]

    bench.tamper["pose"] = lagging
    if witness == "result":
        bench.tamper["result"] = lambda result: [replace(result, position=true[-1].position)]
    bench.run_until(lambda: bench.status.rounds == 2, seconds=20)


def test_tf_gives_the_first_pose_and_one_that_has_ceased_gives_none():
    bench = executing(load_mission(case("two_ends")), tf=(tf := Tree()))
    bench.tamper["pose"] = lambda pose: setattr(tf, "robot", pose) or []
    bench.run_until(lambda: bench.status.step == 1, seconds=2)
    bench.tamper["pose"], tf.robot = lost, replace(tf.robot, stamp=tf.robot.stamp - 2 * 10**9)
    bench.run_until(lambda: bench.planner.is_paused)
    assert ("no pose came" in bench.status.message, bench.status.step) == (True, 1)
