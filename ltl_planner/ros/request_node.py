"""The caller behind `ltl-planner request`: it sends one request, and waits for its outcome."""

import secrets
import time
from collections.abc import Callable, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.exceptions import NameValidationException

from ltl_planner.common.errors import InputError
from ltl_planner.common.signals import stop_requests
from ltl_planner.robot.requests import CANCEL, Outcome
from ltl_planner.ros import convert
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.topics import LATCHED, OUTCOMES, RELIABLE, flush

# Is given the planner's message, and the values of its status.
OnStatus = Callable[[str, dict[str, str]], None]


def run(
    name: str, formula: str, planner: str, seconds: float, arguments: Sequence[str], show: OnStatus
) -> Outcome:
    """A signal cancels the request. A planner that is absent for so many seconds is an error."""
    own = f"request_{secrets.token_hex(4)}"
    with stop_requests() as stops, running_node(own, arguments) as (node, executor):
        heard: list[Outcome] = []

        def on_outcome(message: Any) -> None:
            if message.name == name and formula.startswith(convert.values_in(message)["formula"]):
                heard.append(convert.outcome_from(message))

        def on_status(message: Any) -> None:
            show(message.message, convert.values_in(message))

        try:
            publisher = node.create_publisher(KeyValue, f"{planner}/request", RELIABLE)
        except NameValidationException:
            raise InputError(f'"{planner}" is no name of a node. Check --planner.') from None
        node.create_subscription(DiagnosticStatus, f"{planner}/outcome", on_outcome, OUTCOMES)
        node.create_subscription(DiagnosticStatus, f"{planner}/status", on_status, LATCHED)
        sent, seen_at = list[str](), time.monotonic()
        while not heard:
            if publisher.get_subscription_count() and node.count_publishers(f"{planner}/outcome"):
                seen_at, due = time.monotonic(), [formula, CANCEL][: 1 + bool(stops)]
                for text in due[len(sent) :]:
                    publisher.publish(KeyValue(key=name, value=text))
                sent = due
            if len(stops) > (CANCEL in sent):
                flush(publisher)
                raise KeyboardInterrupt
            if time.monotonic() > seen_at + seconds:
                raise _absent(publisher.topic_name, seconds, name if sent else "")
            executor.spin_once(TICK_SECONDS)
        return heard[0]


def _absent(topic: str, seconds: float, name: str) -> InputError:
    if name:
        return InputError(
            f"the planner at {topic} has been gone for {seconds:g} s. With a checkpoint it still "
            f"has the request: to hear its outcome, give this command again with --id {name}."
        )
    return InputError(
        f"no planner has served {topic} within {seconds:g} s. Start one with mode:=serve, and "
        "check --namespace and ROS_DOMAIN_ID."
    )
