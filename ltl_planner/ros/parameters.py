"""A node's parameters, read and checked as it starts."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from ltl_planner.common.errors import InputError, require_count, suggest
from ltl_planner.robot.procedures import MAX_BLIND_METRES, Timeouts


class Parameters:
    """Declares each as it is read. Any type is taken, since `timeout:=2` comes as an integer."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._known = ["use_sim_time"]

    def text(self, name: str, help_text: str) -> str | None:
        """Text, or None where it is empty."""
        return str(self._value(name, "", help_text)) or None

    def path(self, name: str, help_text: str, *, may_change: bool = False) -> str:
        """A path that must be given."""
        if not (path := str(self._value(name, "", help_text, may_change=may_change))):
            raise InputError(f"the parameter {name} is missing. Add: --ros-args -p {name}:=FILE")
        return path

    def base_frame(self) -> str:
        return (
            self.text("base_frame", "The robot's own frame; base_link by default.") or "base_link"
        )

    def blind_metres(self) -> float:
        meaning = "Driven by odometry alone, without the localiser."
        return self.amount("max_blind_distance", MAX_BLIND_METRES, "metres", meaning)

    def timeouts(self) -> Timeouts:
        """Those of the planner's side of the protocol."""
        return Timeouts(
            self.seconds("move_timeout", Timeouts.move, "Seconds for a move or a reset."),
            self.seconds("sense_timeout", Timeouts.sense, "Seconds for detections."),
            self.seconds("max_clock_skew", Timeouts.skew, "Seconds that a stamp may be off."),
            self.blind_metres(),
        )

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

    def amount(self, name: str, default: float, unit: str, help_text: str) -> float:
        """A number above 0."""
        return _positive(name, self._value(name, default, help_text), f"{unit}, above 0")

    def seconds(self, name: str, default: float, help_text: str) -> float:
        return self.amount(name, default, "seconds", help_text)

    def optional_amount(self, name: str, help_text: str) -> float | None:
        """A number above 0, or None where it is 0."""
        value = self._value(name, 0.0, help_text)
        return None if value == 0 else _positive(name, value, "a number, or 0 for none")

    def horizon(self, name: str, help_text: str) -> int | str | None:
        """A number of steps, or a duration with its unit."""
        value = self._value(name, "", help_text)
        if isinstance(value, str) and not value.isdecimal():
            return value or None
        value = int(value) if isinstance(value, str) or value == float(value) // 1 else value
        require_count(f"the parameter {name}", value)
        return int(value) or None

    def flag(self, name: str, help_text: str) -> bool:
        """True or false, which is the default."""
        if not isinstance(value := self._value(name, False, help_text), bool):
            raise InputError(f"the parameter {name} is {value!r}. Give true or false.")
        return value

    def message_types(
        self, name: str, types: Mapping[str, Any], optional: Collection[str] = ()
    ) -> Mapping[str, Any]:
        """The one of these types that is named, or else all. The optional may not be installed."""
        given = self.text(name, "A message type, or auto for the other end's.") or "auto"
        kind = given.rpartition("/")[2]
        if kind in optional and kind not in types:
            raise InputError(
                f'the parameter {name} is "{given}", whose package this Python cannot import. '
                "Install and source vision_msgs."
            )
        if kind != "auto" and kind not in types:
            hint = suggest(kind, ["auto", *types])
            raise InputError(f'the parameter {name} cannot be "{given}". {hint}')
        return types if kind == "auto" else {kind: types[kind]}

    def allow_change(self, name: str, change: Callable[[str], None]) -> None:
        """Have a function act on each new value. Its `InputError` refuses one, with the reason."""

        def on_set(parameters: list[Any]) -> Any:
            try:
                for parameter in parameters:
                    if parameter.name == name:
                        change(str(parameter.value))
            except InputError as error:
                return SetParametersResult(successful=False, reason=str(error))
            return SetParametersResult(successful=True)

        self._node.add_on_set_parameters_callback(on_set)

    def warn_of_unknown(self) -> None:
        """A parameter file may serve several nodes, so a name that this one lacks is no error."""
        for name in getattr(self._node, "_parameter_overrides", {}):
            if name not in self._known and "." not in name:
                hint = suggest(name, self._known)
                self._node.get_logger().warning(f'ignoring the parameter "{name}". {hint}')

    def _value(
        self, name: str, default: object, help_text: str, *, may_change: bool = False
    ) -> Any:
        self._known.append(name)
        descriptor = ParameterDescriptor(
            description=help_text, read_only=not may_change, dynamic_typing=True
        )
        return self._node.declare_parameter(name, default, descriptor).value


def _positive(name: str, value: Any, wanted: str) -> float:
    if type(value) not in (int, float) or not 0 < value < math.inf:
        raise InputError(f"the parameter {name} is {value!r}. Give {wanted}.")
    return float(value)
