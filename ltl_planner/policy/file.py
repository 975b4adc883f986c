"""The policy file: a zip archive of one JSON header and plain NumPy arrays."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from tokenize import TokenError
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.errors import InputError
from ltl_planner.common.files import FileKind, StrPath, read_bytes, replacing
from ltl_planner.logic.automaton import USUAL_SHIFT
from ltl_planner.logic.formula import Formula
from ltl_planner.policy.integrity import flaw_in
from ltl_planner.policy.policy import Experience, Policy, StoredEvidence, damaged
from ltl_planner.policy.stored_automaton import flattened, unflattened

FORMAT = "ltl_planner policy"
VERSION = 2
MAX_BYTES = 2 << 30

_HEADER = "policy.json"
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    IndexError,
    KeyError,
    MemoryError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
)

Value = TypeVar("Value")


def save_policy(policy: Policy, path: StrPath) -> None:
    """Write a policy file, whole or not at all.

    Args:
        policy: From `learn`, `solve` or `load_policy`.
        path: Where to write. It replaces no file but another policy.

    Example:
        >>> from ltl_planner import load_mission, save_policy, solve
        >>> mission = load_mission("config/toll.yaml")
        >>> save_policy(solve(mission), "toll.policy")
    """
    numbers, arrays = flattened(policy.automaton)
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "formula": asdict(policy.formula),
        "propositions": policy.propositions,
        "world": policy.world,
        "automaton": numbers,
        "by_letter": policy.by_letter,
        "experience": None,
    }
    arrays["decisions"] = policy.table
    if known := policy.experience:
        header["experience"] = {
            key: getattr(known, key) for key in ("learner", "steps", "episodes")
        }
        arrays |= {f"experience/{name}": table for name, table in known.tables.items()}
        if known.curve is not None:
            arrays["curve"] = known.curve
    if policy.evidence:
        header["ledger"] = policy.evidence.ledger
        for source, tables in policy.evidence.tallies.items():
            arrays |= {f"evidence/{source}/{name}": table for name, table in tables.items()}
    members = {_HEADER: json.dumps(header, indent=1).encode()}
    for name, array in arrays.items():
        np.save(content := io.BytesIO(), array, allow_pickle=False)
        members[f"{name}.npy"] = content.getvalue()
    with replacing(Path(path), FileKind.POLICY) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, member in members.items():
            # A ZipInfo of our own carries no date, so the same seed gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)


def load_policy(path: StrPath) -> Policy:
    """Read a policy file of this release or an earlier one.

    Args:
        path: A file that `save_policy` or a command wrote.

    Returns:
        The policy. Whether it fits a mission is judged where the two meet.

    Raises:
        InputError: For whatever is wrong with the file.

    Example:
        >>> from ltl_planner import load_mission, load_policy, save_policy, solve
        >>> mission = load_mission("config/toll.yaml")
        >>> save_policy(solve(mission), "toll.policy")
        >>> print(load_policy("toll.policy").formula)
        !pit U goal
    """
    content = read_bytes(Path(path), "policy", MAX_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            policy = _unpack(archive, str(path))
    except _UNREADABLE:
        raise damaged(path, "it is cut short, changed, or a file of another kind") from None
    if flaw := flaw_in(policy):
        raise damaged(path, flaw)
    return policy


def _unpack(archive: zipfile.ZipFile, source: str) -> Policy:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise damaged(source, f"it unpacks to over {MAX_BYTES >> 30} GiB")
    header = json.loads(archive.read(_HEADER))
    if header["format"] != FORMAT:
        raise damaged(source, "it is an archive of another kind")
    if header["version"] not in range(1, VERSION + 1):
        raise InputError(
            f"{source}: this is a policy of version {header['version']}, and this release reads "
            f"versions 1 to {VERSION}. Upgrade ltl_planner."
        )
    arrays: dict[str, NDArray[Any]] = {
        name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(archive.read(name))).copy()
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    if header["version"] == 1:
        _migrate_from_1(header, arrays)
    formula, known = header["formula"], header["experience"]
    experience = None
    if known is not None:
        tables = _folder(arrays, "experience")
        steps, episodes = _of(int, known["steps"]), _of(int, known["episodes"])
        learner = _of(str, known["learner"])
        experience = Experience(learner, steps, episodes, tables, arrays.get("curve"))
    return Policy(
        formula=Formula(
            _of(str, formula["text"]), _of(str, formula["spelled"]), _of(bool, formula["finite"])
        ),
        propositions=tuple(_of(str, name) for name in header["propositions"]),
        world=_of(dict, header["world"]),
        automaton=unflattened(_of(dict, header["automaton"]), arrays),
        table=arrays["decisions"],
        by_letter=_of(bool, header["by_letter"]),
        experience=experience,
        source=source,
        evidence=_evidence(header, _folder(arrays, "evidence")),
    )


def _evidence(header: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> StoredEvidence | None:
    if "ledger" not in header:
        return None
    sources = sorted({name.partition("/")[0] for name in arrays})
    return StoredEvidence(_of(dict, header["ledger"]), {it: _folder(arrays, it) for it in sources})


def _folder(arrays: dict[str, NDArray[Any]], folder: str) -> dict[str, NDArray[Any]]:
    prefix = f"{folder}/"
    return {name.removeprefix(prefix): it for name, it in arrays.items() if name.startswith(prefix)}


def _migrate_from_1(header: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> None:
    """It had only the automaton's core, and with `by_letter` a state in place of a memory."""
    header["automaton"] = {"start": header["automaton_start"]}
    for name in ("decisions", "experience/states"):
        if header["by_letter"] is True and name in arrays:
            arrays[name][:, 1] <<= USUAL_SHIFT


def _of(kind: type[Value], value: object) -> Value:
    if type(value) is not kind:
        raise TypeError(value)
    return value
