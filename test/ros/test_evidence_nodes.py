"""Logs, bounds and fleets, with the nodes as real processes."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from std_msgs.msg import String

from ltl_planner import certify, learn, load_mission, load_policy, save_policy, solve
from support.cases import case
from support.logged import BRIDGE
from support.ros import values_of


def step_in(statuses):
    return int(values_of(statuses[-1])["step"]) if statuses else 0


def test_the_planner_ends_at_its_bound_and_its_log_gives_the_same(graph, mission_of, tmp_path):
    statuses = graph.listen(DiagnosticStatus, "planner/status")
    save_policy(policy := solve(mission := mission_of(BRIDGE % 0)), tmp_path / "policy")
    given = {"policy": tmp_path / "policy", "log": tmp_path / "log", "until": 0.8, "horizon": 10}
    planner = graph.start("planner", mission=mission.path, **given)
    graph.meet("planner")  # Once it has a robot, its run may be shorter than discovery.
    graph.start("sim", mission=mission.path)
    summary = graph.summary_of(planner)
    assert summary["estimate"] == 1 > summary["low"] >= 0.8
    assert summary["evidence"] == f"{summary['steps']} steps of the simulated robot"
    graph.wait_until(lambda: statuses and values_of(statuses[-1])["phase"] == "done")
    assert float(values_of(statuses[-1])["low"]) == pytest.approx(summary["low"], abs=1e-3)
    found = certify(mission, policy, logs=given["log"], horizon=10)
    assert (found.steps, found.low) == (summary["steps"], pytest.approx(summary["low"], abs=0.02))


def test_a_killed_planners_steps_are_in_its_log_and_count_once_in_its_fleet(graph, tmp_path):
    topic, mission = f"{graph.namespace}/experience", case("two_ends")
    gossip, commands = graph.listen(String, topic), graph.listen(KeyValue, "a/motion_command")
    statuses = {name: graph.listen(DiagnosticStatus, f"{name}/planner/status") for name in "abc"}

    def start(name):
        names = {"__ns": f"{graph.namespace}/{name}", "/ltl_experience": topic}
        files = {"log": tmp_path / f"{name}.log", "policy_out": tmp_path / name}
        graph.start("sim", names, mission=mission)
        return graph.start(
            "planner", names, mission=mission, share_experience=True, max_steps=10**9, **files
        )

    def steps_in(*names):
        logs = [tmp_path / f"{name}.log" for name in names]
        return learn(load_mission(mission), sources=logs).given_steps

    def saved_by(name):
        assert graph.call(f"{name}/planner/save").success
        return load_policy(tmp_path / name).experience.steps

    def pause(name):
        graph.wait_until(lambda: step_in(statuses[name]) > 30)
        assert graph.call(f"{name}/planner/pause").success
        graph.wait_until(lambda: values_of(statuses[name][-1])["phase"] == "paused")

    first, _ = start("a"), start("b")
    pause("b")
    graph.wait_until(lambda: saved_by("b") > step_in(statuses["b"]) + 30)
    first.kill()
    first.wait(100)
    assert steps_in("a") >= sum(command.value != "HALT" for command in commands) - 1
    start("c")
    pause("c")
    again = graph.node.create_publisher(String, topic, 10_000)
    graph.wait_until(lambda: again.get_subscription_count() >= 3)
    for message in (replayed := gossip[-500:]):
        again.publish(message)
    heard = len(gossip)
    graph.wait_until(lambda: len(gossip) >= heard + len(replayed) + 4)  # and two announcements
    # The kill may fall between a step's message and its line.
    graph.wait_until(lambda: saved_by("b") == saved_by("c") >= steps_in("a", "b", "c") - 1, 30)
    assert saved_by("c") <= steps_in("a", "b", "c") + 1
