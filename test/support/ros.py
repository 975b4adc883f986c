"""The test's own end of a ROS graph."""

import json
import time
from contextlib import ExitStack, contextmanager

import pytest

from ltl_planner import load_mission, save_policy, solve
from ltl_planner.cli.nodes import node_process, private_namespace

rclpy = pytest.importorskip("rclpy", reason="rclpy is not installed")


class Graph:
    """A node of the test's, and the product's nodes as processes, in one namespace."""

    def __init__(self, stack):
        from rclpy.executors import SingleThreadedExecutor

        self._stack, self.namespace = stack, private_namespace()
        rclpy.init(context=(context := rclpy.Context()))
        stack.callback(context.shutdown)
        self.node = rclpy.create_node("tester", namespace=self.namespace, context=context)
        stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)

    def start(self, name, remapped=None, /, **parameters):
        return self._stack.enter_context(node_process(name, self.namespace, parameters, remapped))

    def listen(self, kind, topic, qos=10_000):
        """The list to which each message will be added."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def wait_until(self, condition, seconds=200):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            self._executor.spin_once(0.05)

    def summary_of(self, planner, seconds=200):
        self.wait_until(lambda: planner.poll() is not None, seconds)
        assert planner.returncode == 0
        return json.load(planner.stdout)

    def meet(self, name):
        """Wait until that node knows of each listener and client that the test has so far.

        Discovery takes up to 3 s, and our side may be done first. What a node says before its own
        side is done is lost. It learns of our readers in order, so an answer to a new one is proof.
        """
        from rcl_interfaces.srv import ListParameters

        client, calls = self.node.create_client(ListParameters, f"{name}/list_parameters"), []

        def ask():
            calls.append(client.call_async(ListParameters.Request()))

        ask()
        asking = self.node.create_timer(0.1, ask)
        self.wait_until(lambda: any(call.done() for call in calls))
        self.node.destroy_timer(asking)
        self.node.destroy_client(client)

    def call(self, service, kind=None, request=None):
        from std_srvs.srv import Trigger

        client = self.node.create_client(kind or Trigger, service)
        self.meet(service.rpartition("/")[0])
        self.wait_until(client.service_is_ready)
        call = client.call_async(request or Trigger.Request())
        self.wait_until(call.done)
        return call.result()


@contextmanager
def running_graph():
    with ExitStack() as stack:
        yield Graph(stack)


def values_of(status):
    return {pair.key: pair.value for pair in status.values}


def change_mission(graph, path):
    """The planner's answer to a new value of its parameter."""
    from rcl_interfaces.srv import SetParameters

    parameter = rclpy.Parameter("mission", value=str(path)).to_parameter_msg()
    request = SetParameters.Request(parameters=[parameter])
    return graph.call("planner/set_parameters", SetParameters, request).results[0]


def searches(graph, path, runs):
    """Of searches for keys that are there, how many end on them; and the mean frames of a look."""
    from diagnostic_msgs.msg import DiagnosticStatus

    path.write_text(path.read_text().replace("attic: 0.4", "attic: 0.5"))
    save_policy(solve(load_mission(path)), policy := path.with_suffix(".policy"))
    frames = graph.listen(DiagnosticStatus, "sim/truth", 1_000_000)  # The sim tells of each.
    graph.start("sim", mission=path)
    graph.meet("sim")
    limits = {"max_episodes": runs, "max_steps": 6 * runs}
    graph.summary_of(graph.start("planner", mission=path, policy=policy, **limits), 2000)
    graph.wait_until(lambda: values_of(frames[-1])["episode"] == str(runs), 10)
    truths = [it for it in map(values_of, frames) if not it["state"].startswith("hall")]
    endings = {it["episode"]: it["letter"] for it in truths}
    looks = {(it["episode"], it["step"]) for it in truths}
    return sum("keys" in it for it in endings.values()), len(truths) / len(looks)
