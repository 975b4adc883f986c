"""A serving planner as a real process: how soon a request starts, its memory, and its HALT.

./run benchmark serving                in a building that it draws
./run benchmark serving MISSION.yaml   in your own: a patrol on a graph

The simulated robot patrols as fast as the planner lets it, so both cores are busy meanwhile.
"""

import argparse
import os
import random
import tempfile
import time
from collections import Counter
from pathlib import Path

from buildings import drawn
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from node import TimedRobot, in_words
from progress import resident_megabytes
from std_srvs.srv import Trigger

from ltl_planner import load_mission
from ltl_planner.cli.nodes import loopback_environment, node_process, private_namespace
from ltl_planner.ros.convert import values_in
from ltl_planner.ros.process import running_node
from ltl_planner.ros.topics import OUTCOMES, RELIABLE

FORMS = ["F {} & F {} & F {}", "F ({} & F ({} & F {}))", "F ({} & F {}) & F {}"]
PAST_THE_LIMITS = {
    "too slow to translate": "F ({0} & X[30] {1}) & F ({1} & X[30] {2})",
    "too large to plan": "F ({0} & X[11] {1}) & F {2}",
    "too long": "F {0} & " * 20_000 + "F {1}",
}


class Caller:
    """It shares a node with the robot, so all times are taken there."""

    def __init__(self, node, executor, planner, mission):
        self.executor, self.planner, self.robot = executor, planner, TimedRobot(node, mission)
        self.places, self.random = list(mission.nameable_places), random.Random(0)
        self.started, self.outcomes, self.sent = {}, {}, 0
        self.publisher = node.create_publisher(KeyValue, "planner/request", RELIABLE)
        node.create_subscription(DiagnosticStatus, "planner/status", self.on_status, RELIABLE)
        node.create_subscription(DiagnosticStatus, "planner/outcome", self.on_outcome, OUTCOMES)
        self.pause, self.resume = (
            node.create_client(Trigger, f"planner/{name}") for name in ("pause", "resume")
        )
        self.spin(lambda: len(self.robot.decisions) > 500 and self.resume.service_is_ready())

    def on_status(self, status):
        if (values := values_in(status))["probability"] and values["phase"] == "moving":
            self.started.setdefault(values["request"], time.perf_counter())

    def on_outcome(self, outcome):
        self.outcomes[outcome.name] = values_in(outcome)["verdict"], time.perf_counter()

    def spin(self, condition):
        while not condition():
            assert self.planner.poll() is None, "the planner has ended"
            self.executor.spin_once(0.01)

    def send(self, form):
        self.sent += 1
        text = form.format(*self.random.sample(self.places, 3))
        self.publisher.publish(KeyValue(key=str(self.sent), value=text))
        return str(self.sent), time.perf_counter()

    def halting_time(self):
        known, asked = len(self.robot.halts), time.perf_counter()
        self.pause.call_async(Trigger.Request())
        self.spin(lambda: len(self.robot.halts) > known)
        delay = max(self.robot.halts.values()) - asked
        self.spin(self.resume.call_async(Trigger.Request()).done)
        return delay

    def let_pass(self, least, most):
        later = time.perf_counter() + self.random.uniform(least, most)
        self.spin(lambda: time.perf_counter() > later)


def requests(caller, count):
    delays, sizes = [], []
    for number in range(1, count + 1):
        name, sent = caller.send(caller.random.choice(FORMS))
        caller.spin(lambda name=name: name in caller.outcomes)
        delays += [caller.started[name] - sent] if name in caller.started else []
        if number in (count // 10, count // 4, count // 2, count):
            sizes.append(f"{resident_megabytes(caller.planner.pid):.1f} MB after {number:,}")
    verdicts = Counter(verdict for verdict, _ in caller.outcomes.values())
    print(f"verdicts: {dict(verdicts)}")
    print(f"a request of three goals to its first move, {len(delays):,} times: {in_words(delays)}")
    print(f"resident memory: {', '.join(sizes)}", flush=True)


def halting(caller, count):
    usual = [caller.let_pass(0.02, 0.1) or caller.halting_time() for _ in range(10 * count)]
    print(f"~/pause to HALT on patrol, {len(usual)} times: {in_words(usual)}")
    for why, form in PAST_THE_LIMITS.items():
        delays, answers = [], []
        for _ in range(count):
            name, sent = caller.send(form)
            delays.append(caller.halting_time())
            while name not in caller.outcomes:
                caller.let_pass(0.02, 0.1)
                delays.append(caller.halting_time())
            assert caller.outcomes[name][0] == "refused", why
            answers.append(caller.outcomes[name][1] - sent)
        print(f"a formula that is {why} is refused within {max(answers):.2f} s")
        print(f"  ~/pause to HALT meanwhile, {len(delays)} times: {in_words(delays)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mission", nargs="?")
    parser.add_argument("--requests", type=int, default=1000)
    parser.add_argument("--refusals", type=int, default=10, help="of each kind")
    options, environment = parser.parse_args(), loopback_environment()
    os.environ.clear()
    os.environ.update(environment)
    namespace = private_namespace()
    with tempfile.TemporaryDirectory() as folder:
        mission = load_mission(options.mission or drawn(Path(folder)))
        print(f"{mission.path.name}: {mission.structure.places:,} waypoints")
        config = {"mission": mission.path, "mode": "serve", "checkpoint": Path(folder, "progress")}
        with (
            running_node("robot", ["--ros-args", "-r", f"__ns:={namespace}"]) as (node, executor),
            node_process("planner", namespace, config) as planner,
        ):
            caller = Caller(node, executor, planner, mission)
            requests(caller, options.requests)
            halting(caller, options.refusals)


if __name__ == "__main__":
    main()
