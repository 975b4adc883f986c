"""The `gazebo_bridge` node: runs a mission's world in Gazebo, behind a robot's topics."""

import time
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from geometry_msgs.msg import PoseStamped, Twist
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ltl_planner.common.signals import stop_requests
from ltl_planner.drivers.steering import Velocity
from ltl_planner.executive.labelling import detector_classes
from ltl_planner.gazebo.bridge import Bridge
from ltl_planner.gazebo.session import gazebo_world
from ltl_planner.gazebo.tuning import SLIPPED_COMMAND
from ltl_planner.gazebo.world import GazeboWorld
from ltl_planner.mission.mission import load_mission
from ltl_planner.robot.messages import Pose, Result
from ltl_planner.ros import convert
from ltl_planner.ros.detections import cloud_message
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.topics import RELIABLE, announce_signals


class BridgeNode:
    """The bridge's `Outlet`, and the way in for its messages."""

    def __init__(self, node: Any, world: GazeboWorld, classes: Sequence[str]) -> None:
        self._node, self._world, self._classes = node, world, classes
        self.bridge = Bridge(world, self, time.monotonic)
        self._result = node.create_publisher(DiagnosticArray, "motion_result", RELIABLE)
        self._pose = node.create_publisher(PoseStamped, "pose", RELIABLE)
        self._clock = node.create_publisher(Clock, "/clock", 10)
        self._detections = node.create_publisher(PointCloud2, "detections", RELIABLE)
        self._slipped = node.create_publisher(KeyValue, SLIPPED_COMMAND, RELIABLE)
        node.create_subscription(KeyValue, "motion_command", self._on_motion, RELIABLE)
        node.create_subscription(Twist, "cmd_vel", self._on_velocity, 1)
        node.create_subscription(Bool, "camera_command", self._on_camera, RELIABLE)
        node.create_service(Trigger, "reset_world", self._on_reset)

    def send_pose(self, pose: Pose) -> None:
        message = convert.pose_message(pose)
        self._pose.publish(message)
        if self._clock.get_subscription_count():
            self._clock.publish(Clock(clock=message.header.stamp))

    def send_command(self, command_id: str, move: str) -> None:
        self._slipped.publish(KeyValue(key=command_id, value=move))

    def send_result(self, result: Result) -> None:
        self._result.publish(convert.result_message(result))

    def require_driver(self) -> bool:
        if not (is_heard := bool(self._slipped.get_subscription_count())):
            self._node.get_logger().warning(
                "this mission's slip has no effect, nor do an edge's fails and takes, and a wait "
                f"is in real time. Start the driver with -r motion_command:={SLIPPED_COMMAND}",
                once=True,
            )
        return is_heard

    def _on_velocity(self, twist: Any) -> None:
        self.bridge.on_velocity(Velocity(twist.linear.x, twist.angular.z))

    def _on_motion(self, command: Any) -> None:
        self.bridge.on_command(command.key, command.value)

    def _on_camera(self, command: Any) -> None:
        seen = self._world.perceive(command.data)
        self._detections.publish(cloud_message(seen, self._classes))

    def _on_reset(self, _: Any, response: Any) -> Any:
        self.bridge.reset()
        response.success = True
        return response


def run(arguments: Sequence[str]) -> dict[str, Any]:
    """Serve until SIGINT or SIGTERM."""
    with running_node("gazebo_bridge", arguments) as (node, executor):
        parameters = Parameters(node)
        path = parameters.path("mission", "The mission file whose world is simulated.")
        seed = parameters.count("seed", -1, "Seeds the world; -1 takes the mission's.")
        has_gui = parameters.flag("gui", "Show Gazebo's window, and run in real time.")
        noise = parameters.optional_amount("score_noise", "The standard deviation of scores.")
        parameters.warn_of_unknown()
        mission = load_mission(path)
        classes, seed = detector_classes(mission), mission.settings.overridden(seed=seed).seed
        # Gazebo takes the signals for itself as it starts, so they are asked for after that.
        with (
            gazebo_world(mission, seed, noise or 0.0, has_gui=has_gui) as world,
            stop_requests() as stops,
        ):
            bridge = BridgeNode(node, world, [*classes, *mission.robot.signals]).bridge
            announce_signals(node, mission.robot.signals)
            node.get_logger().info(f"simulating {mission.path} in Gazebo")
            while not stops:
                executor.spin_once(0 if bridge.is_holding else TICK_SECONDS)
                bridge.tick()
    return {}
