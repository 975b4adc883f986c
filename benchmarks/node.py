"""The planner node as a real process: how soon it decides, its memory, and how soon it halts.

Both times are taken at the robot, so they include DDS there and back.
"""

import argparse
import array
import os
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from progress import resident_megabytes
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from ltl_planner import learn, load_mission, save_policy, solve
from ltl_planner.cli.nodes import loopback_environment, node_process, private_namespace
from ltl_planner.common.processes import child_process
from ltl_planner.ros.process import running_node
from ltl_planner.ros.sim_node import SimNode
from ltl_planner.ros.topics import LATCHED

CONFIG = Path(__file__).parents[1] / "config"


class TimedRobot(SimNode):
    """The sim node, with a stopwatch."""

    def __init__(self, node, mission):
        super().__init__(node, mission, 0)
        self.decisions, self.halts, self._detected_at = [], {}, None

    def _on_camera(self, command):
        publish = self._detections.publish

        def timed(message):
            self._detected_at = time.perf_counter()
            publish(message)

        self._detections.publish = timed
        super()._on_camera(command)
        self._detections.publish = publish

    def _on_motion(self, command):
        if command.value == "HALT":
            self.halts.setdefault(command.key, time.perf_counter())
        else:
            self.decisions.append(time.perf_counter() - self._detected_at)
        super()._on_motion(command)


def in_words(seconds):
    median, high, most = 1000 * np.percentile(seconds, [50, 99, 100])
    return f"median {median:.2f} ms, 99th percentile {high:.2f} ms, most {most:.1f} ms"


def executing(node, spin, policy, steps):
    mission = load_mission(CONFIG / "survey.yaml")
    save_policy(solve(mission), policy)
    robot, sizes = TimedRobot(node, mission), []
    config = {"mission": mission.path, "policy": policy}
    with node_process("planner", node.get_namespace(), config) as planner:
        for until in (steps // 100, steps // 2, steps):
            spin(planner, lambda until=until: len(robot.decisions) >= until)
            sizes.append(f"{resident_megabytes(planner.pid):.1f} MB at step {until:,}")
    print(f"detections to the next command, {steps:,} steps: {in_words(robot.decisions)}")
    print(f"resident memory: {', '.join(sizes)}")


def halting(node, spin, policy, pauses):
    """Pacman has the longest plans. They go on during a pause, so each is interrupted often."""
    mission = load_mission(CONFIG / "pacman.yaml")
    save_policy(learn(mission, steps=200_000).policy, policy)
    robot, phases, delays = TimedRobot(node, mission), [""], []
    node.create_subscription(
        DiagnosticStatus, "planner/status", lambda it: phases.append(it.values[0].value), LATCHED
    )
    pause, resume, save = (
        node.create_client(Trigger, f"planner/{name}") for name in ("pause", "resume", "save")
    )
    config = {"mission": mission.path, "policy": policy, "policy_out": policy, "mode": "learn"}
    with node_process("planner", node.get_namespace(), config) as planner:
        spin(planner, lambda: all(it.service_is_ready() for it in (pause, resume, save)))
        saving = None
        while len(delays) < pauses:
            if saving is None or saving.done():  # To save is to plan, so the worker is never idle.
                saving = save.call_async(Trigger.Request())
            later = time.perf_counter() + random.uniform(0.02, 0.1)
            spin(planner, lambda later=later: time.perf_counter() > later)
            if phases[-1] == "planning":
                known, asked = len(robot.halts), time.perf_counter()
                pause.call_async(Trigger.Request())
                spin(planner, lambda known=known: len(robot.halts) > known)
                delays.append(max(robot.halts.values()) - asked)
                spin(planner, resume.call_async(Trigger.Request()).done)
        planner.kill()
    print(f"~/pause to HALT while planning, {pauses:,} times: {in_words(delays)}")


def stream_clouds(namespace):
    """A depth camera in a process of its own. Every point scores, so none can be passed over."""
    with running_node("camera", ["--ros-args", "-r", f"__ns:={namespace}"]) as (node, executor):
        points = np.full((480 * 640, 5), 0.1, np.float32)
        points[:, :3] = np.random.default_rng(0).uniform(0, 5, (480 * 640, 3))
        fields = [
            PointField(name=name, offset=4 * column, datatype=PointField.FLOAT32, count=1)
            for column, name in enumerate("xyzab")
        ]
        cloud = PointCloud2(height=480, width=640, fields=fields, point_step=20, row_step=20 * 640)
        cloud.data = array.array("B", points.tobytes())
        publisher = node.create_publisher(PointCloud2, "clouds", 2)
        count = node.create_publisher(Empty, "cloud_sent", 100)

        def publish():
            cloud.header.stamp = node.get_clock().now().to_msg()
            publisher.publish(cloud)
            count.publish(Empty())

        node.create_timer(1 / 30, publish)
        executor.spin()


def halting_under_clouds(node, spin, policy, pauses):
    """The robot moves at once, so the planner decodes a frame as often as one comes."""
    mission, namespace = load_mission(CONFIG / "two_ends.yaml"), node.get_namespace()
    save_policy(solve(mission), policy)
    robot, delays, sent = TimedRobot(node, mission), [], []
    node.create_subscription(Empty, "cloud_sent", lambda _: sent.append(time.perf_counter()), 100)
    pause, resume = (node.create_client(Trigger, f"planner/{name}") for name in ("pause", "resume"))
    config = {"mission": mission.path, "policy": policy}
    with (
        child_process([sys.executable, __file__, "--camera", namespace], dict(os.environ)),
        node_process("planner", namespace, config, {"detections": "clouds"}) as planner,
    ):
        spin(planner, lambda: pause.service_is_ready() and resume.service_is_ready())
        while len(delays) < pauses:
            steps = len(robot.decisions)
            spin(planner, lambda steps=steps: len(robot.decisions) > steps + 1)
            later = time.perf_counter() + random.uniform(0, 0.1)
            spin(planner, lambda later=later: time.perf_counter() > later)
            known, asked = len(robot.halts), time.perf_counter()
            pause.call_async(Trigger.Request())
            spin(planner, lambda known=known: len(robot.halts) > known)
            delays.append(max(robot.halts.values()) - asked)
            spin(planner, resume.call_async(Trigger.Request()).done)
    rate = (len(sent) - 1) / (sent[-1] - sent[0])
    print(
        f"~/pause to HALT, 640 × 480 clouds at {rate:.1f} Hz, {pauses:,} times: {in_words(delays)}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--pauses", type=int, default=500)
    parser.add_argument("--pauses-under-clouds", type=int, default=500)
    parser.add_argument("--camera", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.camera:
        stream_clouds(options.camera)
    environment = loopback_environment()
    os.environ.clear()
    os.environ.update(environment)
    for measure, count in (
        (executing, options.steps),
        (halting, options.pauses),
        (halting_under_clouds, options.pauses_under_clouds),
    ):
        arguments = ["--ros-args", "-r", f"__ns:={private_namespace()}"]
        with (
            tempfile.TemporaryDirectory() as folder,
            running_node("robot", arguments) as (node, executor),
        ):

            def spin(planner, condition, executor=executor):
                while not condition():
                    assert planner.poll() is None, "the planner has ended"
                    executor.spin_once(0.01)

            if count:
                measure(node, spin, Path(folder, "policy"), count)


if __name__ == "__main__":
    main()
