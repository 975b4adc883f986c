"""The driver as a real process, with a base that keeps its last velocity."""

import math
import signal

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from support.cases import case
from support.wheels import rolled

QUICK = {"max_speed": 1, "max_acceleration": 2, "pose_timeout": 5}


class Base:
    """Its time is the count of its poses, so a busy machine does not throw it off."""

    def __init__(self, graph, kind, pose_topic="pose"):
        self.graph, self.at, self.twist, self.ticks = graph, (2.5, 0.5, 0.0), Twist(), 0
        node = graph.node
        self.poses = node.create_publisher(Odometry, pose_topic, qos_profile_sensor_data)
        self.commands = node.create_publisher(KeyValue, "motion_command", 10)
        self.results = graph.listen(DiagnosticArray, "motion_result")
        node.create_subscription(kind, "cmd_vel", self.obey, 10)
        node.create_timer(0.02, self.roll)

    def obey(self, message):
        self.twist = getattr(message, "twist", message)

    def roll(self):
        self.at = rolled(*self.at, self.twist.linear.x, self.twist.angular.z, 0.02)
        self.ticks += 1
        odometry = Odometry()
        odometry.header.stamp.sec, rest = divmod(self.ticks, 50)
        odometry.header.stamp.nanosec = rest * 20_000_000
        pose = odometry.pose.pose
        pose.position.x, pose.position.y = self.at[:2]
        pose.orientation.z, pose.orientation.w = math.sin(self.at[2] / 2), math.cos(self.at[2] / 2)
        self.poses.publish(odometry)

    def command(self, move, key="1"):
        node = self.graph.node
        self.graph.wait_until(lambda: node.count_publishers("motion_result"))
        self.graph.wait_until(self.commands.get_subscription_count)
        self.commands.publish(KeyValue(key=key, value=move))


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_it_sends_the_type_that_the_base_hears(graph, kind):
    base = Base(graph, kind)
    graph.start("driver", mission=case("two_ends"), **QUICK)
    base.command("left")
    graph.wait_until(lambda: base.results)
    [status] = base.results[0].status
    assert (status.name, status.level) == ("1", DiagnosticStatus.OK)
    assert math.dist(base.at[:2], (1.5, 0.5)) < 0.25


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_it_stops_the_base_as_it_exits(graph, stop):
    base = Base(graph, Twist)
    driver = graph.start("driver", mission=case("two_ends"), max_speed=0.05, pose_timeout=5)
    base.command("right")
    graph.wait_until(lambda: base.twist.linear.x > 0)
    driver.send_signal(stop)
    graph.wait_until(lambda: base.twist == Twist() and base.results, seconds=15)
    assert "shut down" in base.results[0].status[0].message
    base.command("HALT", "2")  # as from a planner that got the same signal
    graph.wait_until(lambda: len(base.results) == 2, seconds=15)
    assert base.results[1].status[0].level == DiagnosticStatus.OK
    assert driver.wait(20) == 0


def test_a_topic_may_take_the_name_that_another_has_given_up(graph):
    base = Base(graph, Twist, "odom")
    graph.start("driver", {"pose": "odom", "odom": "odom_raw"}, mission=case("two_ends"), **QUICK)
    base.command("left")
    graph.wait_until(lambda: base.results)
    assert base.results[0].status[0].level == DiagnosticStatus.OK
