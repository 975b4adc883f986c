"""TF, where it is installed."""

from typing import Any

from rclpy.time import Time

from ltl_planner.robot.decoding import transform_from
from ltl_planner.robot.frames import NoTransform, Transform

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class Listener:
    """A `Tf`. It forgets all when time jumps back, or it would refuse the new as too old."""

    def __init__(self, node: Any, base_frame: str) -> None:
        self.base_frame = base_frame
        self._buffer, self._clock, self._asked_at = tf2_ros.Buffer(), node.get_clock(), 0
        self._listener = tf2_ros.TransformListener(self._buffer, node)

    def latest(self, target: str, source: str) -> Transform:
        before, self._asked_at = self._asked_at, self._clock.now().nanoseconds
        if self._asked_at < before:
            self._buffer.clear()
        try:
            found = self._buffer.lookup_transform_core(target, source, Time())
        except tf2_ros.TransformException as error:
            raise NoTransform(" ".join(str(error).split()).rstrip(".")) from None
        return transform_from(found)


def listen_to_tf(node: Any, base_frame: str) -> Listener | None:
    """A listener, unless TF is not installed."""
    return None if tf2_ros is None else Listener(node, base_frame)
