"""Between ROS messages and the plain ones of `ltl_planner.robot`, in pairs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, Twist
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from ltl_planner.robot.messages import Detections, Pose, Result, Status, Thing
from ltl_planner.robot.steering import Velocity

_BILLION = 10**9
# NumPy's name for each of PointField's data types.
_FIELD_TYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"], start=1))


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
    status = DiagnosticStatus(
        name=result.command_id,
        level=DiagnosticStatus.OK if result.error is None else DiagnosticStatus.ERROR,
        message=result.error or "",
        values=_key_values({} if result.state is None else {"state": result.state}),
    )
    return DiagnosticArray(header=header_message(result.stamp), status=[status])


def results_from(message: Any) -> list[Result]:
    return [
        Result(
            stamp_of(message),
            status.name,
            None if status.level == DiagnosticStatus.OK else status.message or "no reason given",
            next((pair.value for pair in status.values if pair.key == "state"), None),
        )
        for status in message.status
    ]


def cloud_message(detections: Detections, classes: Sequence[str]) -> Any:
    names = ["x", "y", "z", *classes]
    points = [
        [*(thing.position or (np.nan, np.nan)), 0, *(thing.scores.get(name, 0) for name in classes)]
        for thing in detections.things
    ]
    return PointCloud2(
        header=header_message(detections.stamp, detections.frame),
        height=1,
        width=len(points),
        fields=[
            PointField(name=name, offset=4 * column, datatype=PointField.FLOAT32, count=1)
            for column, name in enumerate(names)
        ],
        point_step=4 * len(names),
        row_step=4 * len(names) * len(points),
        data=np.array(points, "<f4").tobytes(),
    )


def detections_from(cloud: Any, classes: Sequence[str]) -> Detections:
    """From a PointCloud2. A class that has no field scores 0."""
    stamp, frame = stamp_of(cloud), cloud.header.frame_id
    try:
        columns = _columns(cloud, {"x", "y", *classes})
    except ValueError as flaw:
        return Detections(stamp, frame, flaw=str(flaw))
    things = []
    for values in zip(*columns.values(), strict=True):
        scores = dict(zip(columns, values, strict=True))
        x, y = scores.pop("x", np.nan), scores.pop("y", np.nan)
        things.append(Thing((x, y) if np.isfinite(x + y) else None, scores))
    return Detections(stamp, frame, things)


def _columns(cloud: Any, wanted: set[str]) -> dict[str, list[float]]:
    if cloud.width * cloud.height == 0:
        return {}
    row_step = cloud.width * cloud.point_step if cloud.height == 1 else cloud.row_step
    if not 0 < cloud.width * cloud.point_step <= row_step <= len(cloud.data) // cloud.height:
        raise ValueError(f"{len(cloud.data)} bytes do not fit its width, height and steps")
    columns = {}
    for field in (field for field in cloud.fields if field.name in wanted):
        kind = _FIELD_TYPES.get(field.datatype)
        if kind is None or field.offset + int(kind[1]) > cloud.point_step:
            raise ValueError(f'the field "{field.name}" has no valid type and offset')
        column: Any = np.ndarray(
            (cloud.height, cloud.width),
            (">" if cloud.is_bigendian else "<") + kind,
            cloud.data,
            field.offset,
            (row_step, cloud.point_step),
        )
        columns[field.name] = column.astype(float).ravel().tolist()
    return columns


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


def report_message(name: str, values: Mapping[str, object]) -> Any:
    return DiagnosticStatus(name=name, level=DiagnosticStatus.OK, values=_key_values(values))


def _key_values(values: Mapping[str, object]) -> list[Any]:
    return [KeyValue(key=key, value=str(value)) for key, value in values.items()]
