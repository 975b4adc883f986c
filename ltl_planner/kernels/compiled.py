"""Kernels: small functions that Numba compiles once and keeps on disk.

Without Numba they stay plain Python, which is enough to read a world and to drive in it.
"""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import astuple, fields
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.errors import InputError

_NUMBA_FAILURE = ""
try:
    from ltl_planner.kernels import jit
except Exception as error:  # It is absent, or fails in any way beside another NumPy or coverage.
    _NUMBA_FAILURE = str(error).partition("\n")[0].rstrip(".") or type(error).__name__

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record")


def kernel(function: Function) -> Function:
    """Compile a function that makes no arrays.

    Without Numba's runtime, handing a tuple of arrays to another kernel counts no
    references, and inlined it copies nothing. Those two would be most of the cost of a step.
    """
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays or lists of its own."""
    return _compile(function, _nrt=True)


def record(values: Record) -> Record:
    """A dataclass's numbers as an element of a structured array, which a kernel can change."""
    return cast(Record, np.rec.array([astuple(cast(Any, values))], dtype_of(type(values)))[0])


def dtype_of(kind: type[Any]) -> "np.dtype[np.void]":
    """A dataclass of numbers as a structured type. All but floats are 64-bit integers.

    A field of floats gives its `length` as metadata.
    """
    return np.dtype(
        [
            (it.name, "f8" if it.type in (float, Floats) else "i8", it.metadata.get("length", ()))
            for it in fields(kind)
        ]
    )


def require_numba() -> None:
    """Refuse to plan with kernels that are plain Python, which would seem to hang."""
    if _NUMBA_FAILURE:
        raise InputError(
            f"Numba, the compiler that all but the driver needs, cannot be loaded: "
            f"{_NUMBA_FAILURE}. Run `{sys.executable} -m pip install numba`, or see "
            "docs/install.md for a ROS 2 workspace."
        )


def on_compiling(tell: Callable[[], None]) -> AbstractContextManager[object]:
    """A block in which `tell` is called before the first kernel that must be compiled."""
    return nullcontext() if _NUMBA_FAILURE else jit.on_compiling(tell)


def _compile(function: Function, **options: bool) -> Function:
    return function if _NUMBA_FAILURE else cast(Function, jit.compiled(function, **options))
