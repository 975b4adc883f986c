"""Nav2's `NavigateToPose`, as the driver's `Navigator`."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import Path

from ltl_planner.common.errors import InputError
from ltl_planner.drivers.nav2_driver import Failure
from ltl_planner.robot.decoding import pose_from, stamp_of
from ltl_planner.robot.messages import Pose
from ltl_planner.robot.procedures import REPEAT_SECONDS
from ltl_planner.ros import convert

ACTION = "navigate_to_pose"
PLAN = "plan"  # in the action's namespace
# action_msgs/GoalStatus
_SUCCEEDED, _CANCELED = 4, 5
# Jazzy's error codes, by the server that gives them and its first code.
_ERRORS = {
    ("controller", 100): "UNKNOWN INVALID_CONTROLLER TF_ERROR INVALID_PATH PATIENCE_EXCEEDED "
    "FAILED_TO_MAKE_PROGRESS NO_VALID_CONTROL CONTROLLER_TIMED_OUT",
    ("planner", 200): "UNKNOWN INVALID_PLANNER TF_ERROR START_OUTSIDE_MAP GOAL_OUTSIDE_MAP "
    "START_OCCUPIED GOAL_OCCUPIED TIMEOUT NO_VALID_PATH",
    ("smoother", 500): "UNKNOWN INVALID_SMOOTHER TIMEOUT SMOOTHED_PATH_IN_COLLISION "
    "FAILED_TO_SMOOTH_PATH INVALID_PATH",
    ("spin", 700): "UNKNOWN TIMEOUT TF_ERROR COLLISION_AHEAD",
    ("back-up", 710): "UNKNOWN TIMEOUT TF_ERROR INVALID_INPUT COLLISION_AHEAD",
    ("drive on heading", 720): "UNKNOWN TIMEOUT TF_ERROR COLLISION_AHEAD INVALID_INPUT",
}
# These are faults of Nav2's own set-up, which no other way would cure.
_OWN_FAULTS = ("INVALID_CONTROLLER", "INVALID_PLANNER", "INVALID_SMOOTHER", "TF_ERROR")
ERROR_NAMES = {
    code: f"{name}, from the {server}"
    for (server, first), names in _ERRORS.items()
    for code, name in enumerate(names.split(), first)
}


class Nav2:
    """Follows each goal from its request to its result."""

    def __init__(self, node: Any) -> None:
        try:
            from nav2_msgs.action import NavigateToPose
            from rclpy.action import ActionClient
        except ImportError:
            raise InputError(
                "the backend nav2 needs nav2_msgs, which this Python cannot import. Install and "
                "source Nav2, or set backend to cmd_vel."
            ) from None
        # Not every release of ROS remaps an action's name, so that is done here.
        action = node.resolve_topic_name(ACTION)
        self._client = ActionClient(node, NavigateToPose, action)
        node.create_subscription(Path, f"{action.rpartition('/')[0]}/{PLAN}", self._on_plan, 1)
        self._plan: Any = None
        self._kind = NavigateToPose
        self._request: Any = None  # of the last goal
        self._handles: dict[
            Any, Any
        ] = {}  # by request, of each goal under way; None until accepted
        self._is_unwanted, self._cancelled_at = False, -math.inf
        self.failure: Failure | None = None

    @property
    def has_goal(self) -> bool:
        if self._handles and not self.is_ready():
            self.cancel()  # A server that seems gone may only be out of reach.
            self._handles, self.failure = {}, Failure("Nav2 has gone away")
        return bool(self._handles)

    def is_ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def go_to(self, goal: Pose) -> None:
        self._is_unwanted, self._cancelled_at, self.failure = False, -math.inf, None
        self._plan = None
        self._request = self._client.send_goal_async(
            self._kind.Goal(pose=convert.pose_message(goal))
        )
        self._handles[self._request] = None
        self._request.add_done_callback(self._on_answer)

    def take_plan(self) -> Sequence[Pose]:
        plan, self._plan = self._plan, None
        if plan is None:
            return []
        # Not every planner fills in the header of each pose.
        header = {"stamp": stamp_of(plan), "frame": plan.header.frame_id}
        return [replace(pose_from(pose), **header) for pose in plan.poses]

    def cancel(self) -> None:
        self._is_unwanted = True
        if time.monotonic() >= self._cancelled_at + REPEAT_SECONDS:
            self._cancelled_at = time.monotonic()
            for handle in filter(None, self._handles.values()):
                handle.cancel_goal_async()

    def _on_plan(self, message: Any) -> None:
        self._plan = message

    def _on_answer(self, request: Any) -> None:
        handle = request.result()
        if not handle.accepted:
            self._end(request, Failure("Nav2 rejected the goal", is_rejection=True))
            return
        if self._is_unwanted or request not in self._handles:  # It must not move the robot now.
            handle.cancel_goal_async()
        if request in self._handles:
            self._handles[request] = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, request))

    def _on_result(self, request: Any, call: Any) -> None:
        self._end(request, failure_of(call.result().status, call.result().result))

    def _end(self, request: Any, failure: Failure | None) -> None:
        """A goal that was preempted ends as aborted, which is no failure."""
        if request is self._request and request in self._handles:
            self.failure = failure
        self._handles.pop(request, None)


def failure_of(status: int, result: Any) -> Failure | None:
    """How a goal with this status and result failed, if it did."""
    if status == _SUCCEEDED:
        return None
    words = "Nav2 cancelled the goal" if status == _CANCELED else "Nav2 aborted the goal"
    # Humble's result is empty.
    code, text = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
    words += f", with error code {code}" if code else ""
    words += f" ({ERROR_NAMES[code]})" if code in ERROR_NAMES else ""
    is_abort = status != _CANCELED
    may_be_blocked = is_abort and not ERROR_NAMES.get(code, "").startswith(_OWN_FAULTS)
    return Failure(words + (f": {text}" if text else ""), False, is_abort, may_be_blocked)
