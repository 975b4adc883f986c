"""An automaton as a policy file keeps it: numbers in the header, and arrays beside that."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.logic.automaton import Automaton

_FOLDER = "automaton/"


def flattened(automaton: Automaton) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Its numbers and its arrays, by names such as `start` and `automaton/order/in_turn`."""
    numbers, arrays = {}, {}
    pending = list(automaton._asdict().items())
    for name, value in pending:
        if isinstance(value, np.ndarray):
            arrays[_FOLDER + name] = value
        elif hasattr(value, "_asdict"):
            pending += [(f"{name}/{key}", inner) for key, inner in value._asdict().items()]
        else:
            numbers[name] = value
    return numbers, arrays


def unflattened(numbers: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> Automaton:
    """What is not given has its default. What is of the wrong type raises `TypeError`."""

    def read(name: str, default: Any) -> Any:
        if hasattr(default, "_asdict"):
            return type(default)(*(read(f"{name}/{k}", v) for k, v in default._asdict().items()))
        if isinstance(default, np.ndarray):
            value = arrays.get(_FOLDER + name, default)
            is_sound = (value.dtype, value.ndim) == (default.dtype, default.ndim)
        else:
            value = numbers.get(name, default)
            is_sound = type(value) is type(default) and abs(value) < 2**62
        if not is_sound:
            raise TypeError(name)
        return value

    core = [name for name in Automaton._fields[1:] if name not in Automaton._field_defaults]
    rest = [read(name, default) for name, default in Automaton._field_defaults.items()]
    return Automaton._make([read("start", -1), *(arrays[_FOLDER + name] for name in core), *rest])
