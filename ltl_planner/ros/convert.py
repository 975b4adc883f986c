"""Between ROS messages and the plain ones of `ltl_planner.robot`, in pairs."""

import array
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Header

from ltl_planner.drivers.steering import Velocity
from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import Verdict
from ltl_planner.robot.decoding import stamp_of
from ltl_planner.robot.messages import Phase, Pose, Result, Status
from ltl_planner.robot.requests import Ending, Outcome
from ltl_planner.worlds.topology import Raster

_BILLION = 10**9
_NOT_READY, _FAILED, _BLOCKED = "not_ready", "failed", "blocked"
_FORBIDDEN = 100


def header_message(stamp: int, frame: str = "") -> Any:
    return Header(stamp=Time(sec=stamp // _BILLION, nanosec=stamp % _BILLION), frame_id=frame)


def pose_message(pose: Pose) -> Any:
    message = PoseStamped(header=header_message(pose.stamp, pose.frame))
    message.pose.position.x, message.pose.position.y = pose.position
    message.pose.orientation.z = math.sin(pose.heading / 2)
    message.pose.orientation.w = math.cos(pose.heading / 2)
    return message


def twist_message(velocity: Velocity) -> Any:
    message = Twist()
    message.linear.x, message.angular.z = velocity
    return message


def result_message(result: Result) -> Any:
    values: dict[str, object] = {} if result.state is None else {"state": result.state}
    values |= zip("xy", result.position or (), strict=False)
    values |= {"outcome": _NOT_READY} if result.is_not_ready else {}
    values |= {"outcome": _FAILED} if result.has_failed else {}
    values |= {"outcome": _BLOCKED} if result.is_blocked else {}
    values |= {} if result.seconds is None else {"seconds": result.seconds}
    status = DiagnosticStatus(
        name=result.command_id,
        level=DiagnosticStatus.OK if result.error is None else DiagnosticStatus.ERROR,
        message=result.error or "",
        values=_key_values(values),
    )
    return DiagnosticArray(header=header_message(result.stamp), status=[status])


def results_from(message: Any) -> list[Result]:
    return [_result_from(status, stamp_of(message)) for status in message.status]


def _result_from(status: Any, stamp: int) -> Result:
    error = None if status.level == DiagnosticStatus.OK else status.message or "no reason given"
    values, position = values_in(status), None
    with suppress(KeyError, ValueError):
        position = float(values["x"]), float(values["y"])
    return Result(
        stamp,
        status.name,
        error,
        values.get("state"),
        position,
        is_not_ready=values.get("outcome") == _NOT_READY,
        has_failed=values.get("outcome") == _FAILED,
        seconds=_number_in(values["seconds"]) if "seconds" in values else None,
        is_blocked=values.get("outcome") == _BLOCKED,
    )


def _number_in(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def keep_out_message(raster: Raster, frame: str, is_forbidden: Flags) -> Any:
    message, places = OccupancyGrid(header=header_message(0, frame)), raster.places
    info = message.info
    info.resolution, (info.height, info.width) = float(raster.cell_size), places.shape
    info.origin.position.x, info.origin.position.y = map(float, raster.origin)
    cells = _FORBIDDEN * (is_forbidden[places] & (places >= 0))
    message.data = array.array("b", cells.astype(np.int8).tobytes())
    return message


def keep_out_from(message: Any, raster: Raster, zones: int) -> Flags | None:
    """None for a mask of another size. A zone that is too small to show counts as forbidden."""
    places, info = raster.places, message.info
    if (info.height, info.width) != places.shape or len(message.data) != places.size:
        return None
    is_forbidden, is_zone = np.ones(zones, np.bool_), places.ravel() >= 0
    is_forbidden[places.ravel()[is_zone]] = np.array(message.data)[is_zone] == _FORBIDDEN
    return is_forbidden


def status_message(name: str, status: Status) -> Any:
    values = asdict(status)
    values |= service._asdict() if (service := values.pop("service")) else {}
    values = {key: "" if value is None else value for key, value in values.items()}
    message, warning = values.pop("message"), values.pop("warning")
    level = DiagnosticStatus.OK
    if status.phase == Phase.PAUSED:
        level = DiagnosticStatus.ERROR
    elif status.verdict == Verdict.VIOLATED or warning:
        level = DiagnosticStatus.WARN
    message = f"{message.rstrip('.')}. {warning}" if warning else message
    return DiagnosticStatus(name=name, level=level, message=message, values=_key_values(values))


def outcome_message(outcome: Outcome) -> Any:
    levels = {Ending.ACCOMPLISHED: DiagnosticStatus.OK, Ending.CANCELLED: DiagnosticStatus.WARN}
    return DiagnosticStatus(
        name=outcome.name,
        level=levels.get(outcome.verdict, DiagnosticStatus.ERROR),
        message=outcome.message,
        values=_key_values({"verdict": outcome.verdict, "formula": outcome.formula}),
    )


def outcome_from(message: Any) -> Outcome:
    values = values_in(message)
    return Outcome(message.name, values["formula"], Ending(values["verdict"]), message.message)


def values_in(status: Any) -> dict[str, str]:
    return {pair.key: pair.value for pair in status.values}


def values_message(name: str, values: Mapping[str, object]) -> Any:
    return DiagnosticStatus(name=name, level=DiagnosticStatus.OK, values=_key_values(values))


def _key_values(values: Mapping[str, object]) -> list[Any]:
    return [KeyValue(key=key, value=str(value)) for key, value in values.items()]
