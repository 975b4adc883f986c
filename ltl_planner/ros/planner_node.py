"""The `planner` node: joins a `Planner` to its parameters, topics and services."""

import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ltl_planner.errors import InputError
from ltl_planner.learning.learner import Learner
from ltl_planner.mission.learning import LEARNERS
from ltl_planner.robot.job import Job, prepare_job
from ltl_planner.robot.messages import Status
from ltl_planner.robot.planner import Limits, Planner
from ltl_planner.robot.senses import Senses, detector_classes
from ltl_planner.robot.steps import Timeouts
from ltl_planner.ros import convert
from ltl_planner.ros.parameters import Parameters
from ltl_planner.ros.process import TICK_SECONDS, running_node
from ltl_planner.ros.topics import (
    DISCOVERY_SECONDS,
    LATCHED,
    POSE_TYPES,
    RELIABLE,
    MatchingSubscription,
    flush,
)
from ltl_planner.signals import stop_requests

DETECTION_TYPES = {"PointCloud2": PointCloud2}
DIAGNOSTICS_SECONDS = 1.0
# A wait is logged once it has lasted this long; the status has all of them.
LONG_WAIT_SECONDS = 3.0


class PlannerNode:
    """The planner's `Link`, and the way in for its messages."""

    def __init__(self, node: Any) -> None:
        parameters = Parameters(node)
        timeouts = Timeouts(
            parameters.seconds("move_timeout", Timeouts.move, "Seconds for a move or a reset."),
            parameters.seconds("sense_timeout", Timeouts.sense, "Seconds for detections."),
        )
        pose_types = parameters.message_types("pose_type", POSE_TYPES)
        detection_types = parameters.message_types("detections_type", DETECTION_TYPES)
        self.job = job = _read_job(parameters, node.get_logger())
        senses, classes = Senses(job.mission, job.seed), detector_classes(job.mission)
        save = job.save if job.policy_out else None
        self.planner = Planner(job.pilot, senses, self, time.monotonic, timeouts, job.limits, save)
        steps = self.planner.steps

        self._node = node
        self._motion = node.create_publisher(KeyValue, "motion_command", RELIABLE)
        self._camera = node.create_publisher(Bool, "camera_command", RELIABLE)
        self._status = node.create_publisher(DiagnosticStatus, "~/status", LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._reset = node.create_client(Trigger, "reset_world")
        self._reset_call: Any = None
        self._pose = MatchingSubscription(
            node, "pose", pose_types, lambda pose: steps.on_pose(convert.pose_from(pose))
        )
        self._detections = MatchingSubscription(
            node,
            "detections",
            detection_types,
            lambda cloud: steps.on_detections(convert.detections_from(cloud, classes)),
        )
        node.create_subscription(DiagnosticArray, "motion_result", self._on_result, RELIABLE)
        for name, action in (("pause", self._pause), ("resume", self._resume), ("save", job.save)):
            node.create_service(Trigger, f"~/{name}", _trigger(action))
        self._published: Status | None = None
        self._is_logged = False
        self._refreshed_at = self._diagnosed_at = self._changed_at = -DIAGNOSTICS_SECONDS

    def send_motion(self, command_id: str, move: str) -> None:
        self._motion.publish(KeyValue(key=command_id, value=move))

    def send_camera(self, picture: bool) -> None:
        self._camera.publish(Bool(data=picture))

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
        if time.monotonic() >= self._refreshed_at + DISCOVERY_SECONDS:
            self._refreshed_at = time.monotonic()
            self._pose.refresh()
            self._detections.refresh()
        self.planner.tick()
        self.publish_status()

    def publish_status(self) -> None:
        status, now = self.planner.status(), time.monotonic()
        if obstacle := self._pose.obstacle or self._detections.obstacle:
            status = replace(status, message=f"{status.message} ({obstacle})")
        name = self._node.get_fully_qualified_name()
        if status != self._published:
            self._published, self._changed_at, self._is_logged = status, now, False
            self._status.publish(convert.status_message(name, status))
        is_news = status.phase in ("paused", "done") or now >= self._changed_at + LONG_WAIT_SECONDS
        if is_news and not self._is_logged:
            self._is_logged, self._diagnosed_at = True, -DIAGNOSTICS_SECONDS
            self._node.get_logger().info(f"{status.phase}: {status.message}")
        if now >= self._diagnosed_at + DIAGNOSTICS_SECONDS:
            self._diagnosed_at = now
            array = DiagnosticArray(status=[convert.status_message(name, status)])
            array.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(array)

    def flush(self) -> None:
        """Give the last HALT and the last status time to arrive."""
        flush(self._motion)
        flush(self._status)

    def _on_result(self, message: Any) -> None:
        for result in convert.results_from(message):
            self.planner.steps.on_result(result)

    def _on_reset(self, call: Any) -> None:
        if call is self._reset_call:  # An answer to an earlier call says nothing of this one.
            self.planner.on_reset(call.result().success, call.result().message)

    def _pause(self) -> str:
        self.planner.pause("paused by an operator")
        return "paused"

    def _resume(self) -> str:
        if not self.planner.resume():
            raise InputError("the planner is not paused.")
        return "resumed"


def _trigger(action: Callable[[], str]) -> Callable[[Any, Any], Any]:
    def serve(_: Any, response: Any) -> Any:
        try:
            response.success, response.message = True, action()
        except InputError as error:
            response.success, response.message = False, str(error)
        return response

    return serve


def _read_job(parameters: Parameters, log: Any) -> Job:
    out = parameters.text("policy_out", "Where learning is saved.")
    job = prepare_job(
        mission_path=parameters.path("mission", "The mission file."),
        policy_path=parameters.text("policy", "A policy to execute, or to go on learning from."),
        policy_out=out,
        mode=parameters.choice("mode", ["learn", "execute"], "Default: execute with a policy."),
        learner=parameters.choice("learner", LEARNERS, "Default: the mission's, or model."),
        seed=parameters.count("seed", -1, "Seeds the learner; -1 takes the mission's."),
        prior_weight=parameters.optional_amount("prior_weight", "What the policy's counts weigh."),
        limits=Limits(
            parameters.count("max_steps", 0, "End after so many steps; 0 is no limit."),
            parameters.count("max_episodes", 0, "End after so many episodes; 0 is the default."),
            parameters.count("max_rounds", 0, "End an episode after so many; 0 is no limit."),
        ),
    )
    parameters.warn_of_unknown()
    is_learning = isinstance(job.pilot, Learner)
    log.info(f"{'learning' if is_learning else 'executing'} {job.mission.formula}")
    if is_learning and not out:
        log.warning("what is learned will not be saved. Set policy_out to keep it.")
    if out and not is_learning:
        log.warning("executing saves nothing to policy_out. Set mode to learn to go on learning.")
    return job


def run(arguments: Sequence[str]) -> dict[str, Any]:
    """Conduct the mission until a limit or a signal, and give the report."""
    return conduct(arguments, lambda _: None)[0]


def conduct(
    arguments: Sequence[str], watch: Callable[[Planner], None]
) -> tuple[dict[str, Any], Job, signal.Signals | None]:
    """The report, the job, and the signal that ended it, if any. `watch` is called on each tick."""
    with stop_requests() as stops, running_node("planner", arguments) as (node, executor):
        wired = PlannerNode(node)
        planner = wired.planner
        try:
            while not planner.is_done:
                if stops:
                    planner.stop(f"stopped by {stops[0].name}")
                wired.tick()
                watch(planner)
                executor.spin_once(TICK_SECONDS)
        finally:
            planner.stop("stopped by an error in the planner")  # Sends HALT, if none has gone.
            wired.publish_status()
            # A run that took no step has nothing that is worth an old file.
            if (out := wired.job.policy_out) and (planner.step_count or not out.exists()):
                node.get_logger().info(wired.job.save())
            wired.flush()
    status = planner.status()
    report = {
        "steps": status.step,
        "episodes": status.episode,
        "accomplished": planner.verdicts["accomplished"],
        "violated": planner.verdicts["violated"],
        "rounds": status.rounds,
        "verdict": status.verdict,
    }
    return report, wired.job, stops[0] if stops else None
