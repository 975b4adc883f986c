import struct

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from sensor_msgs.msg import PointCloud2, PointField

from ltl_planner.robot.messages import Detections, Result, Thing
from ltl_planner.ros import convert

SEEN = Detections(
    1_500_000_001, "map", [Thing((1.5, -2), {"a": 0.25, "b": 0}), Thing(None, {"a": 0, "b": 1})]
)


@pytest.mark.parametrize("seen", [SEEN, Detections(5, "map")])
def test_detections_survive_the_round_trip(seen):
    assert convert.detections_from(convert.cloud_message(seen, ["a", "b"]), ["a", "b"]) == seen


@pytest.mark.parametrize("result", [Result(7, "id", None, "dock"), Result(7, "id", "stuck")])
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
    things = convert.detections_from(cloud, ["a", "absent"]).things
    assert things == [Thing((1, 2), {"a": 0.1}), Thing((3, 4), {"a": 0.9})]


@pytest.mark.parametrize("change", [{"width": 3}, {"point_step": 0}, {"point_step": 8}])
def test_a_malformed_cloud_is_flagged(change):
    cloud = convert.cloud_message(SEEN, ["a", "b"])
    for name, value in change.items():
        setattr(cloud, name, value)
    assert convert.detections_from(cloud, ["a", "b"]).flaw
