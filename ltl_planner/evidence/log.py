"""The log's format, and writing it: JSON Lines, each appended whole."""

import fcntl
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ltl_planner.common.errors import InputError
from ltl_planner.common.files import FileKind, require_writable
from ltl_planner.logic.automaton import verdict_of
from ltl_planner.logic.letters import names_in
from ltl_planner.policy.policy import Policy
from ltl_planner.policy.problem import Problem
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.task import NOTHING

FORMAT = "ltl_planner log"
VERSION = 1

Line = dict[str, Any]


def header_line(mission: Problem, run: str, policy: Policy | None) -> Line:
    """The first line of a new run. A learner's has no policy, since that changes as it goes."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "run": run,
        "formula": mission.formula.text,
        "finite": mission.formula.finite,
        "policy": policy and policy.fingerprint,
        "propositions": mission.structure.propositions,
        "world": mission.structure.describe(),
    }


def action_keys(structure: Structure, state: int, action: int) -> Line:
    """What a line says of the action that was taken in a state."""
    move, picture = (None, False) if action == LOOK else structure.command(state, action)
    return {"action": move, "picture": True} if picture else {"action": move}


def outcome_keys(structure: Structure, state: int, letter: int | None, memory: int) -> Line:
    """What a line says of where a run then stands. A letter that was not read is None."""
    names, rules = structure.value_names(state), structure.rules
    more: Line = {"others": names[1 : rules.first], "facts": structure.facts_in(state)}
    if structure.task.actions and names[rules.first] != NOTHING:
        more["done"] = names[rules.first]
    return {
        "place": names[0],
        **{key: value for key, value in more.items() if value},
        "letter": None if letter is None else names_in(letter, structure.propositions),
        "verdict": verdict_of(memory).value,
    }


class LogFile:
    """Once `write` has returned, the lines outlive this process."""

    def __init__(self, path: Path, keep: Iterable[Path]) -> None:
        require_writable(path, FileKind.LOG, keep=keep)
        self.path = path
        try:
            self._stream = path.open("a+b", buffering=0)
            self._lock()
        except OSError as error:
            raise self._error(error) from None

    def write(self, lines: Iterable[Mapping[str, Any]]) -> None:
        """After a line that was torn, they begin on a new one."""
        text = "".join(json.dumps(line, allow_nan=False) + "\n" for line in lines).encode()
        try:
            size = os.fstat(descriptor := self._stream.fileno()).st_size
            if size and os.pread(descriptor, 1, size - 1) != b"\n":
                text = b"\n" + text
            while text:
                text = text[self._stream.write(text) :]
        except OSError as error:
            raise self._error(error) from None

    def close(self) -> None:
        self._stream.close()

    def _lock(self) -> None:
        try:
            fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(
                f"{self.path}: another process is writing this log. Give each a log of its own."
            ) from None
        except OSError:
            pass  # Some file systems have no locks.

    def _error(self, error: OSError) -> InputError:
        return InputError(
            f"{self.path}: cannot write the log: {error.strerror}. Make room, or choose a folder "
            "that may be written."
        )
