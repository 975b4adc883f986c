"""The caller behind `ltl-planner request`: it sends one request, and waits for its outcome."""

import secrets
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.exceptions import NameValidationException

from ltl_planner.common.errors import InputError
from ltl_planner.common.signals import stop_requests
from ltl_planner.robot.requests import CANCEL, MAX_CHARACTERS, MAX_ID, Outcome
from ltl_planner.ros import convert
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.topics import LATCHED, OUTCOMES, RELIABLE, flush

# Is given the planner's message, and the values of its status.
OnStatus = Callable[[str, dict[str, str]], None]


class Request(NamedTuple):
    """What to ask, and of whom."""

    name: str
    formula: str
    planner: str  # the node
    is_new: bool  # Nobody has used its id.


def run(request: Request, seconds: float, arguments: Sequence[str], show: OnStatus) -> Outcome:
    """A signal cancels the request. A planner that is absent for so many seconds is an error."""
    own, (name, formula, planner, is_new) = f"request_{secrets.token_hex(4)}", request
    with stop_requests() as stops, running_node(own, arguments) as (node, executor):
        try:
            publisher = node.create_publisher(KeyValue, f"{planner}/request", RELIABLE)
        except NameValidationException:
            raise InputError(f'"{planner}" is no name of a node. Check --planner.') from None
        heard: list[Any] = []
        node.create_subscription(DiagnosticStatus, f"{planner}/outcome", heard.append, OUTCOMES)
        node.create_subscription(
            DiagnosticStatus,
            f"{planner}/status",
            lambda it: show(it.message, convert.values_in(it)),
            LATCHED,
        )

        def outcome_of(key: str, text: str) -> Outcome:
            sent, seen_at = list[str](), time.monotonic()
            while True:
                for outcome in map(convert.outcome_from, heard):
                    if outcome[:2] == (key[:MAX_ID], text[:MAX_CHARACTERS]):
                        return outcome
                heard.clear()
                if publisher.get_subscription_count():
                    seen_at, due = time.monotonic(), [text, CANCEL][: 1 + bool(stops)]
                    for value in due[len(sent) :]:
                        publisher.publish(KeyValue(key=key, value=value))
                    sent = due
                if len(stops) > (CANCEL in sent):
                    flush(publisher)
                    raise KeyboardInterrupt
                if time.monotonic() > seen_at + seconds:
                    raise _absent(publisher.topic_name, seconds, name if sent else "")
                executor.spin_once(TICK_SECONDS)

        if not is_new:  # The answer to this comes after all that were latched, such as a refusal.
            outcome_of(own, CANCEL)
        return outcome_of(name, formula)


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
