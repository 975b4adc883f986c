"""The types and fields that a mission file names, checked against ROS's own."""

import array
import re
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from ltl_planner.common.errors import suggest
from ltl_planner.common.imports import ignoring_working_folder
from ltl_planner.mission.document import Entry

_FOLDERS = {"topic": "msg", "service": "srv", "action": "action"}
_TYPE = re.compile(r"([a-z][a-z0-9_]*)/(?:(msg|srv|action)/)?(\w+)", re.ASCII)
_ITEM_TYPE = re.compile(r"(?:sequence<)?([\w/ ]+)")


def interface(name: str, kind: str, entry: Entry) -> Any:
    """The class of a type such as `std_srvs/srv/Trigger`, for a topic, a service or an action."""
    folder, parts = _FOLDERS[kind], _TYPE.fullmatch(name)
    if not parts or parts[2] not in (None, folder):
        raise entry.error(f'"{name}" is not the type of any {kind}. Write package/{folder}/Name.')
    try:
        with ignoring_working_folder():
            module = import_module(f"{parts[1]}.{folder}")
    except ImportError:
        raise entry.error(
            f'the type "{name}" needs the package {parts[1]}, which has no {folder} types here. '
            "Check its spelling, and source the workspace that has it."
        ) from None
    names = [it for it in dir(module) if it[0].isupper() and "_" not in it]
    if parts[3] not in names:
        raise entry.error(f'{parts[1]} has no type "{parts[3]}". {suggest(parts[3], names)}')
    return getattr(module, parts[3])


def require_same_type(given: Any, found: str, where: str, entry: Entry) -> None:
    """Refuse a type in the mission that is not the one in use."""
    if (own := "/".join([*given.__module__.split(".")[:2], given.__name__])) != found:
        raise entry.error(f'{where} has the type "{found}", and not "{own}". Write that one.')


def value_at(message: Any, path: str, entry: Entry) -> Any:
    """A field such as `pose.position.x`."""
    for name in path.split("."):
        _require_field(message, name, entry)
        message = getattr(message, name)
    return message


def filled(message: Any, entry: Entry | None) -> Any:
    """A message, with the values of a mapping. Each is read as its field's type asks."""
    for name, item in entry.mapping().items() if entry else ():
        kind = _require_field(message, name, item)
        value = _value(getattr(message, name), kind, item)
        with suppress(AssertionError, OverflowError, TypeError, ValueError):
            checked = type(message)(check_fields=True) if _can_check(message) else message
            setattr(checked, name, value)
            setattr(message, name, value)
            continue
        raise item.error(f"{item.key} does not fit its type, {kind}. Give a value that does.")
    return message


def _can_check(message: Any) -> bool:
    """Since Jazzy, a message checks its fields only if it is asked to."""
    return hasattr(message, "_check_fields")


def _require_field(message: Any, name: str, entry: Entry) -> str:
    fields: dict[str, str] = getattr(message, "get_fields_and_field_types", dict)()
    if name not in fields:
        cure = suggest(name, fields) if fields else "It has no fields."
        raise entry.error(f'{type(message).__name__} has no field "{name}". {cure}')
    return str(fields[name])


def _value(default: Any, kind: str, entry: Entry) -> Any:
    if isinstance(default, list | array.array | np.ndarray):
        found = _ITEM_TYPE.match(kind)
        return [_value(None, found[1] if found else kind, item) for item in entry.items()]
    if "/" in kind:
        return filled(interface(kind, "topic", entry)(), entry)
    if kind == "boolean":
        return entry.flag()
    if "string" in kind:
        return "" if entry.typed in ('""', "''") else entry.text()
    if kind in ("float", "double"):
        return entry.number()
    whole = entry.whole(least=-(2**53))
    return bytes([whole % 256]) if kind == "octet" else whole
