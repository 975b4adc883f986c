"""Keeps a user's own modules, such as a robot's `spot.py`, from standing in for libraries."""

import os
import site
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from ltl_planner.common.errors import InputError
from ltl_planner.common.files import is_same_file

# `python -m` would search the working folder first, and 3.10 has no -P. The first entry is only
# to find this very package, whose folder may be the working one.
_BOOTSTRAP = (
    "import sys; sys.path[:] = {path!a}; import ltl_planner; del sys.path[0];"
    "from {module} import {function}; sys.exit({function}())"
)


def python_command(module: str, function: str) -> list[str]:
    """The command for a Python that has our packages, and calls one of our functions."""
    path = [str(Path(__file__).absolute().parents[2]), *_search_path()]
    return [sys.executable, "-c", _BOOTSTRAP.format(path=path, module=module, function=function)]


@contextmanager
def ignoring_working_folder() -> Iterator[None]:
    """A block that imports nothing from there."""
    before, sys.path[:] = sys.path[:], _search_path()
    try:
        yield
    finally:
        sys.path[:] = before


def refuse_namesake(package: str) -> None:
    """Refuse, without running it, a plain module that would be imported in place of a package."""
    spec = None if package in sys.modules else find_spec(package)
    if spec and spec.submodule_search_locations is None:
        raise InputError(
            f'{spec.origin}: Python would import this in place of the library "{package}". '
            "Rename it, or keep its folder off Python's path."
        )


def _search_path() -> list[str]:
    """Python's, less the working folder, unless that is on it on purpose."""
    named = {*os.environ.get("PYTHONPATH", "").split(os.pathsep), *site.getsitepackages()}
    return [
        entry
        for entry in map(str, sys.path)
        if entry and (entry in named or not is_same_file(entry, os.curdir))
    ]
