"""The `gazebo_bridge` node: runs a mission's world in Gazebo, behind a robot's topics.

Each `cmd_vel` advances the world by one control period, and is answered with one pose. So
simulated time runs as fast as the driver can follow, and never ahead of it.
"""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import PoseStamped, Twist
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ltl_planner.common.signals import stop_requests
from ltl_planner.drivers.steering import STILL, Velocity
from ltl_planner.executive.labelling import detector_classes
from ltl_planner.gazebo.session import gazebo_world
from ltl_planner.gazebo.tuning import CONTROL_PERIOD, SLIPPED_COMMAND
from ltl_planner.mission.mission import load_mission
from ltl_planner.ros import convert
from ltl_planner.ros.detections import cloud_message
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.topics import RELIABLE

if TYPE_CHECKING:
    from ltl_planner.gazebo.world import GazeboWorld

# During a move, time stands still for so long, awaiting the next velocity. Then the robot stops.
COMMAND_SECONDS = 2.0


class BridgeNode:
    """Joins a Gazebo world to its topics."""

    def __init__(self, node: Any, world: "GazeboWorld", classes: Sequence[str]) -> None:
        self._node, self._world, self._classes = node, world, classes
        self._idle_at = 0.0
        self._last_command = KeyValue()
        self._pose = node.create_publisher(PoseStamped, "pose", RELIABLE)
        self._clock = node.create_publisher(Clock, "/clock", 10)
        self._detections = node.create_publisher(PointCloud2, "detections", RELIABLE)
        self._slipped = node.create_publisher(KeyValue, SLIPPED_COMMAND, RELIABLE)
        node.create_subscription(KeyValue, "motion_command", self._on_motion, RELIABLE)
        node.create_subscription(Twist, "cmd_vel", self._on_velocity, 1)
        node.create_subscription(Bool, "camera_command", self._on_camera, RELIABLE)
        node.create_service(Trigger, "reset_world", self._on_reset)

    def tick(self) -> None:
        """Left alone, the robot stands, and the world runs in real time."""
        if time.monotonic() >= self._idle_at:
            self._drive(STILL)

    def _on_velocity(self, twist: Any) -> None:
        velocity = Velocity(twist.linear.x, twist.angular.z)
        self._drive(velocity if math.isfinite(sum(velocity)) else STILL)

    def _drive(self, velocity: Velocity) -> None:
        self._world.drive(velocity)
        self._publish_pose()
        wait = CONTROL_PERIOD if velocity == STILL else COMMAND_SECONDS
        self._idle_at = time.monotonic() + wait

    def _publish_pose(self) -> None:
        pose = convert.pose_message(self._world.pose())
        self._pose.publish(pose)
        if self._clock.get_subscription_count():
            self._clock.publish(Clock(clock=pose.header.stamp))

    def _on_motion(self, command: Any) -> None:
        if command.key != self._last_command.key:
            # A pose of the bridge's own accord would put a second velocity in flight.
            self._idle_at = time.monotonic() + COMMAND_SECONDS
            move = self._world.begin_move(command.value)
            self._last_command = KeyValue(key=command.key, value=move)
            if move != command.value and not self._slipped.get_subscription_count():
                self._node.get_logger().warning(
                    "this mission's slip has no effect. Start the driver with "
                    f"-r motion_command:={SLIPPED_COMMAND}",
                    once=True,
                )
        self._slipped.publish(self._last_command)

    def _on_camera(self, command: Any) -> None:
        seen = self._world.perceive(command.data)
        self._detections.publish(cloud_message(seen, self._classes))

    def _on_reset(self, _: Any, response: Any) -> Any:
        self._world.reset()
        self._publish_pose()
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
            bridge = BridgeNode(node, world, classes)
            node.get_logger().info(f"simulating {mission.path} in Gazebo")
            while not stops:
                executor.spin_once(TICK_SECONDS)
                bridge.tick()
    return {}
