"""The `driver` node: carries out a grid's motion commands through `cmd_vel`."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from geometry_msgs.msg import Twist, TwistStamped

from ltl_planner.mission.mission import load_mission
from ltl_planner.robot.driver import Driver, Patience
from ltl_planner.robot.messages import Result
from ltl_planner.robot.steering import Handling, Velocity
from ltl_planner.ros import convert
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.topics import (
    DISCOVERY_SECONDS,
    POSE_TYPES,
    RELIABLE,
    MatchingPublisher,
    MatchingSubscription,
    flush,
)
from ltl_planner.signals import stop_requests

VELOCITY_TYPES: Mapping[str, Any] = {"Twist": Twist, "TwistStamped": TwistStamped}


class DriverNode:
    """The driver's `Base`, and the way in for its messages."""

    def __init__(self, node: Any) -> None:
        parameters = Parameters(node)
        path = parameters.path("mission", "The mission file, whose grid it drives on.")
        parameters.choice("backend", ["cmd_vel"], "How the robot is moved.")
        handling, patience = _read_handling(parameters), _read_patience(parameters)
        pose_types = parameters.message_types("pose_type", POSE_TYPES)
        velocity_types = parameters.message_types("cmd_vel_type", VELOCITY_TYPES)
        self._frame = parameters.text("base_frame", "For TwistStamped.") or "base_link"
        parameters.warn_of_unknown()
        self.driver = driver = Driver(load_mission(path), handling, patience, self, time.monotonic)

        self._node = node
        self._velocity = MatchingPublisher(node, "cmd_vel", velocity_types)
        self._result = node.create_publisher(DiagnosticArray, "motion_result", RELIABLE)
        self._pose = MatchingSubscription(
            node, "pose", pose_types, lambda pose: driver.on_pose(convert.pose_from(pose)), depth=1
        )
        node.create_subscription(KeyValue, "motion_command", self._on_command, RELIABLE)
        self.has_new_command = False
        self._refreshed_at = -DISCOVERY_SECONDS

    def send_velocity(self, velocity: Velocity) -> None:
        message = convert.twist_message(velocity)
        if self._velocity.kind is TwistStamped:
            header = convert.header_message(self._node.get_clock().now().nanoseconds, self._frame)
            message = TwistStamped(header=header, twist=message)
        self._velocity.publish(message)

    def send_result(self, result: Result) -> None:
        if result.error:
            self._node.get_logger().error(result.error)
        self._result.publish(convert.result_message(result))

    def is_listening(self) -> bool:
        return self._velocity.is_heard

    def tick(self) -> None:
        self.has_new_command = False
        if time.monotonic() >= self._refreshed_at + DISCOVERY_SECONDS:
            self._refreshed_at = time.monotonic()
            self._pose.refresh()
            self._velocity.refresh()
        self.driver.tick()

    def quit(self) -> None:
        """Stop the wheels, and give that message time to arrive."""
        self.driver.quit()
        self._velocity.flush()
        flush(self._result)

    def _on_command(self, command: Any) -> None:
        self.has_new_command = True
        self.driver.on_command(command.key, command.value)


def _read_handling(parameters: Parameters) -> Handling:
    def limit(name: str, unit: str) -> float:
        return parameters.amount(name, getattr(Handling, name), unit, f"A limit, in {unit}.")

    return Handling(
        limit("max_speed", "m/s"),
        limit("max_acceleration", "m/s²"),
        limit("max_turn_speed", "rad/s"),
        limit("max_turn_acceleration", "rad/s²"),
        parameters.seconds("reaction_time", Handling.reaction_time, "From a pose to the wheels."),
        parameters.flag("may_reverse", "Whether it may drive backwards."),
    )


def _read_patience(parameters: Parameters) -> Patience:
    return Patience(
        parameters.seconds("deadline", Patience.deadline, "Seconds for a move."),
        parameters.seconds("pose_timeout", Patience.pose, "Seconds until a pose is stale."),
    )


def run(arguments: Sequence[str]) -> dict[str, Any]:
    """Serve until SIGINT or SIGTERM."""
    with stop_requests() as stops, running_node("driver", arguments) as (node, executor):
        wired = DriverNode(node)
        try:
            while not stops:
                wired.tick()
                executor.spin_once(TICK_SECONDS)
                if wired.has_new_command:  # Begin from a pose that came with it, if there is one.
                    executor.spin_once(0)
        finally:
            wired.quit()
    return {}
