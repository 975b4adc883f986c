"""Reading and writing users' files without losing any."""

import fcntl
import filecmp
import itertools
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path
from typing import BinaryIO

from ltl_planner.common.errors import InputError

StrPath = str | os.PathLike[str]


class FileKind(Enum):
    """What we write, by the name that messages give it."""

    POLICY = "policy"
    CHECKPOINT = "checkpoint"
    REPORT = "report"
    MODEL = "model from `export`"
    PROPERTY = "property from `export`"
    ROUTE_GRAPH = "route graph from `export`"
    MASK = "keep-out mask from `export`"
    MASK_IMAGE = "keep-out mask's image from `export`"


# How each kind begins, in every release. A file that was cut short is still of its kind.
_SIGNATURES = {
    FileKind.POLICY: rb"PK\x03\x04.{26}policy\.json",
    FileKind.CHECKPOINT: rb'\s*\{.*"format":\s*"ltl_planner checkpoint"',
    FileKind.REPORT: rb"<!doctype html>.*mission report</title>",
    FileKind.MODEL: rb'// Formula: "',
    FileKind.PROPERTY: rb"P(max)?=\? \[ X [^\n]*\s*\Z",  # Nobody has added another.
    FileKind.ROUTE_GRAPH: rb'\{"type": "FeatureCollection", "generator": "ltl_planner"',
    FileKind.MASK: rb"# ltl_planner keep-out mask\n",
    FileKind.MASK_IMAGE: rb"P5\n# ltl_planner keep-out mask\n",
}
_SIGNATURE_BYTES = 1 << 16
_DRAFT_NAME = ".ltl-planner-{}.part"


def read_bytes(path: Path, kind: str, limit: int) -> bytes:
    """The content of a file that should hold a `kind`, of at most `limit` bytes."""
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the {kind}: {error.strerror}. Check the path."
        ) from None
    if content.startswith(b"version https://git-lfs"):
        raise InputError(
            f"{path}: this is a Git LFS pointer, and not the {kind} itself. Install Git LFS, and "
            "run `git lfs pull` in its repository."
        )
    if len(content) > limit:
        raise InputError(f"{path}: a {kind} is at most {limit >> 20} MiB. Is this the right file?")
    return content


def is_same_file(one: StrPath, other: StrPath) -> bool:
    """Whether two paths lead to one file, through any links. It need not exist yet."""
    with suppress(OSError):
        return os.path.realpath(one) == os.path.realpath(other) or os.path.samefile(one, other)
    return False


def require_writable(
    path: Path, kind: FileKind | None = None, *, keep: Path | Iterable[Path] | None = None
) -> None:
    """Refuse an output path before long work is spent on it.

    An output may replace an empty file, or an earlier one of its `kind`, but none of the files to
    `keep`. Without a kind, it may replace any other plain file.
    """
    with _writing_to(path):
        _require_harmless(path, kind, [keep] if isinstance(keep, Path) else keep or ())
        with _draft_beside(path):
            pass


@contextmanager
def replacing(path: Path, kind: FileKind | None = None) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once it is whole, or not at all.

    The rule of `require_writable` holds for what is at the path by then.
    """
    with _writing_to(path), _draft_beside(path) as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())
        _require_harmless(path, kind, ())
        target = os.path.realpath(path)
        with suppress(FileNotFoundError):
            shutil.copymode(target, stream.name)
        os.replace(stream.name, target)


def keep_copy(path: Path) -> Path | None:
    """Copy a file to the first free name of NAME.1, NAME.2 and so on, unless one has it already."""
    with _writing_to(path):
        if not path.exists() or path.stat().st_size == 0:
            return None
        copies = (path.with_name(f"{path.name}.{number}") for number in itertools.count(1))
        copy = next(it for it in copies if not it.exists() or filecmp.cmp(path, it, shallow=False))
        if not copy.exists():
            with path.open("rb") as source, replacing(copy) as stream:
                shutil.copyfileobj(source, stream)
    return copy


def _require_harmless(path: Path, kind: FileKind | None, keep: Iterable[Path]) -> None:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: this is not a plain file. Give the name of a file to write.")
    for kept in keep:
        if is_same_file(target, kept):
            raise InputError(
                f"{path}: writing here would destroy an input, {kept}. Choose another name."
            )
    if kind is None or not target.exists():
        return
    with target.open("rb") as stream:
        start = stream.read(_SIGNATURE_BYTES)
    found = [other for other, sign in _SIGNATURES.items() if re.match(sign, start, re.DOTALL)]
    if start and kind not in found:
        what = f"a {found[0].value}" if found else f"not a whole {kind.value}"
        raise InputError(
            f"{path}: this is {what}, and writing a {kind.value} here would destroy it. Choose "
            "another name, or delete the file if you do not need it."
        )


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot write: {error.strerror}. Nothing was changed. "
            "Choose a folder that exists, has room and may be written."
        ) from error


@contextmanager
def _draft_beside(path: Path) -> Iterator[BinaryIO]:
    """A new hidden file, which is locked for just as long as its writer lives."""
    folder = Path(os.path.realpath(path)).parent
    _remove_abandoned_drafts(folder)
    while True:
        draft = folder / _DRAFT_NAME.format(secrets.token_hex(4))
        with draft.open("xb") as stream:
            try:
                with suppress(OSError):  # Where there are no locks, nobody removes drafts either.
                    fcntl.flock(stream, fcntl.LOCK_EX)
                if draft.exists():  # Until it was locked, it looked abandoned.
                    yield stream
                    return
            finally:
                draft.unlink(missing_ok=True)


def _remove_abandoned_drafts(folder: Path) -> None:
    for draft in folder.glob(_DRAFT_NAME.format("[0-9a-f]" * 8)):
        with suppress(OSError), draft.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
            draft.unlink()
