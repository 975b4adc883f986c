"""The `planner` node: joins a `Planner` to its parameters, topics and services."""

import signal
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from dataclasses import replace
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.serialization import deserialize_message
from rclpy.task import Future
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ltl_planner.common.errors import InputError, listed
from ltl_planner.common.signals import stop_requests
from ltl_planner.executive.planner import Planner
from ltl_planner.executive.provisions import provisions_for
from ltl_planner.executive.run_config import Limits, RunConfig, prepare_run
from ltl_planner.executive.worker import Worker, Workers
from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import Verdict
from ltl_planner.mission.learning import LEARNERS
from ltl_planner.robot.decoding import VISION_NAMES, detections_from, lacks_classes, pose_from
from ltl_planner.robot.messages import Detections
from ltl_planner.ros import convert
from ltl_planner.ros.clock import NodeClock
from ltl_planner.ros.detections import DETECTION_TYPES, stamp_of_serialised
from ltl_planner.ros.experience import Sharing
from ltl_planner.ros.markers import Markers
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.requests import Requests
from ltl_planner.ros.signals import SignalTopics
from ltl_planner.ros.status import StatusPublisher
from ltl_planner.ros.tf import listen_to_tf
from ltl_planner.ros.topics import (
    DISCOVERY_SECONDS,
    LATCHED,
    POSE_TYPES,
    RELIABLE,
    MatchingSubscription,
    flush,
)

# Each call into ROS hands Python's lock to the worker for so long. The default is ten times this.
SWITCH_SECONDS = 0.0005
# A frame may have megabytes, and one that waits in a queue only gets old.
FRAMES_KEPT = 3
# What ROS calls a node whose publisher it has found first.
UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"
MODES = ("learn", "execute", "serve")


class PlannerNode:
    """The planner's `Link`, and the way in for its messages."""

    def __init__(self, node: Any, stops: Sequence[signal.Signals]) -> None:
        parameters = Parameters(node)
        timeouts = parameters.timeouts()
        self.fails_on_violation = parameters.flag("fail_on_violation", "Then exit with 1.")
        pose_types = parameters.message_types("pose_type", POSE_TYPES)
        detection_types = parameters.message_types("detections_type", DETECTION_TYPES, VISION_NAMES)
        frame = parameters.base_frame()
        shares = parameters.flag("share_experience", "Pool steps with planners of this world.")
        config = _read_config(parameters, node.get_logger())
        parameters.allow_change("mission", self._change_mission)

        self._node, self._stops = node, stops
        self.ros_clock, self.worker = NodeClock(node), Worker()
        tf = listen_to_tf(node, frame)
        workers = Workers(self.worker, *(Worker(name=name) for name in Workers._fields[1:]))
        self.planner = Planner(config, self, time.monotonic, timeouts, workers, tf)
        self._signals = SignalTopics(node, self.planner.signals)
        self._sharing = Sharing(node, config) if shares else None
        self._requests = Requests(node, self._on_request) if config.serves else None
        if self._requests and self.planner.dispatcher:
            self.planner.dispatcher.listeners.append(self._requests.on_outcome)
        self._motion = node.create_publisher(KeyValue, "motion_command", RELIABLE)
        self._camera = node.create_publisher(Bool, "camera_command", RELIABLE)
        self._keep_out = node.create_publisher(OccupancyGrid, "keep_out", LATCHED)
        self._status, self._markers = StatusPublisher(node), Markers(node)
        self._reset = node.create_client(Trigger, "reset_world")
        self._reset_call: Any = None
        self._pose = MatchingSubscription(node, "pose", pose_types, self._on_pose)
        self._detections = MatchingSubscription(
            node, "detections", detection_types, self._on_detections, FRAMES_KEPT, is_raw=True
        )
        self._odometry = MatchingSubscription(
            node, "odom", {"Odometry": Odometry}, self._on_odometry, depth=1
        )
        node.create_subscription(KeyValue, "motion_command", self._on_command, RELIABLE)
        node.create_subscription(DiagnosticArray, "motion_result", self._on_result, RELIABLE)
        node.create_service(Trigger, "~/pause", self._pause)
        node.create_service(Trigger, "~/resume", self._resume)
        # A group of its own, or all else would wait for its answer.
        node.create_service(Trigger, "~/save", self._save, callback_group=ReentrantCallbackGroup())
        self._saves: list[tuple[Any, Any]] = []  # the worker's future, and ROS's
        self._refreshed_at, self._rivalry = -DISCOVERY_SECONDS, ""

    def send_motion(self, command_id: str, move: str) -> None:
        self._motion.publish(KeyValue(key=command_id, value=move))

    def send_camera(self, picture: bool) -> None:
        self._camera.publish(Bool(data=picture))

    def send_keep_out(self, is_forbidden: Flags) -> None:
        mission = self.planner.config.mission
        if raster := mission.structure.topology.raster:
            self._keep_out.publish(
                convert.keep_out_message(raster, mission.robot.frame, is_forbidden)
            )

    def request_reset(self) -> bool:
        if not self._reset.service_is_ready():
            return False
        self._reset_call = self._reset.call_async(Trigger.Request())
        self._reset_call.add_done_callback(self._on_reset)
        return True

    def has_detector(self) -> bool:
        return self._detections.has_publisher

    def tick(self) -> None:
        """Let the planner go on, and say what it is doing."""
        if self._stops:
            self.planner.stop(f"stopped by {self._stops[0].name}")
        self.planner.tick()
        self.publish_status()
        if self._sharing:
            self._sharing.tick(self.planner.config)
        while self._saves and self._saves[0][0].done():
            self._saves.pop(0)[1].set_result(None)
        if time.monotonic() >= self._refreshed_at + DISCOVERY_SECONDS:
            self._refreshed_at = time.monotonic()
            self._pose.refresh()
            self._odometry.refresh()
            self._signals.refresh()
            if self.planner.steps.labelling.needs_detections:
                self._detections.refresh()

    def publish_status(self) -> None:
        status = self.planner.status()
        rivalry = self._other_planners() if self.planner.is_paused else ""
        if rivalry and rivalry != self._rivalry:
            self.planner.on_rival_found()
        self._rivalry = rivalry
        if (
            obstacle := rivalry
            or self._pose.obstacle
            or self._detections.obstacle
            or self._signals.obstacle
        ):
            status = replace(status, message=f"{status.message} ({obstacle})")
        self._status.publish(status)
        self._markers.update(config := self.planner.config, status)
        if self._requests:
            structure = config.mission.structure
            place = structure.place_of(int(config.controller.run.state))
            self._requests.on_status(status, structure.topology.place_name(place))

    def close(self) -> None:
        """Give the last HALT and the last status time to arrive."""
        self._markers.close()
        flush(self._motion)
        if self._sharing:
            self._sharing.close()
        if self._requests:
            self._requests.close()
        self._status.flush()

    def _on_request(self, name: str, text: str) -> None:
        assert self.planner.dispatcher is not None
        self.planner.dispatcher.desk.on_request(name, text)

    def _on_pose(self, message: Any) -> None:
        self.planner.steps.on_pose(pose_from(message))

    def _on_odometry(self, message: Any) -> None:
        self.planner.steps.on_odometry(pose_from(message))

    def _on_command(self, command: Any) -> None:
        self.planner.on_command(command.key)

    def _other_planners(self) -> str:
        names = [
            f"{it.node_namespace.rstrip('/')}/{it.node_name}"
            for it in self._node.get_publishers_info_by_topic("motion_command")
            if it.node_name != UNKNOWN_NODE
        ]
        if (own := self._node.get_fully_qualified_name()) in names:
            names.remove(own)  # Once: the other may have the same name.
        return f"another planner, {listed(names)}, publishes motion_command too" if names else ""

    def _on_detections(self, serialised: bytes) -> None:
        detector = self.planner.steps.detector
        detector.on_frame(stamp_of_serialised(serialised), lambda: self._decoded(serialised))

    def _decoded(self, serialised: bytes) -> Detections:
        steps, message = self.planner.steps, deserialize_message(serialised, self._detections.kind)
        if lacks_classes(message, steps.labelling.classes):
            self._node.get_logger().warning(
                f"the detections have no field for any of {listed(steps.labelling.classes)}, so "
                "they show nothing. Check the topic, and robot: classes.",
                once=True,
            )
        return detections_from(message, steps.labelling.classes)

    def _on_result(self, message: Any) -> None:
        for result in convert.results_from(message):
            self.planner.steps.on_result(result)

    def _on_reset(self, call: Any) -> None:
        if call is self._reset_call:  # An answer to an earlier call says nothing of this one.
            self.planner.on_reset(call.result().success, call.result().message)

    def _pause(self, *_: Any) -> Any:
        self.planner.pause("paused by an operator")
        return Trigger.Response(success=True, message="paused")

    def _resume(self, *_: Any) -> Any:
        if self.planner.resume():
            return Trigger.Response(success=True, message="resumed")
        return Trigger.Response(success=False, message="the planner is not paused.")

    async def _save(self, *_: Any) -> Any:
        saving = self.worker.submit(self.planner.config.save)
        answered = Future(executor=self._node.executor)
        self._saves.append((saving, answered))
        await answered
        try:
            return Trigger.Response(success=True, message=saving.result())
        except InputError as error:
            return Trigger.Response(success=False, message=str(error))

    def _change_mission(self, path: str) -> None:
        """ROS wants the answer now, so this waits for the new plan. HALT still goes out."""
        if not self.planner.is_paused:
            raise InputError("the mission can be changed only while paused. Call ~/pause first.")
        planning = self.worker.submit(
            lambda: (new := self.planner.standing.for_mission(path), provisions_for(new))
        )
        while not wait([planning], TICK_SECONDS).done:
            self.tick()
        config, provisions = planning.result()
        if not self.planner.is_paused:
            raise InputError("the planner has been stopped.")
        self.planner.take_on(config, provisions)
        _log_config(config, self._node.get_logger())


def _read_config(parameters: Parameters, log: Any) -> RunConfig:
    out = parameters.text("policy_out", "Where learning is saved.")
    log.info("reading the mission. A first start also compiles, which can take a minute.")
    config = prepare_run(
        mission_path=parameters.path("mission", "The mission file.", may_change=True),
        policy_path=parameters.text("policy", "A policy to execute, or to go on learning from."),
        policy_out=out,
        mode=parameters.choice("mode", MODES, "Default: execute with a policy."),
        learner=parameters.choice("learner", LEARNERS, "Default: the mission's, or model."),
        seed=parameters.count("seed", -1, "Seeds the learner; -1 takes the mission's."),
        prior_weight=parameters.optional_amount("prior_weight", "What the policy's counts weigh."),
        limits=Limits(
            parameters.count("max_steps", 0, "End after so many steps; 0 is no limit."),
            parameters.count("max_episodes", 0, "End after so many episodes; 0 is the default."),
            parameters.count("max_rounds", 0, "End an episode after so many; 0 is no limit."),
            parameters.count("max_violations", 0, "Learning pauses after so many; 0 is no limit."),
            parameters.optional_amount("until", "End once the bound is so high; 0 is never."),
            parameters.horizon("horizon", "The steps or the time that the bound is about."),
        ),
    )
    if checkpoint := parameters.text("checkpoint", "Where the mission's progress is kept."):
        config = config.with_checkpoint(Path(checkpoint))
    if path := parameters.text("log", "The file to which each step is appended."):
        config = config.with_log(Path(path))
    parameters.warn_of_unknown()
    _log_config(config, log)
    if config.progress:
        log.info(f"going on from {checkpoint}. Delete that file to begin the mission anew.")
    if config.old_policy:
        log.warning(
            f"{out} held a policy, and learning will replace it. A copy is kept as "
            f"{config.old_policy}. To go on from that, restart with policy:={config.old_policy} "
            "mode:=learn"
        )
    is_learning = config.controller.is_learning
    if is_learning and not out:
        log.warning("what is learned will not be saved. Set policy_out to keep it.")
    if out and not is_learning:
        log.warning("executing saves nothing to policy_out. Set mode to learn to go on learning.")
    return config


def _log_config(config: RunConfig, log: Any) -> None:
    for warning in (*config.mission.warnings, *config.controller.warnings):
        log.warning(warning)
    doing = "learning" if config.controller.is_learning else "executing"
    log.info(f"{doing} {config.mission.formula}" + ", and serving requests" * config.serves)
    if config.mission.otherwise and config.controller.is_learning:
        log.warning("a learner does not take on `otherwise`: after a failure it asks for a reset.")


def run(arguments: Sequence[str]) -> dict[str, Any]:
    """Conduct the mission until a limit or a signal, and give the summary."""
    return conduct(arguments, lambda _: None)[0]


def conduct(
    arguments: Sequence[str], watch: Callable[[Planner], None]
) -> tuple[dict[str, Any], RunConfig, signal.Signals | None]:
    """The summary, the configuration, and any signal that ended it. Each tick calls `watch`."""
    sys.setswitchinterval(SWITCH_SECONDS)
    with stop_requests() as stops, running_node("planner", arguments) as (node, executor):
        wired = PlannerNode(node, stops)
        planner = wired.planner
        try:
            while not planner.is_done:
                wired.tick()
                watch(planner)
                executor.spin_once(TICK_SECONDS)
        finally:
            planner.stop("stopped by an error in the planner")  # Sends HALT, if none has gone.
            wired.publish_status()
            wired.close()
            # A run that took no step has nothing that is worth an old file.
            if (out := planner.config.policy_out) and (planner.step_count or not out.exists()):
                node.get_logger().info(wired.worker.submit(planner.config.save).result())
    status = planner.status()
    summary: dict[str, Any] = {
        "steps": status.step,
        "episodes": status.episode,
        "accomplished": planner.verdicts[Verdict.ACCOMPLISHED],
        "violated": planner.verdicts[Verdict.VIOLATED],
        "rounds": status.rounds,
        "verdict": status.verdict.value,
    }
    summary |= planner.assessor.status
    if violation := planner.notices.last_violation():
        summary |= {"violated_clause": violation.clause, "violating_letter": violation.letter}
        summary |= {"out_of_time": True} if violation.is_late else {}
        summary |= {"hopeless": True} if violation.is_hopeless else {}
    if planner.dispatcher and (ending := planner.dispatcher.end_of_otherwise):
        summary["otherwise"] = ending.value
    if wired.fails_on_violation and (summary["violated"] or status.verdict is Verdict.VIOLATED):
        summary["failed"] = True
    return summary, planner.standing, stops[0] if stops else None
