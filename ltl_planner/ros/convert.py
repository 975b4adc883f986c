"""Between ROS messages and the plain ones of `ltl_planner.robot`, in pairs."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, Twist
from std_msgs.msg import Header

from ltl_planner.robot.messages import Pose, Result, Status
from ltl_planner.robot.steering import Velocity

_BILLION = 10**9


def header_message(stamp: int, frame: str = "") -> Any:
    return Header(stamp=Time(sec=stamp // _BILLION, nanosec=stamp % _BILLION), frame_id=frame)


def stamp_of(message: Any) -> int:
    return int(message.header.stamp.sec * _BILLION + message.header.stamp.nanosec)


def pose_message(pose: Pose) -> Any:
    message = PoseStamped(header=header_message(pose.stamp, pose.frame))
    message.pose.position.x, message.pose.position.y = pose.position
    message.pose.orientation.z = math.sin(pose.heading / 2)
    message.pose.orientation.w = math.cos(pose.heading / 2)
    return message


def pose_from(message: Any) -> Pose:
    """From a PoseStamped, a PoseWithCovarianceStamped or an Odometry."""
    pose = getattr(message.pose, "pose", message.pose)
    at, q = pose.position, pose.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(stamp_of(message), message.header.frame_id, (at.x, at.y), heading)


def twist_message(velocity: Velocity) -> Any:
    message = Twist()
    message.linear.x, message.angular.z = velocity
    return message


def result_message(result: Result) -> Any:
    values: dict[str, object] = {} if result.state is None else {"state": result.state}
    values |= zip("xy", result.position or (), strict=False)
    status = DiagnosticStatus(
        name=result.command_id,
        level=DiagnosticStatus.OK if result.error is None else DiagnosticStatus.ERROR,
        message=result.error or "",
        values=_key_values(values),
    )
    return DiagnosticArray(header=header_message(result.stamp), status=[status])


def results_from(message: Any) -> list[Result]:
    return [_result_from(status, stamp_of(message)) for status in message.status]


def _result_from(status: Any, stamp: int) -> Result:
    error = None if status.level == DiagnosticStatus.OK else status.message or "no reason given"
    values, position = {pair.key: pair.value for pair in status.values}, None
    with suppress(KeyError, ValueError):
        position = float(values["x"]), float(values["y"])
    return Result(stamp, status.name, error, values.get("state"), position)


def status_message(name: str, status: Status) -> Any:
    values = asdict(status)
    level = DiagnosticStatus.OK
    if status.phase == "paused":
        level = DiagnosticStatus.ERROR
    elif status.verdict == "violated":
        level = DiagnosticStatus.WARN
    return DiagnosticStatus(
        name=name, level=level, message=values.pop("message"), values=_key_values(values)
    )


def values_message(name: str, values: Mapping[str, object]) -> Any:
    return DiagnosticStatus(name=name, level=DiagnosticStatus.OK, values=_key_values(values))


def _key_values(values: Mapping[str, object]) -> list[Any]:
    return [KeyValue(key=key, value=str(value)) for key, value in values.items()]
