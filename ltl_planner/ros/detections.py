"""Detections from point clouds, and from `vision_msgs` where that is installed."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from ltl_planner.compiled import Floats
from ltl_planner.robot.messages import Detections, Thing
from ltl_planner.ros.convert import header_message, stamp_of

try:
    from vision_msgs import msg as vision
except ImportError:
    vision = None

VISION_TYPES = ("Detection2DArray", "Detection3DArray", "Classification")
DETECTION_TYPES: dict[str, Any] = {"PointCloud2": PointCloud2} | {
    name: getattr(vision, name) for name in VISION_TYPES if hasattr(vision, name)
}
# NumPy's name for each of PointField's data types.
_FIELD_TYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"], start=1))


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


def detections_from(message: Any, classes: Collection[str]) -> Detections:
    """From any of the types. What scores nothing for these classes is left out."""
    stamp, frame = stamp_of(message), message.header.frame_id
    if not isinstance(message, PointCloud2):
        seen = [_thing(it, classes) for it in getattr(message, "detections", [message])]
        return Detections(stamp, frame, [thing for thing in seen if thing.scores])
    try:
        return Detections(stamp, frame, _points(message, classes))
    except ValueError as flaw:
        return Detections(stamp, frame, flaw=str(flaw))


def lacks_classes(message: Any, classes: Collection[str]) -> bool:
    """Whether a cloud has points, and no field that could show one of these classes."""
    has_points = isinstance(message, PointCloud2) and message.width > 0
    return has_points and not any(field.name in classes for field in message.fields)


def _thing(detection: Any, classes: Collection[str]) -> Thing:
    """From a Detection2D, whose box is in pixels, a Detection3D, or a Classification."""
    scores: dict[str, float] = {}
    for result in detection.results:
        guess = getattr(result, "hypothesis", result)
        if guess.class_id in classes:  # NumPy's maximum keeps a NaN, which is a fault.
            scores[guess.class_id] = float(np.maximum(guess.score, scores.get(guess.class_id, 0)))
    if not (scores and type(detection).__name__ == "Detection3D"):
        return Thing(None, scores)
    # Some detectors fill in the box, and others only the hypothesis's pose.
    points = [detection.bbox.center.position, *(it.pose.pose.position for it in detection.results)]
    at = next((point for point in points if point.x or point.y or point.z), points[0])
    return _placed((at.x, at.y, at.z), scores)


def _points(cloud: Any, classes: Collection[str]) -> list[Thing]:
    columns = _columns(cloud, {"x", "y", "z", *classes})
    if not (names := [name for name in classes if name in columns]):
        return []
    scores = np.column_stack([columns[name] for name in names])
    unset = np.zeros(len(scores))
    at = np.column_stack([columns.get(axis, unset + (axis != "z" and np.nan)) for axis in "xyz"])
    kept = (scores != 0).any(axis=1)
    return [
        _placed(point, dict(zip(names, row, strict=True)))
        for point, row in zip(at[kept].tolist(), scores[kept].tolist(), strict=True)
    ]


def _placed(point: Iterable[float], scores: dict[str, float]) -> Thing:
    x, y, z = point
    return Thing((x, y), scores, z) if np.isfinite(x + y + z) else Thing(None, scores)


def _columns(cloud: Any, wanted: set[str]) -> dict[str, Floats]:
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
        column: Any = np.ndarray(
            (cloud.height, cloud.width),
            (">" if cloud.is_bigendian else "<") + kind,
            cloud.data,
            field.offset,
            (row_step, cloud.point_step),
        )
        columns[field.name] = column.astype(float).ravel()
    return columns
