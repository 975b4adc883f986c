"""The `sim` node: the mission's own world behind the robot's side of the protocol."""

from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ltl_planner.common.signals import stop_requests
from ltl_planner.executive.labelling import detector_classes
from ltl_planner.mission.mission import Mission, load_mission
from ltl_planner.robot.simulated import SimulatedRobot
from ltl_planner.ros import convert
from ltl_planner.ros.detections import cloud_message
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.topics import RELIABLE, announce_signals


class SimNode:
    """Joins a simulated robot to its topics."""

    def __init__(self, node: Any, mission: Mission, seed: int) -> None:
        self._node, self._structure = node, mission.structure
        self._classes = [*detector_classes(mission), *mission.robot.signals]
        announce_signals(node, mission.robot.signals)
        self._robot = SimulatedRobot(mission, seed)
        self._pose = node.create_publisher(PoseStamped, "pose", RELIABLE)
        self._result = node.create_publisher(DiagnosticArray, "motion_result", RELIABLE)
        self._detections = node.create_publisher(PointCloud2, "detections", RELIABLE)
        self._truth = node.create_publisher(DiagnosticStatus, "~/truth", RELIABLE)
        node.create_subscription(KeyValue, "motion_command", self._on_motion, RELIABLE)
        node.create_subscription(Bool, "camera_command", self._on_camera, RELIABLE)
        node.create_service(Trigger, "reset_world", self._on_reset)

    def _on_motion(self, command: Any) -> None:
        pose, result = self._robot.obey(command.key, command.value, self._now())
        self._pose.publish(convert.pose_message(pose))
        self._result.publish(convert.result_message(result))

    def _on_camera(self, command: Any) -> None:
        robot = self._robot
        if self._truth.get_subscription_count():
            truth = {
                "episode": robot.episode,
                "step": robot.steps,
                "state": self._structure.state_name(robot.state),
                "letter": ",".join(robot.letter(command.data)),
            }
            self._truth.publish(convert.values_message(self._node.get_name(), truth))
        seen = robot.perceive(command.data, self._now())
        self._detections.publish(cloud_message(seen, self._classes))

    def _on_reset(self, _: Any, response: Any) -> Any:
        self._robot.reset()
        response.success = True
        return response

    def _now(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)


def run(arguments: Sequence[str]) -> dict[str, Any]:
    """Serve until SIGINT or SIGTERM."""
    with stop_requests() as stops, running_node("sim", arguments) as (node, executor):
        parameters = Parameters(node)
        path = parameters.path("mission", "The mission file whose world is simulated.")
        seed = parameters.count("seed", -1, "Seeds the world; -1 takes the mission's.")
        parameters.warn_of_unknown()
        mission = load_mission(path)
        SimNode(node, mission, mission.settings.overridden(seed=seed).seed)
        node.get_logger().info(f"simulating {mission.path}")
        while not stops:
            executor.spin_once(TICK_SECONDS)
    return {}
