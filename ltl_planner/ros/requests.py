"""Joins a serving planner to `~/request`, `~/outcome` and the action `~/execute_mission`."""

import math
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile
from rclpy.task import Future

from ltl_planner.common.imports import ignoring_working_folder
from ltl_planner.executive.desk import MAX_WAITING
from ltl_planner.robot.messages import Status
from ltl_planner.robot.requests import CANCEL, Ending, Outcome
from ltl_planner.ros import convert
from ltl_planner.ros.topics import OUTCOMES, flush

# A burst past the limit is refused, and not dropped unanswered.
REQUESTS = QoSProfile(depth=10 * MAX_WAITING)
# A caller asks for its result as soon as its goal is accepted.
RESULT_SECONDS = 60
CLOSING_SECONDS = 0.3

OnRequest = Callable[[str, str], None]


class Requests:
    """Tell it each outcome and each status."""

    def __init__(self, node: Any, on_request: OnRequest) -> None:
        self._node, self._action = node, None
        self._outcomes = node.create_publisher(DiagnosticStatus, "~/outcome", OUTCOMES)
        node.create_subscription(
            KeyValue, "~/request", lambda it: on_request(it.key, it.value), REQUESTS
        )
        try:
            with ignoring_working_folder():
                from ltl_planner_msgs.action import ExecuteMission
        except ImportError:
            node.get_logger().info("~/execute_mission is off: ltl_planner_msgs is not built.")
        else:
            self._action = _Action(node, ExecuteMission, on_request)

    def on_outcome(self, outcome: Outcome) -> None:
        self._node.get_logger().info(
            f"request {outcome.name}: {outcome.verdict}: {outcome.message}"
        )
        self._outcomes.publish(convert.outcome_message(outcome))
        if self._action:
            self._action.on_outcome(outcome)

    def on_status(self, status: Status, place: str) -> None:
        if self._action:
            self._action.on_status(status, place)

    def close(self) -> None:
        """Give the last outcomes time to arrive."""
        if self._action:
            self._action.close()
        flush(self._outcomes)


class _Action:
    """Each goal is a request, whose id is the goal's in hexadecimal."""

    def __init__(self, node: Any, kind: Any, on_request: OnRequest) -> None:
        self._node, self._kind, self._on_request = node, kind, on_request
        self._goals: dict[str, tuple[Any, Any]] = {}  # its handle, and the future of its outcome
        self._said: object = None
        self._server = ActionServer(
            node,
            kind,
            "~/execute_mission",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            handle_accepted_callback=self._on_goal,
            cancel_callback=self._on_cancel,
            result_timeout=RESULT_SECONDS,
        )

    def on_outcome(self, outcome: Outcome) -> None:
        if (goal := self._goals.get(outcome.name)) and not goal[1].done():
            goal[1].set_result(outcome)

    def on_status(self, status: Status, place: str) -> None:
        service = status.service
        if not service or service.probability is None or (place, service) == self._said:
            return
        if goal := self._goals.get(service.request):
            self._said = place, service
            seconds = service.seconds if service.probability else math.inf
            feedback = {"place": place, "probability": service.probability, "seconds": seconds}
            goal[0].publish_feedback(self._kind.Feedback(**feedback))

    def close(self) -> None:
        """A goal cannot outlive its server, though its request may."""
        said = "the planner has ended. After a restart, its outcome comes on ~/outcome."
        for name in self._goals:
            self.on_outcome(Outcome(name, "", Ending.CANCELLED, said))
        end = time.monotonic() + CLOSING_SECONDS
        while time.monotonic() < end:  # Results go out by callbacks.
            self._node.executor.spin_once(CLOSING_SECONDS / 10)

    def _on_goal(self, handle: Any) -> None:
        self._goals[name := _name_of(handle)] = handle, Future(executor=self._node.executor)
        self._on_request(name, handle.request.formula)
        handle.execute()

    def _on_cancel(self, handle: Any) -> Any:
        self._on_request(_name_of(handle), CANCEL)
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        outcome: Outcome = await self._goals[name := _name_of(handle)][1]
        del self._goals[name]
        if outcome.verdict is Ending.ACCOMPLISHED:
            handle.succeed()
        elif outcome.verdict is Ending.CANCELLED and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return self._kind.Result(verdict=outcome.verdict.value, message=outcome.message)


def _name_of(handle: Any) -> str:
    return bytes(handle.goal_id.uuid).hex()
