"""The log of a `trial`."""

import hashlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ltl_planner.checking.horizon import Span
from ltl_planner.evidence.log import Line, LogFile, action_keys, header_line, outcome_keys
from ltl_planner.evidence.trail import Source, new_run_name
from ltl_planner.logic.automaton import Verdict
from ltl_planner.logic.monitor import Monitors
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.policy import Policy
from ltl_planner.worlds.encoding import LOOK

# One letter of an episode: the action before it, and where the run then stands.
MOMENT = [("action", "i8"), ("state", "i8"), ("letter", "i8"), ("memory", "i8"), ("seconds", "f8")]
LINES_AT_A_TIME = 10_000


class TrialLog:
    """Hand it each episode."""

    def __init__(self, path: Path, mission: Mission, policy: Policy, seed: int, span: Span) -> None:
        self._structure, self._file = mission.structure, LogFile(path, mission.files)
        self._monitors = Monitors(mission.formula, mission.structure.propositions)
        self._episode = self._serial = 0
        # The same seed gives the same steps, which are no further evidence.
        draws = hashlib.sha256(
            repr((policy.fingerprint, seed, span, self._structure.start)).encode()
        )
        for array in (*mission.dynamics.table, mission.dynamics.seconds):
            draws.update(array.tobytes())
        if mission.robot.errors:
            draws.update(repr((mission.robot.errors, mission.robot.confidence)).encode())
        header = header_line(mission, new_run_name(), policy)
        self._file.write([header | {"draws": draws.hexdigest()[:32]}])

    def add(self, moments: NDArray[Any], late: str) -> None:
        """`late` has any clauses whose time ran out."""
        self._episode += 1
        self._monitors.begin_episode()
        lines = self._lines(moments, late)
        while batch := list(islice(lines, LINES_AT_A_TIME)):
            self._file.write(batch)

    def close(self) -> None:
        self._file.close()

    def _lines(self, moments: NDArray[Any], late: str) -> Iterator[Line]:
        origin = 0
        for step, moment in enumerate(moments):
            action, state, letter, memory, seconds = moment.item()
            line: Line = {"episode": self._episode, "step": step, "n": self._serial}
            line |= action_keys(self._structure, origin, action) | {"seconds": seconds}
            line |= {} if action == LOOK else {"source": Source.SIMULATOR}
            line |= outcome_keys(self._structure, state, letter, memory)
            self._monitors.add(letter)
            if line["verdict"] == Verdict.VIOLATED:
                line["clause"] = late or self._monitors.violated()
            origin, self._serial = state, self._serial + 1
            yield line
        yield {"event": "end", "episode": self._episode, "verdict": line["verdict"]}
