"""How the planner says what it is doing: on `~/status`, on `/diagnostics`, and in its log."""

import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from ltl_planner.robot.messages import Phase, Status
from ltl_planner.ros import convert
from ltl_planner.ros.topics import LATCHED, flush

DIAGNOSTICS_SECONDS = 1.0
# A wait is logged once it has lasted this long; the status has all of them.
LONG_WAIT_SECONDS = 3.0
# A learner may violate its mission many times a second.
WARNING_SECONDS = 10.0


class StatusPublisher:
    """Publishes each change of the status, and repeats it for diagnostics."""

    def __init__(self, node: Any) -> None:
        self._node, self._name = node, node.get_fully_qualified_name()
        self._status = node.create_publisher(DiagnosticStatus, "~/status", LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._published: Status | None = None
        self._is_logged = False
        self._diagnosed_at = self._changed_at = -math.inf

    def publish(self, status: Status) -> None:
        now = time.monotonic()
        if status.warning and not (self._published and self._published.warning == status.warning):
            self._node.get_logger().warning(status.warning, throttle_duration_sec=WARNING_SECONDS)
        if status != self._published:
            self._published, self._changed_at, self._is_logged = status, now, False
            self._status.publish(convert.status_message(self._name, status))
        is_news = (
            status.phase in (Phase.PAUSED, Phase.DONE)
            or now >= self._changed_at + LONG_WAIT_SECONDS
        )
        if is_news and not self._is_logged:
            self._is_logged, self._diagnosed_at = True, -math.inf
            self._node.get_logger().info(f"{status.phase}: {status.message}")
        if now >= self._diagnosed_at + DIAGNOSTICS_SECONDS:
            self._diagnosed_at = now
            array = DiagnosticArray(status=[convert.status_message(self._name, status)])
            array.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(array)

    def flush(self) -> None:
        flush(self._status)
