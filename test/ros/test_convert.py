import math
import struct

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from sensor_msgs.msg import PointCloud2, PointField

from ltl_planner.robot.messages import Detections, Result, Thing
from ltl_planner.ros import convert
from ltl_planner.ros.detections import cloud_message, detections_from

SEEN = Detections(
    1_500_000_001, "map", [Thing((1.5, -2), {"a": 0.25, "b": 0}), Thing(None, {"a": 0, "b": 1})]
)


@pytest.mark.parametrize("seen", [SEEN, Detections(5, "map")])
def test_detections_survive_the_round_trip(seen):
    assert detections_from(cloud_message(seen, ["a", "b"]), ["a", "b"]) == seen


@pytest.mark.parametrize(
    "result", [Result(7, "id", None, "dock"), Result(7, "id", "stuck", position=(1.5, -2))]
)
def test_results_survive_the_round_trip(result):
    assert convert.results_from(convert.result_message(result)) == [result]


def test_a_cloud_may_be_padded_organised_and_big_endian():
    fields = [
        PointField(name="a", offset=0, datatype=PointField.FLOAT64, count=1),
        PointField(name="y", offset=8, datatype=PointField.FLOAT32, count=1),
        PointField(name="x", offset=12, datatype=PointField.FLOAT32, count=1),
    ]
    data = struct.pack(">dff8xdff8x", 0.1, 2, 1, 0.9, 4, 3)
    cloud = PointCloud2(
        height=2, width=1, fields=fields, is_bigendian=True, point_step=20, row_step=24, data=data
    )
    things = detections_from(cloud, ["a", "absent"]).things
    assert things == [Thing((1, 2), {"a": 0.1}), Thing((3, 4), {"a": 0.9})]


@pytest.mark.parametrize("change", [{"width": 3}, {"point_step": 0}, {"point_step": 8}])
def test_a_malformed_cloud_is_flagged(change):
    cloud = cloud_message(SEEN, ["a", "b"])
    for name, value in change.items():
        setattr(cloud, name, value)
    assert detections_from(cloud, ["a", "b"]).flaw


def test_vision_msgs_give_scores_and_only_3d_boxes_a_position():
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs comes with a sourced ROS 2")
    guesses = [
        vision.ObjectHypothesis(class_id=name, score=score)
        for name, score in [("cat", 0.25), ("chair", math.nan), ("cat", 0.75)]
    ]
    results = [vision.ObjectHypothesisWithPose(hypothesis=guess) for guess in guesses]
    flat, solid = vision.Detection2D(results=results), vision.Detection3D(results=results)
    flat.bbox.center.position.x, solid.bbox.center.position.z = 320.0, 2.0
    for message, thing in [
        (vision.Classification(results=guesses), Thing(None, {"cat": 0.75})),
        (vision.Detection2DArray(detections=[flat]), Thing(None, {"cat": 0.75})),
        (vision.Detection3DArray(detections=[solid]), Thing((0, 0), {"cat": 0.75}, 2)),
    ]:
        assert detections_from(message, ["cat"]).things == [thing]
        assert detections_from(message, ["dog"]).things == []
        assert math.isnan(detections_from(message, ["chair"]).things[0].scores["chair"])
