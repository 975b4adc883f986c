"""What logs hold for a learner or a bound: each run's steps, and how its episodes ended."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ltl_planner.common.errors import counted
from ltl_planner.evidence.log_reading import LogReader, Record
from ltl_planner.evidence.trail import TRESPASSED, Row, Source, Trail
from ltl_planner.logic.automaton import Verdict
from ltl_planner.logic.obligations import ticks_in
from ltl_planner.mission.mission import Mission
from ltl_planner.worlds.encoding import LOOK


@dataclass(slots=True)
class Episode:
    """One that was logged from its first letter."""

    policy: object  # its fingerprint
    source: Source | None = None  # None if its run had made no move by its end
    steps: int = 0
    ticks: int = 0  # each step's seconds, rounded up
    verdict: Verdict = Verdict.OPEN
    has_ended: bool = False  # Else it was broken off, or is still under way.


class Logged(NamedTuple):
    """The content of some logs. Its trails may overlap."""

    trails: list[Trail]
    episodes: list[Episode]
    warnings: list[str]


def read_logs(paths: Iterable[Path], mission: Mission) -> Logged:
    """A log of another world is refused."""
    trails, warnings = [], []
    episodes: dict[tuple[str, int], Episode] = {}
    for path in paths:
        reader = LogReader(path, mission)
        for _, records in groupby(reader, lambda record: id(record.header)):
            trails += _Run(mission.tick, episodes).read(records)
        if reader.torn:
            warnings.append(
                f"{path}:{reader.torn[0]}: {counted(len(reader.torn), 'line')} of this log "
                f"{'was' if len(reader.torn) == 1 else 'were'} cut short, and left out."
            )
    return Logged(trails, list(episodes.values()), warnings)


class _Run:
    def __init__(self, tick: float, episodes: dict[tuple[str, int], Episode]) -> None:
        self._tick, self._episodes = tick, episodes
        self._name, self._number = "", 0
        self._source: Source | None = None
        self._episode: Episode | None = None

    def read(self, records: Iterable[Record]) -> list[Trail]:
        """Its trail, unless it made no move, which alone says where the run took place."""
        steps = Trail.of("", Source.SIMULATOR, self._rows(records)).steps
        self._keep_episode()
        return [Trail(self._name, self._source, steps)] if self._source else []

    def _rows(self, records: Iterable[Record]) -> Iterator[Row]:
        for record in records:
            line, header, origin, action, state, letter = record
            self._name = str(header.get("draws", header["run"]))
            self._follow(record)
            if origin is None or action is None or state is None or letter is None:
                continue
            if action != LOOK and self._source is None:
                self._source = Source(line["source"])
            seconds = 0.0 if action == LOOK else line["seconds"]
            end = TRESPASSED if line.get("trespass") and action != LOOK else state
            yield line["n"], origin, action, end, letter, seconds

    def _follow(self, record: Record) -> None:
        line = record.line
        if record.action == LOOK or line.get("episode", self._number) != self._number:
            self._keep_episode()
            is_whole = record.action == LOOK and not line.get("resumed")
            self._episode = Episode(record.header.get("policy")) if is_whole else None
            self._number = line.get("episode", 0)
        if (episode := self._episode) and not episode.has_ended:
            if "n" in line and record.action != LOOK and "seconds" in line:
                episode.steps += 1
                episode.ticks += ticks_in(float(line["seconds"]), self._tick)
            episode.verdict = Verdict(line.get("verdict", episode.verdict))
            episode.has_ended = episode.verdict is not Verdict.OPEN or line.get("event") == "end"

    def _keep_episode(self) -> None:
        """Of two copies of a log, one may be longer."""
        if new := self._episode:
            new.source = self._source
            old = self._episodes.setdefault(key := (self._name, self._number), new)
            self._episodes[key] = max(old, new, key=lambda it: (it.has_ended, it.steps))
