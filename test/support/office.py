"""A stand-in for a robot with stock software. It shares no code with the product.

Its localiser has AMCL's habits, its odometry is best-effort, and its detector streams. Where
ROS's own packages are installed it can have TF, `vision_msgs` and Nav2's action as well.
"""

import math
import struct

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import PointCloud2, PointField

from support.wheels import has_news, rolled

PERIOD = 0.02
ROOMS = {
    "lobby": (-2, -3, 1, -1),
    "stairs": (1, -3, 3, -0.5),
    "kitchen": (-2, 1, 1, 3),
    "lab": (5, 1, 8, 3),
}
# Where the odometry's frame is on the map. It is turned by a quarter.
ODOM_X = 5.0
QUICK_DRIVER = {
    "max_speed": 3,
    "max_acceleration": 10,
    "max_turn_speed": 6,
    "max_turn_acceleration": 30,
    "reaction_time": 0.1,
    "pose_timeout": 5,
}


def put(position, orientation, x, y, heading):
    position.x, position.y = float(x), float(y)
    orientation.z, orientation.w = math.sin(heading / 2), math.cos(heading / 2)


class OfficeRobot:
    """It keeps its last velocity, and starts in the lobby of config/office."""

    def __init__(self, node, pose_topic="pose"):
        self.node, self.at, self.velocity, self.said = node, (-0.5, -2.5, 0.0), (0, 0), None
        self.rooms, self.person = [], None
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.amcl = node.create_publisher(PoseWithCovarianceStamped, pose_topic, latched)
        self.odometry = node.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self.connect()
        node.create_timer(PERIOD, self.roll)
        node.create_timer(0.1, self.detect)

    def connect(self):
        self.detector = self.node.create_publisher(
            PointCloud2, "detections", qos_profile_sensor_data
        )
        self.node.create_subscription(TwistStamped, "cmd_vel", self.obey, 10)

    def obey(self, message):
        self.velocity = message.twist.linear.x, message.twist.angular.z

    def stamped(self, message, frame):
        message.header.stamp, message.header.frame_id = self.node.get_clock().now().to_msg(), frame
        return message

    @property
    def in_odom(self):
        x, y, heading = self.at
        return y, ODOM_X - x, heading - math.pi / 2

    def roll(self):
        self.at = x, y, _ = rolled(*self.at, *self.velocity, PERIOD)
        for name, (x0, y0, x1, y1) in ROOMS.items():
            if x0 < x < x1 and y0 < y < y1 and self.rooms[-1:] != [name]:
                self.rooms.append(name)
        odometry = self.stamped(Odometry(), "odom")
        put(odometry.pose.pose.position, odometry.pose.pose.orientation, *self.in_odom)
        self.odometry.publish(odometry)
        if has_news(self.said, self.at):
            self.said, pose = self.at, self.stamped(PoseWithCovarianceStamped(), "map")
            pose.header.stamp = odometry.header.stamp
            put(pose.pose.pose.position, pose.pose.pose.orientation, *self.at)
            self.amcl.publish(pose)

    def detect(self):
        names = ["x", "y", "z", "chair", "person"]
        fields = [
            PointField(name=it, offset=4 * n, datatype=7, count=1) for n, it in enumerate(names)
        ]
        data = struct.pack("<5f", *self.at[:2], 0, 0.9, 0.1)
        data += struct.pack("<5f", *self.person, 1, 0, 0.8) if self.person else b""
        cloud = PointCloud2(
            height=1, width=len(data) // 20, fields=fields, point_step=20, data=data
        )
        self.detector.publish(self.stamped(cloud, "map"))


def nav2_robot(*arguments):
    for package in ("nav2_msgs", "tf2_ros", "vision_msgs"):
        pytest.importorskip(package, reason=f"{package} comes with a sourced ROS 2")
    return Nav2Robot(*arguments)


class Nav2Robot(OfficeRobot):
    """It serves NavigateToPose, has TF, and detects in an optical frame."""

    def connect(self):
        from nav2_msgs.action import NavigateToPose
        from tf2_ros import StaticTransformBroadcaster, TransformBroadcaster
        from vision_msgs.msg import Detection3DArray

        self.kind, self.goal, self.ended, self.speed = NavigateToPose, None, None, 3.0
        self.accepts, self.aborts, self.outcomes = True, False, []
        self.detector = self.node.create_publisher(Detection3DArray, "detections", 10)
        self.tf, self.static = (
            TransformBroadcaster(self.node),
            StaticTransformBroadcaster(self.node),
        )
        eye = self.transform("base_link", "eye", 0.1, 0, 0)
        turn = eye.transform.rotation
        turn.x, turn.y, turn.z, turn.w = -0.5, 0.5, -0.5, 0.5
        self.static.sendTransform(eye)
        self.server = ActionServer(
            self.node,
            NavigateToPose,
            "navigate_to_pose",
            self.navigate,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.accepts else GoalResponse.REJECT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def transform(self, parent, child, *pose):
        message = self.stamped(TransformStamped(child_frame_id=child), parent)
        put(message.transform.translation, message.transform.rotation, *pose)
        return message

    async def navigate(self, goal):
        assert goal.request.pose.header.frame_id == "map"
        if self.goal:
            self.ended.set_result("preempted")
        self.goal, self.ended = goal, Future(executor=self.node.executor)
        self.outcomes.append(outcome := await self.ended)
        getattr(goal, outcome.replace("preempted", "abort"))()
        return self.kind.Result(error_code=105 * (outcome == "abort"))

    def roll(self):
        if self.goal:
            (x, y, heading), to = self.at, self.goal.request.pose.pose.position
            aside = math.remainder(math.atan2(to.y - y, to.x - x) - heading, math.tau)
            self.velocity = self.speed * (abs(aside) < 0.3), max(-4, min(10 * aside, 4))
            if (
                self.goal.is_cancel_requested
                or self.aborts
                or math.hypot(to.x - x, to.y - y) < 0.25
            ):
                cancelled, self.goal = self.goal.is_cancel_requested, None
                self.ended.set_result(
                    "canceled" if cancelled else "abort" if self.aborts else "succeed"
                )
        else:  # It coasts.
            self.velocity = max(0, self.velocity[0] - self.speed / 5), 0
        super().roll()
        frames = [("map", "odom", ODOM_X, 0, math.pi / 2), ("odom", "base_link", *self.in_odom)]
        self.tf.sendTransform([self.transform(*frame) for frame in frames])

    def detect(self):
        from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

        seen = self.stamped(Detection3DArray(), "eye")
        if self.person:
            dx, dy, heading = self.person[0] - self.at[0], self.person[1] - self.at[1], self.at[2]
            seen.detections = [it := Detection3D(results=[guess := ObjectHypothesisWithPose()])]
            guess.hypothesis.class_id, guess.hypothesis.score = "person", 0.8
            it.bbox.center.position.z = dx * math.cos(heading) + dy * math.sin(heading) - 0.1
            it.bbox.center.position.x = dx * math.sin(heading) - dy * math.cos(heading)
        self.detector.publish(seen)
