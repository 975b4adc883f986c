"""A serving planner and a simulated robot, as real processes."""

import json
import signal
import subprocess
import sys

import pytest

from ltl_planner import load_mission, save_policy, solve
from ltl_planner.common.imports import python_command
from support.cases import ROOT
from support.ros import values_of
from support.served import CLINIC, clinic

msg = pytest.importorskip("diagnostic_msgs.msg", reason="rclpy is not installed")
# The last takes so many steps that it is still on its way when it is cancelled.
ERRANDS = ["F store", "F (desk & F lab)", "F far & F ward", "F vault", "F (lab & F never)"]
VERDICTS = ["accomplished"] * 3 + ["impossible", "cancelled"]
WORLD = CLINIC.replace("lab: [-4, 4]", "lab: {at: [-4, 4], labels: {never: 0.000000001}}")


class Caller:
    def __init__(self, graph, path, **parameters):
        from ltl_planner.ros.topics import OUTCOMES

        self.graph, self.path, self.parameters = graph, path, parameters
        self.outcomes = graph.listen(msg.DiagnosticStatus, "planner/outcome", OUTCOMES)
        self.statuses = graph.listen(msg.DiagnosticStatus, "planner/status")
        self.commands = graph.listen(msg.KeyValue, "motion_command")
        self.publisher = graph.node.create_publisher(msg.KeyValue, "planner/request", 100)
        graph.start("sim", mission=path)
        self.start()
        graph.wait_until(lambda: self.publisher.get_subscription_count() and self.rounds)

    def start(self):
        self.planner = self.graph.start(
            "planner", mission=self.path, mode="serve", **self.parameters
        )

    @property
    def status(self):
        return values_of(self.statuses[-1]) if self.statuses else {}

    @property
    def rounds(self):
        return int(self.status.get("rounds", 0))

    @property
    def verdicts(self):
        return [(it.name, values_of(it)["verdict"]) for it in self.outcomes]

    def send(self, name, text):
        self.publisher.publish(msg.KeyValue(key=name, value=text))

    def await_patrol(self):
        rounds = self.rounds
        self.graph.wait_until(lambda: self.rounds > rounds + 2)
        assert self.status["verdict"] == "open"
        assert not {"theatre", "vault"} & {it.value for it in self.commands}

    def command(self, *arguments):
        command = [*python_command("ltl_planner.cli.main", "main"), "request", *arguments]
        command += ["--namespace", self.graph.namespace]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def ended(self, process):
        self.graph.wait_until(lambda: process.poll() is not None)
        return *process.communicate(), process.returncode


def test_five_requests_by_topic_and_then_from_the_command_line(graph, write):
    caller = Caller(graph, write(WORLD))
    for number, text in enumerate(ERRANDS):
        caller.send(str(number), text)
    graph.wait_until(lambda: caller.status["request"] == "4" and caller.status["state"] == "lab")
    caller.send("4", "CANCEL")
    graph.wait_until(lambda: len(caller.outcomes) == 5)
    assert caller.verdicts == list(zip("01234", VERDICTS, strict=True))
    assert "G !theatre" in caller.outcomes[3].message
    caller.await_patrol()

    commands = [caller.command(text, "--json") for text in ("F far", "F lba", "F vault")]
    found = [(json.loads(out)["verdict"], code) for out, _, code in map(caller.ended, commands)]
    assert found == [("accomplished", 0), ("refused", 2), ("impossible", 3)]
    for text in (ERRANDS[4] + " & F far", ERRANDS[4], "CANCEL"):  # The second is refused.
        caller.send("mine", text)
    graph.wait_until(lambda: ("mine", "cancelled") in caller.verdicts)
    endless = caller.command(ERRANDS[4], "--id", "mine")
    assert "to go, with probability 1" in endless.stderr.readline()
    endless.send_signal(signal.SIGINT)
    assert caller.ended(endless)[::2] == ("cancelled: its caller cancelled it.\n", 4)
    caller.await_patrol()


def test_five_requests_by_the_action_and_then_from_a_behaviour_tree(graph, write):
    action = pytest.importorskip("ltl_planner_msgs.action", reason="run `./run msgs` first")
    if not (kind := getattr(action, "ExecuteMission", None)):
        pytest.skip("run `./run msgs` first")
    pytest.importorskip("py_trees")
    from action_msgs.msg import GoalStatus
    from rclpy.action import ActionClient

    caller, goals, feedback = Caller(graph, write(WORLD)), [], []
    client = ActionClient(graph.node, kind, "planner/execute_mission")
    graph.wait_until(client.server_is_ready)
    for text in ERRANDS:
        heard = feedback.append if text == ERRANDS[4] else None
        graph.wait_until((sent := client.send_goal_async(kind.Goal(formula=text), heard)).done)
        goals.append(sent.result())
    results = [goal.get_result_async() for goal in goals]
    graph.wait_until(lambda: feedback and feedback[-1].feedback.place == "lab")
    last = feedback[-1].feedback
    assert (last.probability, last.seconds) == pytest.approx((1, 1e10), rel=1e-3)
    goals[4].cancel_goal_async()
    graph.wait_until(lambda: all(it.done() for it in results) and len(caller.outcomes) == 5)
    assert [it.result().result.verdict for it in results] == VERDICTS
    ends = [GoalStatus.STATUS_SUCCEEDED] * 3 + [
        GoalStatus.STATUS_ABORTED,
        GoalStatus.STATUS_CANCELED,
    ]
    assert [it.result().status for it in results] == ends
    assert [it.name for it in caller.outcomes] == [bytes(it.goal_id.uuid).hex() for it in goals]
    caller.await_patrol()

    command = [sys.executable, ROOT / "examples/behaviour_tree.py", "F lab", "F vault", "F far"]
    command += ["--or-else", "F dock", "--ros-args", "-r", f"__ns:={graph.namespace}"]
    out, _, code = caller.ended(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    said = [line.split(": ")[:2] for line in out.splitlines()]
    assert said == [
        ["F lab", "accomplished"],
        ["F vault", "impossible"],
        ["F dock", "accomplished"],
    ]
    assert code == 0

    graph.wait_until((sent := client.send_goal_async(kind.Goal(formula=ERRANDS[4]))).done)
    result = sent.result().get_result_async()
    graph.wait_until(lambda: caller.status["request"])
    caller.planner.send_signal(signal.SIGINT)
    graph.wait_until(result.done, 20)
    assert "the planner has ended" in result.result().result.message
    client.destroy()


def test_a_planner_that_is_killed_serves_the_rest_after_its_restart(graph, write, tmp_path):
    caller = Caller(graph, write(WORLD), checkpoint=tmp_path / "progress", log=tmp_path / "log")
    for name, text in {"a": "F far", "b": ERRANDS[4], "c": "F store"}.items():
        caller.send(name, text)
    graph.wait_until(lambda: (caller.status["request"], caller.status["waiting"]) == ("b", "1"))
    caller.planner.kill()
    graph.wait_until(lambda: caller.planner.poll() is not None)
    caller.start()
    graph.meet("planner")
    first_run = caller.commands[0].key.partition("-")[0]
    graph.wait_until(lambda: not caller.commands[-1].key.startswith(first_run))
    graph.wait_until(lambda: caller.status["request"] == "b")
    caller.send("b", "CANCEL")
    graph.wait_until(lambda: len(caller.outcomes) == 3)
    assert caller.verdicts == [("a", "accomplished"), ("b", "cancelled"), ("c", "accomplished")]
    assert (tmp_path / "log").read_text().count('"action": "far"') == 1


def test_a_hopeless_errand_docks_and_fails(graph, write, tmp_path):
    text = clinic("F keys", "otherwise: F dock").replace(
        "  start: dock", "  facts: {keys: {in: {store: 0.000000001}}}\n  start: dock"
    )
    save_policy(solve(load_mission(path := write(text))), policy := tmp_path / "keys.policy")
    graph.start("sim", mission=path)
    log = tmp_path / "night.jsonl"
    planner = graph.start("planner", mission=path, policy=policy, log=log, fail_on_violation=True)
    graph.wait_until(lambda: planner.poll() is not None)
    summary = json.load(planner.stdout)
    assert (planner.returncode, summary["verdict"], summary["hopeless"]) == (1, "violated", True)
    assert (summary["otherwise"], summary["steps"], summary["episodes"]) == ("accomplished", 6, 1)
    moves = [json.loads(line).get("action") for line in log.read_text().splitlines()]
    assert " ".join(filter(None, moves)) == "hall lab store lab hall dock"


def test_with_no_planner_the_command_says_so(graph):
    command = [*python_command("ltl_planner.cli.main", "main"), "request", "F lab", "--timeout=.2"]
    ended = subprocess.run(
        [*command, "--namespace", graph.namespace], capture_output=True, text=True
    )
    assert (ended.returncode, "Start one with mode:=serve" in ended.stderr) == (2, True)
