"""The file in which a mission's progress outlives its planner."""

import hashlib
import json
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import InputError
from ltl_planner.common.files import FileKind, read_bytes, replacing, require_writable
from ltl_planner.executive.kept_jobs import KeptJobs
from ltl_planner.logic.automaton import Automaton, first_memory, frontier_in, is_open, state_in
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.frontier import whole_frontier
from ltl_planner.logic.obligations import IDLE, clocks_of
from ltl_planner.policy.problem import Problem
from ltl_planner.policy.run import new_run

FORMAT = "ltl_planner checkpoint"
VERSION = 2
MAX_BYTES = 16 << 20
# A wall clock that is being set right may step back by so many seconds.
MAX_STEP_BACK = 1.0
_ANEW = "Delete it to begin the mission anew, or name another file."


@dataclass(frozen=True)
class Progress:
    """How far an episode has come. Where the robot is, a look will tell."""

    memory: int
    rounds: int
    has_unread_move: bool  # A move may have been made since the last letter.
    waits: tuple[float, ...] = ()  # of the automaton's obligations
    facts: Mapping[str, str] = field(default_factory=dict)  # what is known of each, in words
    action: str = ""  # the move that may have been made, if it is an action


class Checkpoint:
    """The progress of one formula's automaton, kept in one file."""

    def __init__(self, path: Path, mission: Problem, automaton: Automaton) -> None:
        require_writable(path, FileKind.CHECKPOINT)
        self.path, self._formula, self._automaton = path, mission.formula, automaton
        self._facts = {it.name: it.domain for it in mission.structure.task.facts}
        self.jobs: Callable[[], KeptJobs] = KeptJobs  # gives those to keep
        self.kept_jobs = KeptJobs()  # as the file has them
        self._written: Progress | None = None
        structure, waits = mission.structure, new_run(automaton, 0).waits
        waits = waits[: len(automaton.obligations.each)].tolist()
        self._as_read = Progress(
            first_memory(automaton), 0, True, tuple(waits), structure.facts_in(structure.start)
        )
        self._written_at = 0.0
        self._read_as_of: float | None = None  # when the file was written, if a clock ran then

    @property
    def downtime(self) -> float:
        """The seconds since the waits that were read were true, by the wall's clock."""
        return 0.0 if self._read_as_of is None else max(0.0, time.time() - self._read_as_of)

    def read(self) -> Progress | None:
        """What the file holds, if there is one."""
        if not self.path.exists() or not (text := read_bytes(self.path, "checkpoint", MAX_BYTES)):
            return None
        damaged = InputError(f"{self.path}: this is not a whole checkpoint. {_ANEW}")
        try:
            kept = json.loads(text)
            if kept["format"] != FORMAT:
                raise damaged
            if kept["version"] not in range(1, VERSION + 1):
                raise InputError(
                    f"{self.path}: this is a checkpoint of version {kept['version']}, and this "
                    f"release reads versions 1 to {VERSION}. Upgrade ltl_planner."
                )
            formula, progress = Formula(**kept["formula"]), Progress(**kept["progress"])
            progress = replace(
                progress,
                waits=tuple(map(float, progress.waits)),
                facts=dict(progress.facts),
                action=str(progress.action),
            )
            written_at = float(kept["written_at"]) if kept["version"] > 1 else 0.0
            is_same, automaton = formula.same_as(self._formula), kept["automaton"]
            self.kept_jobs = KeptJobs.of(kept.get("jobs", {}))
        except (KeyError, OverflowError, RecursionError, TypeError, ValueError):
            raise damaged from None
        if not is_same:
            raise InputError(
                f'{self.path}: this checkpoint is for the formula "{formula}", and the mission has '
                f'"{self._formula}". {_ANEW}'
            )
        if automaton != self._fingerprint():
            raise InputError(
                f"{self.path}: this checkpoint's automaton was made by another version of Spot "
                f"than the policy's. {_ANEW}"
            )
        for name in sorted({*self._facts, *progress.facts}):
            if progress.facts.get(name) not in self._facts.get(name, ()):
                raise InputError(
                    f'{self.path}: its facts differ from those of the mission in "{name}". {_ANEW}'
                )
        if not (self._is_possible(progress) and math.isfinite(written_at)):
            raise damaged
        if self.kept_jobs.job:  # It may have clocks of its own.
            self._read_as_of = written_at
        if self._has_running_clock(progress):
            if (ahead := written_at - time.time()) > MAX_STEP_BACK:
                raise InputError(
                    f"{self.path}: this checkpoint is dated {duration_in_words(ahead)} ahead of "
                    "this computer's clock, so the time that its timed clauses have left is "
                    f"unknown. Set the clock right. Or delete the file, to begin the mission anew."
                )
            self._read_as_of = written_at
        self._as_read, self._written_at = progress, written_at
        return progress

    def write(self, progress: Progress) -> None:
        """Keep this. Unless a clock runs, most steps change nothing, and write nothing."""
        jobs = self.jobs()
        if (progress, jobs) != (self._written, self.kept_jobs) or self._has_running_clock(progress):
            self._write(progress, jobs, time.time())

    def amend(self) -> None:
        """Keep the jobs as they now are, beside the progress as it was."""
        jobs, old = self.jobs(), self.kept_jobs.job
        if self._written_at and jobs.job:  # Its waits must be as of that time too.
            jobs = jobs._replace(job=old if old and old.name == jobs.job.name else None)
        self._write(self._written or self._as_read, jobs, self._written_at or time.time())

    def _write(self, progress: Progress, jobs: KeptJobs, as_of: float) -> None:
        kept = {
            "format": FORMAT,
            "version": VERSION,
            "formula": asdict(self._formula),
            "automaton": self._fingerprint(),
            "progress": {key: it for key, it in asdict(progress).items() if it not in ({}, "")},
            "written_at": as_of,
            **({"jobs": jobs.as_data()} if any(jobs) else {}),
        }
        with replacing(self.path, FileKind.CHECKPOINT) as stream:
            stream.write(json.dumps(kept, indent=1).encode())
        self._written, self.kept_jobs, self._written_at = progress, jobs, as_of

    def clear(self) -> None:
        """Keep no progress: an empty file is a mission that has not begun."""
        with replacing(self.path, FileKind.CHECKPOINT):
            self._written = None

    def _has_running_clock(self, progress: Progress) -> bool:
        clocks = clocks_of(self._automaton.obligations)
        return is_open(progress.memory) and any(progress.waits[it] != IDLE for it in clocks)

    def _fingerprint(self) -> str:
        """Of what gives a memory its meaning. The bits of letters do not."""
        automaton = self._automaton
        parts = [automaton.sets, automaton.target, automaton.marks, automaton.jump_target]
        parts += [automaton.clauses.edges[name] for name in ("target", "marks")]
        return hashlib.sha256(b"".join(part.astype("<i8").tobytes() for part in parts)).hexdigest()

    def _is_possible(self, progress: Progress) -> bool:
        memory, rounds = progress.memory, progress.rounds
        if not all(type(number) is int and 0 <= number < 2**62 for number in (memory, rounds)):
            return False
        automaton, each = self._automaton, self._automaton.clauses.each
        if (state := state_in(automaton, memory)) >= len(automaton.sets):
            return False
        # Version 1 has no waits, and its missions have no clocks.
        has_all_waits = len(progress.waits) == len(automaton.obligations.each)
        if not has_all_waits and (progress.waits or clocks_of(automaton.obligations)):
            return False
        owed, whole = frontier_in(automaton, memory), whole_frontier(int(automaton.sets[state]))
        return (
            all(wait == IDLE or 0 <= wait < math.inf for wait in progress.waits)
            and bool(
                np.all(memory * is_open(memory) >> each["shift"] & each["mask"] < each["states"])
            )
            and owed & whole == owed
            and (owed > 0 or whole == 0)
        )
