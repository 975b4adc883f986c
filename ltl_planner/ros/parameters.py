"""A node's parameters, read once and checked."""

import math
from collections.abc import Collection
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor

from ltl_planner.errors import InputError, require_count, suggest


class Parameters:
    """Declares each as it is read. Any type is taken, since `timeout:=2` comes as an integer."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._known = ["use_sim_time"]

    def text(self, name: str, help_text: str) -> str | None:
        """Text, or None where it is empty."""
        return str(self._value(name, "", help_text)) or None

    def path(self, name: str, help_text: str) -> str:
        """A path that must be given."""
        if (path := self.text(name, help_text)) is None:
            raise InputError(f"the parameter {name} is missing. Add: --ros-args -p {name}:=FILE")
        return path

    def choice(self, name: str, options: Collection[str], help_text: str) -> str | None:
        """One of some words, or None where it is empty."""
        if (word := self.text(name, help_text)) is not None and word not in options:
            raise InputError(f'the parameter {name} cannot be "{word}". {suggest(word, options)}')
        return word

    def count(self, name: str, unset: int, help_text: str) -> int | None:
        """A whole number, or None where it has the value `unset`."""
        value = self._value(name, unset, help_text)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if value == unset:
            return None
        require_count(f"the parameter {name}", value)
        return int(value)

    def seconds(self, name: str, default: float, help_text: str) -> float:
        value = self._value(name, default, help_text)
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise InputError(f"the parameter {name} is {value!r}. Give seconds, above 0.")
        return float(value)

    def warn_of_unknown(self) -> None:
        """A parameter file may serve several nodes, so a name that this one lacks is no error."""
        for name in getattr(self._node, "_parameter_overrides", {}):
            if name not in self._known and "." not in name:
                hint = suggest(name, self._known)
                self._node.get_logger().warning(f'ignoring the parameter "{name}". {hint}')

    def _value(self, name: str, default: object, help_text: str) -> Any:
        self._known.append(name)
        descriptor = ParameterDescriptor(description=help_text, read_only=True, dynamic_typing=True)
        return self._node.declare_parameter(name, default, descriptor).value
