"""A node's ROS time."""

from typing import Any


class NodeClock:
    """A `RosClock`. Where a simulator publishes `/clock`, the wall's time is not the robot's."""

    def __init__(self, node: Any) -> None:
        self._node, self._clock = node, node.get_clock()
        # A simulator may keep its clock to its own namespace.
        self._topics = {node.resolve_topic_name(name) for name in ("/clock", "clock")}

    def now(self) -> int | None:
        if self.is_simulated() and not self._clock.ros_time_is_active:
            return None
        return int(self._clock.now().nanoseconds) or None

    def is_simulated(self) -> bool:
        is_published = map(self._node.count_publishers, self._topics)
        return bool(self._clock.ros_time_is_active or any(is_published))
