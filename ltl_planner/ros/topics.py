"""Qualities of service, and ends of a topic that adapt to the other end."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty

RELIABLE = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A caller that comes late, or again, still hears the last outcomes.
OUTCOMES = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
POSE_TYPES = {kind.__name__: kind for kind in (PoseStamped, PoseWithCovarianceStamped, Odometry)}
# A simulator says here that its detections have the mission's signals too, each as a class.
SIMULATED_SIGNALS = "simulated_signals"
# How often a node calls `refresh`.
DISCOVERY_SECONDS = 0.2


class MatchingSubscription:
    """Takes its type and quality of service from the topic's publishers.

    No fixed choice would do: a reliable subscriber hears nothing from a best-effort publisher,
    a volatile one misses a latched pose, and one topic cannot be subscribed with two types.
    """

    def __init__(
        self,
        node: Any,
        topic: str,
        types: Mapping[str, Any],
        callback: Callable[[Any], None],
        depth: int = 10,
        *,
        is_raw: bool = False,
    ) -> None:
        """With `is_raw`, the callback gets each message as bytes, of the type `kind`."""
        self._depth, self._is_raw = depth, is_raw
        self.kind: Any = None
        self._node, self._topic, self._types, self._callback = node, topic, types, callback
        self._subscription: Any = None
        self._matched: tuple[str, Any] | None = None
        self.has_publisher = False
        self.obstacle: str | None = None  # why the publishers that there are cannot be heard

    def refresh(self) -> None:
        """Look for publishers, and subscribe anew if they differ from before."""
        found = self._node.get_publishers_info_by_topic(self._topic)  # It remaps the name itself.
        usable = [info for info in found if _short(info.topic_type) in self._types]
        self.has_publisher, self.obstacle = bool(usable), None
        if not usable:
            if found:
                types = " or ".join(self._types)
                self.obstacle = f"{self._topic} has the type {found[0].topic_type}, not {types}"
                if found[0].topic_type.startswith("vision_msgs/") and len(self._types) == 1:
                    self.obstacle += "; if vision_msgs is not installed here, install it"
            return
        kind = min(_short(info.topic_type) for info in usable)
        offers = [info.qos_profile for info in usable if _short(info.topic_type) == kind]
        qos = qos_matching(offers, self._depth)
        if self._matched == (kind, qos):
            return
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._matched = kind, qos
        self.kind = self._types[kind]
        self._subscription = self._node.create_subscription(
            self.kind, self._topic, self._callback, qos, raw=self._is_raw
        )


class MatchingPublisher:
    """Takes its type from the topic's subscribers, to whom any other type would be silence."""

    def __init__(self, node: Any, topic: str, types: Mapping[str, Any]) -> None:
        self._node, self._topic, self._types = node, topic, types
        self._publisher: Any = None
        self.kind: Any = None
        if len(types) == 1:
            self._advertise(*types)

    @property
    def is_heard(self) -> bool:
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    def refresh(self) -> None:
        """While nobody hears it, look for subscribers, and take the type that most of them have."""
        if self.is_heard:
            return
        subscribers = self._node.get_subscriptions_info_by_topic(self._topic)
        found = [_short(it.topic_type) for it in subscribers]
        name = max(self._types, key=found.count)
        if name in found and self._types[name] is not self.kind:
            self._advertise(name)

    def publish(self, message: Any) -> None:
        if self._publisher is not None:
            self._publisher.publish(message)

    def flush(self) -> None:
        if self._publisher is not None:
            flush(self._publisher)

    def _advertise(self, name: str) -> None:
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)
        self.kind = self._types[name]
        self._publisher = self._node.create_publisher(self.kind, self._topic, 10)


def qos_matching(offers: Sequence[Any], depth: int) -> Any:
    """The most that a subscriber can ask of all these publishers."""
    is_reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers)
    is_latched = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE if is_reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if is_latched else DurabilityPolicy.VOLATILE,
    )


def announce_signals(node: Any, signals: Collection[str]) -> None:
    """For a simulator, which knows no robot's types."""
    if signals:
        node.create_publisher(Empty, SIMULATED_SIGNALS, LATCHED).publish(Empty())


def flush(publisher: Any) -> None:
    """Give what was published time to arrive."""
    publisher.wait_for_all_acked(Duration(seconds=0.5))


def _short(type_name: str) -> str:
    return type_name.rpartition("/")[2]
