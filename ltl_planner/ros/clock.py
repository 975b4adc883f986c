"""A node's ROS time."""

from typing import Any


class NodeClock:
    """A `RosClock`. Where a simulator publishes `/clock`, the wall's time is not the robot's."""

    def __init__(self, node: Any) -> None:
        self._node, self._clock = node, node.get_clock()
        self._topic = node.resolve_topic_name("/clock")

    def now(self) -> int | None:
        if self.is_simulated() and not self._clock.ros_time_is_active:
            return None
        return int(self._clock.now().nanoseconds) or None

    def is_simulated(self) -> bool:
        return bool(self._clock.ros_time_is_active or self._node.count_publishers(self._topic))
