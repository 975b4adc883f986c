"""Reading and writing users' files without losing any."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ltl_planner.errors import InputError

StrPath = str | os.PathLike[str]


def read_bytes(path: Path, kind: str, limit: int) -> bytes:
    """The content of a file that should hold a `kind`, of at most `limit` bytes."""
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the {kind}: {error.strerror}. Check the path."
        ) from None
    if len(content) > limit:
        raise InputError(f"{path}: a {kind} is at most {limit >> 20} MiB. Is this the right file?")
    return content


def require_writable(path: Path, *, keep: Path | None = None) -> None:
    """Refuse an output path before long work is spent on it. `keep` must not be overwritten."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: this is not a plain file. Give the name of a file to write.")
    if keep is not None and os.path.realpath(path) == os.path.realpath(keep):
        raise InputError(f"{path}: writing here would destroy an input. Choose another name.")
    with _draft_beside(path):
        pass


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once it is whole, or not at all."""
    target = Path(os.path.realpath(path))
    with _draft_beside(path) as draft:
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).with_name(f".ltl-planner-{secrets.token_hex(4)}.part")
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write: {error.strerror}. Nothing was changed. "
            "Choose a folder that exists, has room and may be written."
        ) from None
