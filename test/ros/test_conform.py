"""`conform` against real nodes."""

import json
import signal
import sys

import pytest

from ltl_planner.cli.main import main
from ltl_planner.common.processes import child_process
from support.cases import case

diagnostic_msgs = pytest.importorskip("diagnostic_msgs.msg")


def test_sim_passes_and_a_signal_ends_the_check_with_a_halt(graph):
    """One process serves for both, as each takes seconds to start."""
    graph.start("sim", {"pose": "amcl_pose"}, mission=case("two_ends"))
    commands = graph.listen(diagnostic_msgs.KeyValue, "motion_command")
    command = [sys.executable, "-m", "ltl_planner", "conform", case("two_ends"), "--move", "--json"]
    command += ["--namespace", graph.namespace, "--ros-args", "-r", "pose:=amcl_pose"]
    with child_process(command) as check:
        graph.wait_until(
            lambda: "left" in [it.value for it in commands] or check.poll() is not None
        )
        check.send_signal(signal.SIGINT)  # It is watching the end of its move back.
        graph.wait_until(lambda: check.poll() is not None and commands[-1].value == "HALT")
        report = json.load(check.stdout)
    assert (check.returncode, report["cut_short"]) == (130, "it was stopped by SIGINT.")
    results = {it["rule"]: it["result"] for it in report["rules"] if it["result"] != "passed"}
    assert results == dict.fromkeys(["scores", "halt_stops", "halt_at_rest"], "not_tried")


def test_it_refuses_while_a_planner_is_there(graph, capsys):
    graph.node.create_publisher(diagnostic_msgs.KeyValue, "motion_command", 10)
    assert main(["conform", str(case("two_ends")), "--namespace", graph.namespace]) == 2
    assert f"publishes {graph.namespace}/motion_command" in capsys.readouterr().err
