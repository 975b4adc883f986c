"""The `driver` node: carries out motion commands through `cmd_vel` or Nav2."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry

from ltl_planner.common.signals import stop_requests
from ltl_planner.drivers.driver import SHUT_DOWN, Driver, DriverTimeouts, require_drivable
from ltl_planner.drivers.nav2_driver import POSE_SECONDS, Nav2Driver
from ltl_planner.drivers.steering import Handling, Velocity
from ltl_planner.drivers.wheel_driver import WheelDriver
from ltl_planner.mission.site import load_site
from ltl_planner.robot.decoding import pose_from
from ltl_planner.robot.messages import Result
from ltl_planner.ros import convert
from ltl_planner.ros.clock import NodeClock
from ltl_planner.ros.effectors import RosEffectors
from ltl_planner.ros.nav2 import Nav2
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.tf import listen_to_tf
from ltl_planner.ros.topics import (
    DISCOVERY_SECONDS,
    LATCHED,
    POSE_TYPES,
    RELIABLE,
    MatchingPublisher,
    MatchingSubscription,
    flush,
)
from ltl_planner.worlds.topology import HALT

VELOCITY_TYPES: Mapping[str, Any] = {"Twist": Twist, "TwistStamped": TwistStamped}
# As it exits, it stays so long to see a goal cancelled and a HALT answered,
LAST_SECONDS = 4.0
# and so long for the HALT of a planner that got the same Ctrl-C.
LAST_HALT_SECONDS = 1.5


class CmdVel:
    """The driver's `Base`."""

    def __init__(self, node: Any, types: Mapping[str, Any], frame: str) -> None:
        self.publisher = MatchingPublisher(node, "cmd_vel", types)
        self._node, self._frame = node, frame

    def send_velocity(self, velocity: Velocity) -> None:
        message = convert.twist_message(velocity)
        if self.publisher.kind is TwistStamped:
            header = convert.header_message(self._node.get_clock().now().nanoseconds, self._frame)
            message = TwistStamped(header=header, twist=message)
        self.publisher.publish(message)

    def is_listening(self) -> bool:
        return self.publisher.is_heard


class DriverNode:
    """The driver's `Caller`, and the way in for its messages."""

    def __init__(self, node: Any) -> None:
        parameters = Parameters(node)
        path = parameters.path("mission", "The mission file, in whose world it drives.")
        is_nav2 = parameters.choice("backend", ["cmd_vel", "nav2"], "What moves it.") == "nav2"
        site = load_site(path)
        handling = _read_handling(parameters, Handling(max_speed=site.robot.speed))
        timeouts = _read_timeouts(parameters, is_nav2)
        pose_types = parameters.message_types("pose_type", POSE_TYPES)
        velocity_types = parameters.message_types("cmd_vel_type", VELOCITY_TYPES)
        frame = parameters.base_frame()
        parameters.warn_of_unknown()
        tf = listen_to_tf(node, frame)
        given = site, timeouts, self, time.monotonic

        require_drivable(site)
        self._node, self.ros_clock, self._raster = (
            node,
            NodeClock(node),
            site.structure.topology.raster,
        )
        self._nav2: Nav2 | None = None
        self._wheels: CmdVel | None = None
        self.driver: Driver
        if is_nav2:
            self._nav2 = Nav2(node)
            self.driver = Nav2Driver(*given, self._nav2, handling, tf)
        else:
            self._wheels = CmdVel(node, velocity_types, frame)
            self.driver = WheelDriver(*given, self._wheels, handling, tf)
        self._effectors = RosEffectors(node, site.robot.actions)
        self.driver.effectors = self._effectors
        self._result = node.create_publisher(DiagnosticArray, "motion_result", RELIABLE)
        self._adaptive: list[MatchingSubscription | MatchingPublisher] = [
            MatchingSubscription(node, "pose", pose_types, self._on_pose, depth=1),
            MatchingSubscription(node, "odom", {"Odometry": Odometry}, self._on_odometry, depth=1),
            *([self._wheels.publisher] if self._wheels else []),
        ]
        node.create_subscription(OccupancyGrid, "keep_out", self._on_keep_out, LATCHED)
        self._commands = node.create_subscription(
            KeyValue, "motion_command", self._on_command, RELIABLE
        )
        self.has_new_command = self._was_halted = False
        self._refreshed_at = -DISCOVERY_SECONDS

    def send_result(self, result: Result) -> None:
        if result.is_not_ready or result.is_blocked:  # The planner may well go on.
            self._node.get_logger().warning(result.error)
        elif result.error and result.error != SHUT_DOWN:
            self._node.get_logger().error(result.error)
        self._result.publish(convert.result_message(result))

    def tick(self) -> None:
        self.has_new_command = False
        if time.monotonic() >= self._refreshed_at + DISCOVERY_SECONDS:
            self._refreshed_at = time.monotonic()
            for end in self._adaptive:
                end.refresh()
            self._effectors.refresh()
        self.driver.tick()

    def quit(self, executor: Any) -> None:
        """Stop the robot, and give that message time to arrive."""
        self.driver.quit()
        began, self._was_halted = time.monotonic(), False
        while self._has_last_duties(time.monotonic() - began):
            executor.spin_once(TICK_SECONDS)
            self.tick()
        if self._wheels:
            self._wheels.publisher.flush()
        flush(self._result)

    def _has_last_duties(self, seconds: float) -> bool:
        if self.driver.is_busy or self.driver.is_cancelling or (self._nav2 and self._nav2.has_goal):
            return seconds < LAST_SECONDS
        has_planner = self._node.count_publishers(self._commands.topic_name) > 0
        return has_planner and not self._was_halted and seconds < LAST_HALT_SECONDS

    def _on_keep_out(self, message: Any) -> None:
        raster, zones = self._raster, len(self.driver.fence.letters)
        self.driver.fence.keep_out = raster and convert.keep_out_from(message, raster, zones)

    def _on_pose(self, message: Any) -> None:
        self.driver.tracker.on_pose(pose_from(message))

    def _on_odometry(self, message: Any) -> None:
        self.driver.tracker.on_odometry(pose_from(message))

    def _on_command(self, command: Any) -> None:
        self.has_new_command, self._was_halted = True, command.value == HALT
        self.driver.on_command(command.key, command.value)


def _read_handling(parameters: Parameters, defaults: Handling) -> Handling:
    def limit(name: str, unit: str) -> float:
        return parameters.amount(name, getattr(defaults, name), unit, f"A limit, in {unit}.")

    return Handling(
        limit("max_speed", "m/s"),
        limit("max_acceleration", "m/s²"),
        limit("max_turn_speed", "rad/s"),
        limit("max_turn_acceleration", "rad/s²"),
        parameters.seconds("reaction_time", Handling.reaction_time, "From a pose to the wheels."),
        parameters.flag("may_reverse", "Whether it may drive backwards."),
    )


def _read_timeouts(parameters: Parameters, is_nav2: bool) -> DriverTimeouts:
    stale = POSE_SECONDS if is_nav2 else DriverTimeouts.pose
    return DriverTimeouts(
        parameters.seconds("deadline", DriverTimeouts.deadline, "Seconds for a move."),
        parameters.seconds("pose_timeout", stale, "Seconds until a pose is stale."),
        parameters.blind_metres(),
        parameters.seconds("patience", DriverTimeouts.patience, "Seconds until a way is blocked."),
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
            wired.quit(executor)
    return {}
