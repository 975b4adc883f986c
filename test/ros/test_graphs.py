"""The planner and `sim` on a graph, as real processes."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticArray

from support.cases import case
from support.ros import values_of


def test_a_deadline_is_judged_by_the_seconds_that_sim_reports(graph, solved):
    results = graph.listen(DiagnosticArray, "motion_result")
    graph.start("sim", mission=case("graphs/deadline"), seed=1)
    graph.wait_until(lambda: graph.node.count_publishers("motion_result"))
    report = graph.summary_of(graph.start("planner", **solved("graphs/deadline"), max_episodes=20))

    def moves():
        told = [values_of(it.status[0]) for it in results]
        return [(it["state"], float(it["seconds"])) for it in told if float(it["seconds"])]

    graph.wait_until(lambda: len(moves()) == report["steps"])
    # The way by the ramp takes all of the minute, so any real time on top of it would be too much.
    assert set(moves()) == {("ramp", 30), ("ward", 30)}
    assert report["accomplished"] == moves().count(("ward", 30)) >= 15
    assert report["accomplished"] + report["violated"] == 20
