"""Reads the fields of ROS messages, whether rclpy or a bag's reader has made them."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ltl_planner.robot.frames import Transform
from ltl_planner.robot.messages import Cloud, Detections, Pose, Thing

POSE_NAMES = ("PoseStamped", "PoseWithCovarianceStamped", "Odometry")
VISION_NAMES = ("Detection2DArray", "Detection3DArray", "Classification")
DETECTION_NAMES = ("PointCloud2", *VISION_NAMES)
# NumPy's name for each of PointField's data types.
_FIELD_TYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"], start=1))
# A box without depth that is so wide and so high is in pixels, and not in metres.
LEAST_PIXELS = 10


def stamp_of(message: Any) -> int:
    return stamp_in(message.header)


def stamp_in(header: Any) -> int:
    return int(header.stamp.sec * 10**9 + header.stamp.nanosec)


def pose_from(message: Any) -> Pose:
    """From a PoseStamped, a PoseWithCovarianceStamped or an Odometry."""
    pose = getattr(message.pose, "pose", message.pose)
    at, q = pose.position, pose.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(stamp_of(message), message.header.frame_id, (at.x, at.y), heading)


def transform_from(message: Any) -> Transform:
    """From a TransformStamped."""
    q, at = message.transform.rotation, message.transform.translation
    rotation = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()
    return Transform(stamp_of(message), rotation, np.array([at.x, at.y, at.z]))


def detections_from(message: Any, classes: Collection[str]) -> Detections:
    """From any of the types. What scores nothing for these classes is left out."""
    stamp, frame = stamp_of(message), message.header.frame_id
    if not _is_cloud(message):
        seen = [_thing(it, classes) for it in getattr(message, "detections", [message])]
        return Detections(stamp, frame, [thing for thing in seen if thing.scores])
    try:
        return Detections(stamp, frame, _points(message, classes))
    except ValueError as flaw:
        return Detections(stamp, frame, flaw=str(flaw))


def lacks_classes(message: Any, classes: Collection[str]) -> bool:
    """Whether a cloud has points, and no field that could show one of these classes."""
    has_points = _is_cloud(message) and message.width > 0
    return has_points and not any(field.name in classes for field in message.fields)


def _is_cloud(message: Any) -> bool:
    return hasattr(message, "point_step")


def _thing(detection: Any, classes: Collection[str]) -> Thing:
    """From a Detection2D, whose box is in pixels, a Detection3D, or a Classification."""
    guesses = [(getattr(it, "hypothesis", it), it) for it in detection.results]
    # The best comes last, unless a score is out of range: that is a fault, and must not be lost.
    guesses = sorted(
        (pair for pair in guesses if pair[0].class_id in classes),
        key=lambda pair: pair[0].score if 0 <= pair[0].score <= 1 else math.inf,
    )
    scores = {guess.class_id: float(guess.score) for guess, _ in guesses}
    if not (scores and type(detection).__name__.endswith("Detection3D")):
        return Thing(None, scores)
    # Some detectors fill in only the box. Others give that in pixels, and metres in the hypothesis.
    results = [*(result for _, result in reversed(guesses)), *detection.results]
    for at in (result.pose.pose.position for result in results):
        if (at.x or at.y or at.z) and math.isfinite(at.x + at.y + at.z):
            return Thing((at.x, at.y), scores, at.z)
    at, size = detection.bbox.center.position, detection.bbox.size
    is_in_pixels = at.z == 0 and min(size.x, size.y) >= LEAST_PIXELS
    if is_in_pixels or not math.isfinite(at.x + at.y + at.z):
        return Thing(None, scores)
    return Thing((at.x, at.y), scores, at.z)


def _points(cloud: Any, classes: Collection[str]) -> Cloud:
    columns = _columns(cloud, {"x", "y", "z", *classes})
    scores = {name: columns[name] for name in classes if name in columns}
    if not scores:
        return Cloud.of([])
    kept = np.logical_or.reduce([column != 0 for column in scores.values()])
    points = np.empty((np.count_nonzero(kept), 3), order="F")
    for axis, (name, unset) in enumerate({"x": np.nan, "y": np.nan, "z": 0.0}.items()):
        points[:, axis] = columns[name][kept] if name in columns else unset
    return Cloud(points, {name: column[kept].astype(float) for name, column in scores.items()})


def _columns(cloud: Any, wanted: set[str]) -> dict[str, Any]:
    """[row, column] for each field, as views of the message's bytes."""
    if cloud.width * cloud.height == 0:
        return {}
    row_step = cloud.width * cloud.point_step if cloud.height == 1 else cloud.row_step
    if not 0 < cloud.width * cloud.point_step <= row_step <= len(cloud.data) // cloud.height:
        raise ValueError(f"the cloud's {len(cloud.data)} bytes do not fit its width and height")
    columns = {}
    for field in (field for field in cloud.fields if field.name in wanted):
        kind = _FIELD_TYPES.get(field.datatype)
        if kind is None or field.offset + int(kind[1]) > cloud.point_step:
            raise ValueError(f'the cloud\'s field "{field.name}" has no valid type and offset')
        columns[field.name] = np.ndarray(
            (cloud.height, cloud.width),
            (">" if cloud.is_bigendian else "<") + kind,
            cloud.data,
            field.offset,
            (row_step, cloud.point_step),
        )
    return columns
