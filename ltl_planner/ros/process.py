"""The life of a node's process."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ltl_planner.common.errors import InputError

# The longest that a node's loop waits for a message before it looks at the clock.
TICK_SECONDS = 0.02


@contextmanager
def running_node(name: str, arguments: Sequence[str]) -> Iterator[tuple[Any, Any]]:
    """A node and its executor. Signals are left to the caller, who may still publish after one."""
    if os.environ.get("ROS_DISCOVERY_SERVER"):
        # A plain client is not told of a topic before it subscribes, and types are looked up first.
        os.environ["ROS_SUPER_CLIENT"] = "TRUE"
    try:
        rclpy.init(args=[name, *arguments], signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node(name)
    except Exception as error:  # rclpy has many kinds, with no common base.
        cause = str(error).split(", at ")[0]
        raise InputError(f"ROS could not start the node: {cause}. Check --ros-args.") from None
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield node, executor
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
