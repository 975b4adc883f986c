"""The types of detections: point clouds, and `vision_msgs` where that is installed."""

import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from ltl_planner.robot.decoding import VISION_NAMES, stamp_in
from ltl_planner.robot.messages import Cloud, Detections
from ltl_planner.ros.convert import header_message

try:
    from vision_msgs import msg as vision
except ImportError:
    vision = None

DETECTION_TYPES: dict[str, Any] = {"PointCloud2": PointCloud2} | {
    name: getattr(vision, name) for name in VISION_NAMES if hasattr(vision, name)
}


def cloud_message(detections: Detections, classes: Sequence[str]) -> Any:
    names = ["x", "y", "z", *classes]
    cloud = Cloud.of(detections.things)
    unseen = np.zeros(len(cloud.points))
    points = np.column_stack([cloud.points, *(cloud.scores.get(name, unseen) for name in classes)])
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
        data=array.array("B", points.astype("<f4").tobytes()),
    )


def stamp_of_serialised(message: bytes) -> int:
    """Each of the types begins with a header, and to read that alone takes no time."""
    return stamp_in(deserialize_message(message, Header))
