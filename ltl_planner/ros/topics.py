"""Qualities of service, and a subscription that adapts to its publisher."""

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

RELIABLE = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class MatchingSubscription:
    """Takes its type and quality of service from the topic's publishers.

    No fixed choice would do: a reliable subscriber hears nothing from a best-effort publisher,
    a volatile one misses a latched pose, and one topic cannot be subscribed with two types.
    """

    def __init__(
        self, node: Any, topic: str, types: Mapping[str, Any], callback: Callable[[Any], None]
    ) -> None:
        self._node, self._topic, self._types, self._callback = node, topic, types, callback
        self._subscription: Any = None
        self._matched: tuple[str, bool, bool] | None = None
        self.has_publisher = False
        self.obstacle: str | None = None  # why the publishers that there are cannot be heard

    def refresh(self) -> None:
        """Look for publishers, and subscribe anew if they differ from before."""
        found = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(self._topic))
        usable = [info for info in found if _short(info.topic_type) in self._types]
        self.has_publisher, self.obstacle = bool(usable), None
        if not usable:
            if found:
                types = " or ".join(self._types)
                self.obstacle = f"{self._topic} has the type {found[0].topic_type}, not {types}"
            return
        kind = min(_short(info.topic_type) for info in usable)
        offers = [info.qos_profile for info in usable if _short(info.topic_type) == kind]
        is_reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers)
        is_latched = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)
        if self._matched == (kind, is_reliable, is_latched):
            return
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        qos = QoSProfile(
            depth=10,
            reliability=ReliabilityPolicy.RELIABLE
            if is_reliable
            else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL
            if is_latched
            else DurabilityPolicy.VOLATILE,
        )
        self._matched = kind, is_reliable, is_latched
        self._subscription = self._node.create_subscription(
            self._types[kind], self._topic, self._callback, qos
        )


def _short(type_name: str) -> str:
    return type_name.rpartition("/")[2]
