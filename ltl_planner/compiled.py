"""Kernels: small functions that Numba compiles once and keeps on disk."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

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


def _compile(function: Function, **options: bool) -> Function:
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, _cache_folder()
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # No folder can be written: compile on every start.
        return cast(Function, numba.njit(nogil=True, **options)(function))
    finally:
        config.CACHE_DIR = users_folder


@cache
def _cache_folder() -> str:
    """A folder named after all kernels' source.

    Numba notices a change to a kernel's own file, but not to a kernel that it calls.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        if b"kernel" in (source := path.read_bytes()):
            digest.update(source)
    home = (
        os.environ.get("NUMBA_CACHE_DIR")
        or os.environ.get("XDG_CACHE_HOME")
        or os.path.expanduser("~/.cache")
    )
    return os.path.join(home, "ltl_planner", digest.hexdigest()[:16])
