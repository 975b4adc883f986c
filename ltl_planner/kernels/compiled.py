"""Kernels: small functions that Numba compiles once and keeps on disk.

Without Numba they stay plain Python, which is enough to read a world and to drive in it.
"""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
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
# One element of a structured array: named numbers that a kernel can change in place.
Record = Any

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that makes no arrays.

    Without Numba's runtime, handing a tuple of arrays to another kernel counts no
    references, and inlined it copies nothing. Those two would be most of the cost of a step.
    """
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays or lists of its own."""
    return _compile(function, _nrt=True)


def record(**fields: float) -> Record:
    """A record of 64-bit numbers with these names and first values: whole, unless a float."""
    kinds = [(name, "f8" if isinstance(first, float) else "i8") for name, first in fields.items()]
    return np.rec.array([tuple(fields.values())], dtype=kinds)[0]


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
