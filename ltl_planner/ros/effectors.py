"""The driver's `Effectors`: each action is a call of a service, a goal, or a message."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from ltl_planner.common.errors import suggest
from ltl_planner.drivers.effectors import Attempt
from ltl_planner.mission.bindings import Binding
from ltl_planner.robot.messages import Fault
from ltl_planner.ros.interfaces import filled, interface, require_same_type
from ltl_planner.ros.topics import RELIABLE

_SEND_GOAL = "/_action/send_goal"


class RosEffectors:
    """Call `refresh` now and then. A wrong type or field is an `InputError`."""

    def __init__(self, node: Any, bindings: Mapping[str, Binding]) -> None:
        self._node, self._waiting = node, dict(bindings)
        self._starters: dict[str, Callable[[], Attempt]] = {}
        self.obstacle: str | None = None
        for it in bindings.values():
            if it.type:
                _payload(it, interface(it.type.text(), it.kind, it.type))
        self.refresh()

    def begin(self, action: str) -> Attempt:
        return self._starters[action]()

    def refresh(self) -> None:
        self.obstacle = None
        for action, it in list(self._waiting.items()):
            name, in_use = self._node.resolve_topic_name(it.name), self._types_in_use(it.kind)
            given = it.type and interface(it.type.text(), it.kind, it.type)
            if it.type and name in in_use:
                require_same_type(given, in_use[name], name, it.type)
            if name in in_use or it.kind == "topic":
                self._bind(action, it, given or interface(in_use[name], it.kind, it.entry))
            else:
                hint = f" {suggest(name, in_use)}" if in_use else ""
                self.obstacle = f'nobody serves the {it.kind} {name}, for "{action}".{hint}'

    def _types_in_use(self, kind: str) -> dict[str, str]:
        node = self._node
        found = (
            node.get_topic_names_and_types if kind == "topic" else node.get_service_names_and_types
        )
        return {
            name.removesuffix(_SEND_GOAL): types[0].removesuffix("_SendGoal")
            for name, types in found()
            if (name.endswith(_SEND_GOAL) if kind == "action" else "/_action/" not in name)
        }

    def _bind(self, action: str, binding: Binding, kind: Any) -> None:
        node, name, payload = self._node, binding.name, _payload(binding, kind)
        starter: Callable[[], Attempt]
        if binding.kind == "service":
            starter = partial(_Call, node.create_client(kind, name), name, payload)
        elif binding.kind == "action":
            starter = partial(_Goal, ActionClient(node, kind, name), name, payload)
        else:
            starter = partial(_Message, node.create_publisher(kind, name, RELIABLE), payload)
        self._starters[action] = starter
        del self._waiting[action]


def _payload(binding: Binding, kind: Any) -> Any:
    part = {"service": "Request", "action": "Goal"}.get(binding.kind)
    return filled(getattr(kind, part)() if part else kind(), binding.payload)


def _has_succeeded(answer: Any) -> bool:
    return bool(getattr(answer, "success", True))


class _Message:
    def __init__(self, publisher: Any, message: Any) -> None:
        publisher.publish(message)

    def outcome(self) -> bool | None:
        return True

    def cancel(self) -> None:
        """It has gone."""


class _Call:
    """A request that is sent before its client has found the server would be lost."""

    def __init__(self, client: Any, name: str, request: Any) -> None:
        self._client, self._name, self._request = client, name, request
        self._call: Any = None
        self._is_cancelled = False

    def outcome(self) -> bool | None:
        if self._call is None:
            if self._is_cancelled:
                return False
            if self._client.service_is_ready():
                self._call = self._client.call_async(self._request)
        elif self._call.done():
            return _has_succeeded(self._call.result())
        elif not self._client.service_is_ready():
            raise Fault(f"the service {self._name} has gone without an answer. Restart its node")
        return None

    def cancel(self) -> None:
        """A call that has been sent cannot be taken back."""
        self._is_cancelled = True


class _Goal:
    def __init__(self, client: Any, name: str, goal: Any) -> None:
        self._client, self._name, self._goal = client, name, goal
        self._sent: Any = None
        self._handle: Any = None
        self._result: Any = None
        self._is_cancelled = False

    def outcome(self) -> bool | None:
        if self._sent is None:
            if self._is_cancelled:
                return False
            if self._client.server_is_ready():
                self._sent = self._client.send_goal_async(self._goal)
                self._sent.add_done_callback(self._on_answer)
        elif self._handle and not self._handle.accepted:
            raise Fault(f"{self._name} rejected the goal. Check that its server is active")
        elif self._result and self._result.done():
            return self._judged(self._result.result())
        elif not self._client.server_is_ready():
            raise Fault(f"the action {self._name} has gone without an answer. Restart its node")
        return None

    def cancel(self) -> None:
        self._is_cancelled = True
        if self._result and not self._result.done():
            self._handle.cancel_goal_async()

    def _on_answer(self, sent: Any) -> None:
        self._handle = sent.result()
        if self._handle.accepted:
            self._result = self._handle.get_result_async()
            if self._is_cancelled:
                self.cancel()

    def _judged(self, ended: Any) -> bool:
        if ended.status == GoalStatus.STATUS_CANCELED and not self._is_cancelled:
            raise Fault(f"somebody else cancelled the goal of {self._name}")
        return ended.status == GoalStatus.STATUS_SUCCEEDED and _has_succeeded(ended.result)
