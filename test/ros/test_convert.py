import math
import struct
from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

import numpy as np
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2, PointField

from ltl_planner import load_mission
from ltl_planner.robot.decoding import detections_from
from ltl_planner.robot.messages import Cloud, Detections, Result, Thing
from ltl_planner.ros import convert
from ltl_planner.ros.detections import cloud_message, stamp_of_serialised
from ltl_planner.ros.nav2 import ERROR_NAMES, failure_of
from support.cases import OFFICE

SEEN = Detections(
    1_500_000_001, "map", [Thing((1.5, -2), {"a": 0.25, "b": 0}), Thing(None, {"a": 0, "b": 1})]
)


def assert_same(things, expected):
    np.testing.assert_equal(vars(Cloud.of(things)), vars(Cloud.of(expected)))


@pytest.mark.parametrize("seen", [SEEN, Detections(5, "map")])
def test_detections_survive_the_round_trip(seen):
    found = detections_from(message := cloud_message(seen, ["a", "b"]), ["a", "b"])
    assert (found.stamp, found.frame, found.flaw) == (seen.stamp, "map", None)
    assert stamp_of_serialised(serialize_message(message)) == seen.stamp
    assert_same(found.things, seen.things)


def test_the_keep_out_mask_lies_on_the_map_and_survives_the_round_trip():
    grid, robot = (mission := load_mission(OFFICE)).structure, mission.robot
    stairs = np.array(grid.map_letters) == grid.letter(["stairs"])
    message = convert.keep_out_message(grid.topology.raster, robot.frame, stairs)
    rows, columns = np.divmod(np.flatnonzero(message.data), message.info.width)
    corner = message.info.origin.position
    assert (set(columns + corner.x), set(rows + corner.y)) == ({1, 2}, {-3, -2, -1})
    assert (
        convert.keep_out_from(message, grid.topology.raster, grid.places).tolist()
        == stairs.tolist()
    )
    message.info.width += 1
    assert convert.keep_out_from(message, grid.topology.raster, grid.places) is None


def test_nav2s_error_codes_are_named():
    failure = failure_of(6, SimpleNamespace(error_code=208, error_msg=""))
    assert "error code 208 (NO_VALID_PATH, from the planner)" in failure.words
    assert (failure.is_abort, failure_of(5, object()).is_abort) == (True, False)


def test_the_error_codes_are_nav2s_own():
    actions = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs comes with a sourced ROS 2")
    kinds = ["FollowPath", "ComputePathToPose", "SmoothPath", "Spin", "BackUp", "DriveOnHeading"]
    results = [getattr(actions, kind).Result for kind in kinds]
    for code, words in ERROR_NAMES.items():
        assert code in [getattr(result, words.partition(",")[0], None) for result in results]


@pytest.mark.parametrize(
    "result", [Result(7, "id", None, "dock"), Result(7, "id", "stuck", None, (1.5, -2), True)]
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
    assert_same(things, [Thing((1, 2), {"a": 0.1}), Thing((3, 4), {"a": 0.9})])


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


class Detection3D(SimpleNamespace):
    """With the fields of vision_msgs', which may not be installed."""

    def __init__(self, centre, size, *guesses):
        def point(x, y, z):
            return SimpleNamespace(x=x, y=y, z=z)

        def result(name, score, at):
            pose = SimpleNamespace(pose=SimpleNamespace(position=point(*at)))
            return SimpleNamespace(
                hypothesis=SimpleNamespace(class_id=name, score=score), pose=pose
            )

        box = SimpleNamespace(center=SimpleNamespace(position=point(*centre)), size=point(*size))
        super().__init__(bbox=box, results=[result(*guess) for guess in guesses])


@pytest.mark.parametrize(
    ("detection", "thing"),
    [
        (
            Detection3D((150, 144, 0), (80, 200, 0), ("cat", 0.9, (0.1, 0, 1.5))),
            Thing((0.1, 0), {"cat": 0.9}, 1.5),
        ),
        (
            Detection3D((150, 144, 0), (80, 200, 0), ("cat", 0.9, (0, 0, 0))),
            Thing(None, {"cat": 0.9}),
        ),
        (Detection3D((1, 2, 0), (1, 1, 2), ("cat", 0.9, (0, 0, 0))), Thing((1, 2), {"cat": 0.9})),
        (
            Detection3D((0, 0, 0), (0, 0, 0), ("dog", 1, (9, 9, 9)), ("cat", 0.9, (1, 2, 3))),
            Thing((1, 2), {"cat": 0.9}, 3),
        ),
        (
            Detection3D((1, 2, 0), (1, 1, 2), ("cat", -3, (0, 0, 0)), ("cat", 0.9, (0, 0, 0))),
            Thing((1, 2), {"cat": -3}),
        ),
    ],
)
def test_a_detection_is_where_its_hypothesis_says_and_never_at_a_pixel(detection, thing):
    message = SimpleNamespace(header=convert.header_message(1), detections=[detection])
    assert detections_from(message, ["cat"]).things == [thing]
