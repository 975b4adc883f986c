"""Nav2's `NavigateToPose`, as the driver's `Navigator`."""

import math
import time
from functools import partial
from typing import Any

from ltl_planner.errors import InputError
from ltl_planner.robot.messages import Pose
from ltl_planner.robot.steps import REPEAT_SECONDS
from ltl_planner.ros import convert

ACTION = "navigate_to_pose"
# action_msgs/GoalStatus
_SUCCEEDED, _CANCELED = 4, 5


class Nav2:
    """Follows one goal from its request to its result."""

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
        self._client = ActionClient(node, NavigateToPose, node.resolve_topic_name(ACTION))
        self._kind = NavigateToPose
        self._request: Any = None  # of the goal under way
        self._handle: Any = None  # once that is accepted
        self._is_unwanted, self._cancelled_at = False, -math.inf
        self.failure: str | None = None

    @property
    def has_goal(self) -> bool:
        if self._request is not None and not self.is_ready():
            self._end("has gone away")
        return self._request is not None

    def is_ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def go_to(self, goal: Pose) -> None:
        self._is_unwanted, self._cancelled_at, self.failure = False, -math.inf, None
        self._request = self._client.send_goal_async(
            self._kind.Goal(pose=convert.pose_message(goal))
        )
        self._request.add_done_callback(self._on_answer)

    def cancel(self) -> None:
        self._is_unwanted = True
        if self._handle is not None and time.monotonic() >= self._cancelled_at + REPEAT_SECONDS:
            self._cancelled_at = time.monotonic()
            self._handle.cancel_goal_async()

    def _on_answer(self, request: Any) -> None:
        handle = request.result()
        if request is not self._request:  # It was given up, and must not move the robot now.
            if handle.accepted:
                handle.cancel_goal_async()
        elif not handle.accepted:
            self._end("rejected the goal")
        else:
            self._handle = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, request))
            if self._is_unwanted:
                self.cancel()

    def _on_result(self, request: Any, call: Any) -> None:
        if request is self._request:
            self._handle = None
            self._end(_failure(call.result().status, call.result().result))

    def _end(self, failure: str | None) -> None:
        self.cancel()  # A server that seems gone may only be out of reach.
        self._request, self._handle, self.failure = None, None, failure


def _failure(status: int, result: Any) -> str | None:
    if status == _SUCCEEDED:
        return None
    words = "cancelled the goal" if status == _CANCELED else "aborted the goal"
    # Humble's result is empty.
    code, text = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
    return words + (f", with error code {code}" if code else "") + (f": {text}" if text else "")
