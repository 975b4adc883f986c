"""The planner and `sim` on a graph, as real processes."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticArray

from ltl_planner import load_mission, save_policy, solve
from support.ros import values_of

# Two tries take all of the minute, so any real time on top of them would be too much.
DOOR = """
version: 2
formula: F[0:1min] ward
world:
  type: graph
  places: {dock: [0, 0], ward: [10, 0]}
  edges: [{between: [dock, ward], takes: 30s, fails: 0.6}]
  wait: 30s
  start: dock
"""


def test_a_deadline_is_judged_by_the_seconds_that_sim_reports(graph, write, tmp_path):
    save_policy(solve(load_mission(mission := write(DOOR))), policy := tmp_path / "best.policy")
    results = graph.listen(DiagnosticArray, "motion_result")
    graph.start("sim", mission=mission, seed=1)
    graph.meet("sim")
    planner = graph.start("planner", mission=mission, policy=policy, max_episodes=12)
    report = graph.summary_of(planner)

    def word():
        """A bar for each HALT, and for each move f if it failed, or else its place's initial."""
        told = [values_of(it.status[0]) for it in results]
        return "".join(
            it.get("outcome", it["state"])[0] if float(it["seconds"]) else "|" for it in told
        )

    graph.wait_until(lambda: len(word().replace("|", "")) == report["steps"])
    episodes = word().replace("|", " ").split()
    in_time = [it for it in episodes if it in ("w", "fw")]
    assert (len(episodes), set(in_time)) == (12, {"w", "fw"})
    assert (report["accomplished"], report["violated"]) == (len(in_time), 12 - len(in_time))
    assert (report["violated_clause"], report["out_of_time"]) == ("F[0:1min] ward", True)
