"""Finding the nodes' code, and starting nodes as processes."""

import os
import secrets
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from importlib import import_module
from types import ModuleType
from typing import Any

from ltl_planner.common.errors import InputError
from ltl_planner.common.imports import python_command
from ltl_planner.common.processes import child_process


def node_module(name: str) -> ModuleType:
    """The module whose `run` is a node."""
    try:
        return import_module(f"ltl_planner.ros.{name}_node")
    except ImportError as error:
        raise InputError(
            f"ROS 2 is not available to {sys.executable}: {error}. Source your ROS 2 installation, "
            "and use its Python. Without one, install the extra `standalone`, which is: pip "
            "install 'ros-jazzy-rclpy[fastrtps]' ros-jazzy-common-interfaces"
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


def in_namespace(namespace: str | None, arguments: Sequence[str]) -> list[str]:
    """A node's command line with `--namespace` first: of two rules, ROS takes the first."""
    own = ["--ros-args", "-r", f"__ns:=/{namespace.strip('/')}"] if namespace else []
    return [*own, *arguments]


def ros_arguments(
    namespace: str, parameters: Mapping[str, object], remapped: Mapping[str, str] | None = None
) -> list[str]:
    """A node's command line. A parameter that is None keeps its default."""
    arguments = ["--ros-args"]
    for name, other in {"__ns": namespace, **(remapped or {})}.items():
        arguments += ["-r", f"{name}:={other}"]
    for key, value in parameters.items():
        # A value is read as YAML, so a path goes in quotes.
        is_plain = isinstance(value, int | float)
        text = str(value) if is_plain else "'" + str(value).replace("'", "''") + "'"
        arguments += [] if value is None else ["-p", f"{key}:={text}"]
    return arguments


def node_process(
    name: str,
    namespace: str,
    parameters: Mapping[str, object],
    remapped: Mapping[str, str] | None = None,
) -> AbstractContextManager["subprocess.Popen[str]"]:
    """A node on loopback that does not outlive the block. Its standard output is its summary."""
    command = [*python_command("ltl_planner.cli.main", "main"), "node", name, "--json"]
    command += ros_arguments(namespace, parameters, remapped)
    return child_process(command, loopback_environment())


def run_in_words(summary: Mapping[str, Any]) -> str:
    """The planner's summary."""
    words = (
        "Steps: {steps:,}. Episodes: {episodes:,} ({accomplished:,} accomplished, {violated:,} "
        "violated). Rounds in the last episode: {rounds:,}."
    ).format_map(summary)
    if "hopeless" in summary:
        words += f" The last failure was that {summary['violated_clause']} could no longer succeed."
    elif "violated_clause" in summary:
        letter = ", ".join(summary["violating_letter"])
        how = "whose time ran out" if "out_of_time" in summary else f"by the letter {{{letter}}}"
        words += f" The last violation was of {summary['violated_clause']}, {how}."
    return words + (
        f" Then `otherwise` was {summary['otherwise']}." if "otherwise" in summary else ""
    )
