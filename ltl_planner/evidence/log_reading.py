"""Reading a log in the terms of a mission, one line at a time."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ltl_planner.common.durations import MOST_SECONDS
from ltl_planner.common.errors import InputError, listed, suggest
from ltl_planner.evidence.log import FORMAT, VERSION, Line
from ltl_planner.evidence.trail import MAX_SERIAL, Source
from ltl_planner.logic.automaton import Verdict
from ltl_planner.policy.problem import Problem
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.task import NOTHING

MAX_LINE_BYTES = 64 << 20


class Record(NamedTuple):
    """One line of a run. Only a step and a look have a state."""

    line: Line
    header: Line  # of its run
    origin: int | None = None  # the state before it, unless the line that said so is lost
    action: int | None = None  # None if it is no step, or has no origin
    state: int | None = None
    letter: int | None = None  # None if none was read


class LogReader:
    """Iterate over it. `torn` then has the numbers of the lines that were cut short."""

    def __init__(self, path: Path, mission: Problem) -> None:
        self._path, self._mission, self._structure = path, mission, mission.structure
        self.torn: list[int] = []
        topology = self._structure.topology
        places = {topology.place_name(place): place for place in range(topology.places)}
        self._values = [
            places if it.domain is None else {name: at for at, name in enumerate(it.domain)}
            for it in self._structure.variables
        ]
        self._bits = {name: 1 << bit for bit, name in enumerate(self._structure.propositions)}

    def __iter__(self) -> Iterator[Record]:
        header: Line | None = None
        state, serial, episode = None, -1, 0
        for number, line in self._lines():
            try:
                if "format" in line or header is None:
                    header, state, serial = self._checked(line), None, -1
                    continue
                if "n" in line:
                    is_next = _count(line, "n") == serial + 1
                    if line["n"] <= serial:
                        continue  # The line is there twice.
                    state, serial = state if is_next else None, line["n"]
                if "episode" in line and _count(line, "episode") != episode:
                    state, episode = None, line["episode"]
                record = self._record(line, header, state)
            except InputError as error:
                raise InputError(f"{self._path}:{number}: {error}") from None
            except (KeyError, TypeError, ValueError, IndexError) as error:
                cause = f"lacks {error}" if isinstance(error, KeyError) else "has a malformed value"
                raise InputError(
                    f"{self._path}:{number}: this line {cause}. Delete it, or copy the log again."
                ) from None
            state = state if record.state is None else record.state
            yield record
        if header is None:
            raise InputError(f"{self._path}: this log has no run. Is this the right file?")

    def _lines(self) -> Iterator[tuple[int, Line]]:
        try:
            with self._path.open("rb") as stream:
                texts = iter(lambda: stream.readline(MAX_LINE_BYTES), b"")
                for number, text in enumerate(texts, 1):
                    if text.strip() and (line := self._parsed(number, text)) is not None:
                        yield number, line
        except OSError as error:
            raise InputError(
                f"{self._path}: cannot read the log: {error.strerror}. Check the path."
            ) from None

    def _parsed(self, number: int, text: bytes) -> Line | None:
        """A writer that is killed, or whose disk is full, leaves the beginning of a line."""
        try:
            if isinstance(line := json.loads(text), dict):
                return line
        except (ValueError, RecursionError):
            if text.startswith(b'{"') or text.strip() == b"{" * (number > 1) or text[0] == 0:
                self.torn.append(number)
                return None
        raise InputError(
            f"{self._path}:{number}: this is no line of a log, which has one JSON object on each. "
            "Give a file that the parameter log or --log wrote, or delete this line."
        )

    def _checked(self, header: Line) -> Line:
        mission, structure = self._mission, self._structure
        if header.get("format") != FORMAT:
            raise InputError(
                f'a run begins with a line whose "format" is "{FORMAT}", and this is none. Give '
                "the log from its beginning."
            )
        if header["version"] not in range(1, VERSION + 1):
            raise InputError(
                f"this is a log of version {header['version']!r}, and this release reads version "
                f"{VERSION}. Upgrade ltl_planner."
            )
        if not (isinstance(header["run"], str) and isinstance(header["world"], dict)):
            raise TypeError
        if difference := structure.unlike(header["world"], "the log"):
            raise InputError(
                f"this log is of another world than {mission.path}: {difference}. Give a log of "
                "this mission's world."
            )
        if unseen := structure.detected_beyond(header["propositions"]):
            raise InputError(
                f"this log says nothing of {listed(unseen)}, which {mission.path} has. Give a log "
                "of a run that looked for the same things."
            )
        self._bits = dict.fromkeys(header["propositions"], 0) | self._bits
        return header

    def _record(self, line: Line, header: Line, origin: int | None) -> Record:
        if "verdict" in line:
            Verdict(line["verdict"])
        if "place" not in line:
            return Record(line, header)
        structure, names = self._structure, [line["place"], *line.get("others", ())]
        names += [line.get("done", NOTHING)] * bool(structure.task.actions)
        names += [line["facts"][it.name] for it in structure.task.facts]
        values = [
            _known(name, it, "value" if at >= structure.rules.first else "place")
            for at, (name, it) in enumerate(zip(names, self._values, strict=True))
        ]
        state, letter, action = structure.state_of(values), None, None
        if line["letter"] is not None or "n" in line:
            letter = sum({_known(name, self._bits, "proposition") for name in line["letter"]})
            if not line.get("trespass"):  # What the map shows, today's map decides.
                letter = letter & ~structure.from_map | structure.map_letter(values[0])
        if "n" in line and line["action"] is None:
            origin, action = state, LOOK
        elif "n" in line:
            Source(line["source"])
            if not 0 <= line["seconds"] <= MOST_SECONDS:
                raise ValueError
            action = None if origin is None else self._action(line, origin)
        return Record(line, header, origin, action, state, letter)

    def _action(self, line: Line, origin: int) -> int:
        structure, move = self._structure, line["action"]
        if move not in (moves := structure.topology.moves_at(structure.place_of(origin))):
            raise InputError(
                f'{structure.state_name(origin)} has no move "{move}". {suggest(str(move), moves)}'
            )
        picture = bool(line.get("picture")) and structure.has_camera
        return structure.action_of(moves.index(move), picture=picture)


def _count(line: Line, key: str) -> int:
    if type(value := line[key]) is not int or not 0 <= value < MAX_SERIAL:
        raise ValueError
    return value


def _known(name: Any, numbers: dict[str, int], what: str) -> int:
    if name not in numbers:
        raise InputError(f'the {what} "{name}" is unknown. {suggest(str(name), numbers)}')
    return numbers[name]
