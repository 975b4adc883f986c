"""Joins a planner's records to its fleet, on `/ltl_experience`."""

import math
import time
from typing import Any

from rclpy.qos import QoSProfile
from std_msgs.msg import String

from ltl_planner.common.errors import InputError
from ltl_planner.evidence.fleet import Fleet
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.ros.topics import flush

TOPIC = "/ltl_experience"
ANNOUNCING_SECONDS = 1.0
# A message that is dropped from this queue comes again after the next announcement.
QUEUE = QoSProfile(depth=1000)


class Sharing:
    """Call `tick` now and then, with the run that is under way."""

    def __init__(self, node: Any, config: RunConfig) -> None:
        controller = config.controller
        if controller.is_learning and not controller.keeps_counts:
            raise InputError(
                f"the learner {controller.learner_name} cannot learn from another's steps. Use the "
                "learner model, or leave share_experience out."
            )
        self._node, self._publisher = node, node.create_publisher(String, TOPIC, QUEUE)
        self._take_on(config)
        node.create_subscription(String, TOPIC, self._on_message, QUEUE)

    def _take_on(self, config: RunConfig) -> None:
        self._records, self._announced_at = config.records, -math.inf
        self._fleet = Fleet(config.mission.structure, config.records.evidence.ledger, self._send)
        config.records.share = self._fleet.share

    def tick(self, config: RunConfig) -> None:
        if config.records is not self._records:
            self._take_on(config)
        if time.monotonic() >= self._announced_at + ANNOUNCING_SECONDS:
            self._announced_at = time.monotonic()
            self._fleet.announce()

    def close(self) -> None:
        """Give its last steps time to arrive."""
        flush(self._publisher)

    def _send(self, text: str) -> None:
        self._publisher.publish(String(data=text))

    def _on_message(self, message: Any) -> None:
        if trail := self._fleet.on_message(message.data):
            self._records.receive(trail)
        elif self._fleet.has_strangers:
            self._node.get_logger().warning(
                f"a planner on {TOPIC} has another world, other regions or other propositions, "
                "so its steps are passed over.",
                once=True,
            )
