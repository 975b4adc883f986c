"""The node of `conform`: joins an `Examiner` to the planner's topics."""

import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import Bool

from ltl_planner.common.errors import listed
from ltl_planner.common.signals import stop_requests
from ltl_planner.conformance.examiner import Examiner
from ltl_planner.conformance.findings import Findings
from ltl_planner.conformance.wiring import End, Topic
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.decoding import VISION_NAMES, detections_from, lacks_classes, pose_from
from ltl_planner.robot.messages import Detections
from ltl_planner.ros import convert
from ltl_planner.ros.clock import NodeClock
from ltl_planner.ros.detections import DETECTION_TYPES, stamp_of_serialised
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.planner_node import FRAMES_KEPT, UNKNOWN_NODE
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.tf import listen_to_tf
from ltl_planner.ros.topics import (
    DISCOVERY_SECONDS,
    LATCHED,
    POSE_TYPES,
    RELIABLE,
    MatchingSubscription,
    flush,
)


class ConformNode:
    """The examiner's `Wiring`, and the way in for its messages."""

    def __init__(self, node: Any, mission: Mission, *, may_move: bool) -> None:
        parameters = Parameters(node)
        timeouts, tf = parameters.timeouts(), listen_to_tf(node, parameters.base_frame())
        poses = parameters.message_types("pose_type", POSE_TYPES)
        detections = parameters.message_types("detections_type", DETECTION_TYPES, VISION_NAMES)
        parameters.warn_of_unknown()
        self._types = {
            "motion_command": [KeyValue],
            "motion_result": [DiagnosticArray],
            "camera_command": [Bool],
            "pose": list(poses.values()),
            "detections": list(detections.values()),
        }
        self._node, self._mission, self.ros_clock = node, mission, NodeClock(node)
        self.examiner = Examiner(mission, self, time.monotonic, timeouts, tf, may_move=may_move)
        witness = self._witness = self.examiner.witness
        self._motion = node.create_publisher(KeyValue, "motion_command", RELIABLE)
        self._camera = node.create_publisher(Bool, "camera_command", RELIABLE)
        self._keep_out = node.create_publisher(OccupancyGrid, "keep_out", LATCHED)
        node.create_subscription(DiagnosticArray, "motion_result", self._on_result, RELIABLE)
        self._detections = MatchingSubscription(
            node, "detections", detections, self._on_detections, FRAMES_KEPT, is_raw=True
        )
        self._matching = [
            MatchingSubscription(node, "pose", poses, lambda it: witness.on_pose(pose_from(it))),
            MatchingSubscription(
                node,
                "odom",
                {"Odometry": Odometry},
                lambda it: witness.on_odometry(pose_from(it)),
            ),
            *([self._detections] if witness.labelling.needs_detections else []),
        ]
        self._refreshed_at = -DISCOVERY_SECONDS

    def send_motion(self, command_id: str, move: str) -> None:
        self._motion.publish(KeyValue(key=command_id, value=move))

    def send_camera(self, picture: bool) -> None:
        self._camera.publish(Bool(data=picture))

    def send_keep_out(self, is_forbidden: Flags) -> None:
        if raster := self._mission.structure.topology.raster:
            frame = self._mission.robot.frame
            self._keep_out.publish(convert.keep_out_message(raster, frame, is_forbidden))

    def request_reset(self) -> bool:
        return False  # A check leaves the world as it is.

    def has_detector(self) -> bool:
        return self._detections.has_publisher

    def topic(self, name: str) -> Topic:
        node, is_command = self._node, name.endswith("_command")
        ask = (
            node.get_subscriptions_info_by_topic
            if is_command
            else node.get_publishers_info_by_topic
        )
        ends = [
            End(
                it.topic_type,
                it.qos_profile.reliability == ReliabilityPolicy.RELIABLE,
                it.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL,
            )
            for it in ask(name)
        ]
        kinds = [f"{it.__module__.partition('.')[0]}/msg/{it.__name__}" for it in self._types[name]]
        return Topic(node.resolve_topic_name(name), kinds, ends)

    def rivals(self) -> list[str]:
        names = [
            "another node"
            if it.node_name == UNKNOWN_NODE
            else f"{it.node_namespace.rstrip('/')}/{it.node_name}"
            for it in self._node.get_publishers_info_by_topic("motion_command")
        ]
        if len(names) < 2:  # Its own may have no name yet.
            return []
        if (own := self._node.get_fully_qualified_name()) in names:
            names.remove(own)
        return names

    def tick(self) -> None:
        if time.monotonic() >= self._refreshed_at + DISCOVERY_SECONDS:
            self._refreshed_at = time.monotonic()
            for subscription in self._matching:
                subscription.refresh()
        self.examiner.tick()

    def close(self) -> None:
        """Send HALT if none has gone, as after an error of our own, and give it time to arrive."""
        self.examiner.stop("the check failed.")
        flush(self._motion)

    def _on_result(self, message: Any) -> None:
        for result, status in zip(convert.results_from(message), message.status, strict=True):
            self._witness.on_result(result, {pair.key: pair.value for pair in status.values})

    def _on_detections(self, serialised: bytes) -> None:
        self._witness.on_frame(stamp_of_serialised(serialised), lambda: self._decoded(serialised))

    def _decoded(self, serialised: bytes) -> Detections:
        message = deserialize_message(serialised, self._detections.kind)
        seen = detections_from(message, classes := self._witness.labelling.classes)
        if lacks_classes(message, classes):
            return replace(seen, flaw=f"the cloud has no field for any of {listed(classes)}")
        return seen


def run(
    mission: Mission, arguments: Sequence[str], say: Callable[[str], None], *, may_move: bool
) -> tuple[Findings, signal.Signals | None]:
    """The findings, and any signal that ended the check. `say` is told each new activity."""
    with stop_requests() as stops, running_node("conform", arguments) as (node, executor):
        wired = ConformNode(node, mission, may_move=may_move)
        examiner, said = wired.examiner, {""}
        try:
            while not examiner.is_done:
                if stops:
                    examiner.stop(f"it was stopped by {stops[0].name}.")
                wired.tick()
                if examiner.doing not in said:
                    said.add(examiner.doing)
                    say(examiner.doing)
                executor.spin_once(TICK_SECONDS)
        finally:
            wired.close()
    if examiner.refusal:
        raise examiner.refusal
    return examiner.findings, stops[0] if stops else None
