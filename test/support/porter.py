"""A stand-in robot with a gripper and a battery. It shares no code with the product."""

import math
import struct

import pytest
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import BatteryState, PointCloud2, PointField
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from support.office import OfficeRobot

DOCK, SHELF, DESK = (-0.5, -2.5), (1.5, -2.5), (3.5, -2.5)
ERRAND = """
version: 2
formula: "F (drop & F tell) & G (low -> (!drop U charge))"
finite: true
world:
  type: graph
  places: {dock: [-0.5, -2.5], shelf: [1.5, -2.5], desk: [3.5, -2.5]}
  edges: [[dock, shelf], [shelf, desk]]
  start: dock
  facts:
    holding: false
    box: {p: 0.9, seen_at: shelf}
    low: {p: 0.1, lasts: 10min}
  actions:
    pick: {at: shelf, needs: box & !holding, sets: {holding: true, box: false}, succeeds: 0.7}
    drop: {at: desk, needs: holding, sets: {holding: false}}
    charge: {at: dock, needs: low, sets: {low: false}}
    tell: {takes: 1s}
robot:
  speed: 3
  signals:
    low: {topic: battery_state, field: percentage, below: 0.2, until_above: 0.9}
  actions:
    pick: {service: gripper/close}
    tell: {topic: news, type: std_msgs/msg/String, message: {data: delivered}}
"""
SERVICES = """    drop: {service: gripper/open}
    charge: {service: charger, request: {data: true}}
"""
NAV2_ACTIONS = """    drop: {action: wait, goal: {time: {sec: 2}}}
    charge: {action: dock_robot, goal: {dock_id: home, max_staging_time: 30}}
"""


class Porter(OfficeRobot):
    """Its gripper misses twice. Lifting the box drains its battery."""

    def __init__(self, node):
        super().__init__(node)
        self.deeds, self.level = [], 0.5
        self.battery = node.create_publisher(BatteryState, "battery_state", qos_profile_sensor_data)
        node.create_timer(0.1, self.tell_level)
        node.create_service(Trigger, "gripper/close", self.close)
        node.create_service(Trigger, "gripper/open", lambda _, it: self.did("dropped", DESK, it))
        node.create_service(SetBool, "charger", lambda asked, it: self.charge(asked.data, it))
        node.create_subscription(String, "news", lambda it: self.deeds.append(it.data), 10)

    def tell_level(self):
        self.battery.publish(BatteryState(percentage=self.level))

    def did(self, deed, place, answer):
        assert (math.dist(self.at[:2], place) < 0.5, self.velocity) == (True, (0, 0))
        self.deeds.append(deed)
        answer.success = deed != "missed"
        return answer

    def close(self, _, answer):
        if self.deeds.count("missed") < 2:
            return self.did("missed", SHELF, answer)
        self.level = min(self.level, 0.15) if "charged" not in self.deeds else self.level
        self.tell_level()
        return self.did("picked", SHELF, answer)

    def charge(self, is_asked, answer):
        assert is_asked
        self.level = 1.0
        self.tell_level()
        return self.did("charged", DOCK, answer)

    def detect(self):
        names = enumerate(["x", "y", "z", "box"])
        fields = [PointField(name=it, offset=4 * n, datatype=7, count=1) for n, it in names]
        data = b"" if "picked" in self.deeds else struct.pack("<4f", *SHELF, 0, 0.9)
        cloud = PointCloud2(
            height=1, width=len(data) // 16, fields=fields, point_step=16, data=data
        )
        self.detector.publish(self.stamped(cloud, "map"))


def nav2_porter(node):
    pytest.importorskip("nav2_msgs", reason="nav2_msgs comes with a sourced ROS 2")
    return Nav2Porter(node)


class Nav2Porter(Porter):
    """It charges through DockRobot, and is unloaded while it waits."""

    def __init__(self, node):
        from nav2_msgs.action import DockRobot, Wait

        super().__init__(node)
        self.kinds, self.is_quick, self.is_docking = (DockRobot, Wait), True, False
        self.next_tick = Future()
        options = {
            "cancel_callback": lambda _: CancelResponse.ACCEPT,
            "callback_group": ReentrantCallbackGroup(),
        }
        self.servers = [
            ActionServer(node, DockRobot, "dock_robot", self.dock, **options),
            ActionServer(node, Wait, "wait", self.wait, **options),
        ]
        node.create_timer(0.1, lambda: self.next_tick.done() or self.next_tick.set_result(None))

    async def dock(self, goal):
        asked, self.is_docking = goal.request, True
        assert (asked.use_dock_id, asked.max_staging_time) == (True, 30)
        while not (self.is_quick or goal.is_cancel_requested):
            self.next_tick = Future(executor=self.node.executor)
            await self.next_tick
        if goal.is_cancel_requested:
            self.deeds.append("cancelled")
            goal.canceled()
            return self.kinds[0].Result(success=False)
        goal.succeed()
        return self.charge(asked.dock_id == "home", self.kinds[0].Result())

    def wait(self, goal):
        assert goal.request.time.sec == 2
        self.deeds.append("dropped")
        goal.succeed()
        return self.kinds[1].Result()
