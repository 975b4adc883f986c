"""Finding the nodes' code, and starting nodes as processes."""

import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

from ltl_planner.errors import InputError

STOP_SECONDS = 10


def node_module(name: str) -> ModuleType:
    """The module whose `run` is a node."""
    try:
        return import_module(f"ltl_planner.ros.{name}_node")
    except ImportError as error:
        raise InputError(
            f"ROS 2 is not available to this Python: {error}. Source your ROS 2 installation, or "
            "without one, install the extra: pip install '.[standalone]'"
        ) from None


def loopback_environment() -> dict[str, str]:
    """The environment for nodes that must reach nothing beyond this machine."""
    outward = ("ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS")
    environment = {name: value for name, value in os.environ.items() if name not in outward}
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if environment.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return environment


def private_namespace() -> str:
    """A namespace in which no real robot listens."""
    return f"/ltl_planner_{secrets.token_hex(4)}"


@contextmanager
def node_process(
    name: str, namespace: str, parameters: Mapping[str, object]
) -> Iterator["subprocess.Popen[str]"]:
    """A node on loopback that does not outlive the block. Its standard output is its report."""
    command = [sys.executable, "-m", "ltl_planner", "node", name, "--json"]
    command += ["--ros-args", "-r", f"__ns:={namespace}"]
    for key, value in parameters.items():
        # A value is read as YAML, so a path goes in quotes.
        quoted = value if isinstance(value, int) else "'" + str(value).replace("'", "''") + "'"
        command += ["-p", f"{key}:={quoted}"]
    with subprocess.Popen(
        command, env=loopback_environment(), stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()


def run_in_words(report: Mapping[str, Any]) -> str:
    """The planner's report."""
    return (
        "Steps: {steps:,}. Episodes: {episodes:,} ({accomplished:,} accomplished, {violated:,} "
        "violated). Rounds in the last episode: {rounds:,}."
    ).format_map(report)
