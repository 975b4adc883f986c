"""Numba, and the folder in which compiled kernels are kept.

Numba's own cache raises on a damaged file or a full disk, passes over a folder that it may only
read, and has an index that two processes can spoil. This one has a checked file for each kernel
and signature, and nothing that goes wrong with it costs more than the time to compile.
"""

import hashlib
import os
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import caching, compiler, event, serialize

from ltl_planner.common.errors import InputError
from ltl_planner.common.files import replacing


def compiled(function: Callable[..., Any], **options: bool) -> Any:
    """The function, to be compiled or loaded when it is first called."""
    dispatcher = numba.njit(nogil=True, **options)(function)
    dispatcher._cache = _KernelCache(function)
    return dispatcher


def on_compiling(tell: Callable[[], None]) -> AbstractContextManager[object]:
    """A block in which `tell` is called as Numba first begins to compile."""
    listening = event.install_listener("numba:compile", _FirstCompilation(tell))
    return cast(AbstractContextManager[object], listening)


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[], None]) -> None:
        self._tell_once = cache(tell)

    def on_start(self, _: object) -> None:
        self._tell_once()

    def on_end(self, _: object) -> None:
        """There is nothing to say."""


class _KernelCache(caching.NullCache):  # type: ignore[misc]
    has_warned = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._source = function.__name__, function.__code__.co_filename
        self._line = function.__code__.co_firstlineno
        self._folder, self._modified = _cache_folder(), os.path.getmtime(self._source)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if it must be compiled."""
        context.refresh()
        try:
            content = zlib.decompress(self._path(signature, context.codegen()).read_bytes())
        except (OSError, zlib.error):
            return None
        key, reduced = pickle.loads(content)
        is_current = key == (self._modified, signature)
        return compiler.CompileResult._rebuild(context, *reduced) if is_current else None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        content = serialize.dumps(((self._modified, signature), result._reduce()))
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._path(signature, result.library.codegen)) as stream:
                stream.write(zlib.compress(content, 0))  # for its checksum alone
        except (InputError, OSError) as error:
            self._warn(getattr(error.__cause__ or error, "strerror", "a folder is in the way"))

    def _path(self, signature: Any, codegen: Any) -> Path:
        tools = (sys.version, numba.__version__, codegen.magic_tuple())
        digest = hashlib.sha256(repr((self._source, self._line, signature, tools)).encode())
        return self._folder / f"{self._name}-{digest.hexdigest()[:16]}"

    def _warn(self, cause: str) -> None:
        if not _KernelCache.has_warned:
            _KernelCache.has_warned = True
            print(
                f"warning: {self._folder}: cannot keep compiled code: {cause}. Each start will "
                "compile again. Set NUMBA_CACHE_DIR to a folder that has room and may be written.",
                file=sys.stderr,
            )


@cache
def _cache_folder() -> Path:
    """A folder named after all kernels' source, as each holds the code of those that it calls."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        if b"kernel" in (source := path.read_bytes()).lower():
            digest.update(source)
    home = (
        os.environ.get("NUMBA_CACHE_DIR")
        or os.environ.get("XDG_CACHE_HOME")
        or os.path.expanduser("~/.cache")
    )
    return Path(home, "ltl_planner", digest.hexdigest()[:16]).absolute()
