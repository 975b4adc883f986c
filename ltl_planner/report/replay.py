"""One episode of a log, as the moments that the page plays."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ltl_planner.common.errors import InputError
from ltl_planner.evidence.log import Line
from ltl_planner.evidence.log_reading import LogReader, Record
from ltl_planner.evidence.trail import Source
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Verdict, entering, is_open
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.controller import Controller, Executor, Improviser
from ltl_planner.policy.policy import Policy
from ltl_planner.report.sample import Moment, moment_of
from ltl_planner.worlds.transition import Transition

# The page keeps the last so many of an episode.
MOST_MOMENTS = 3000
_ENDS = {Verdict.VIOLATED: VIOLATED, Verdict.ACCOMPLISHED: ACCOMPLISHED}


class Replay(NamedTuple):
    """The last violated episode of a log, or else its last."""

    path: Path
    header: Line  # of its run
    source: Source | None
    moments: list[Moment]  # Each has its line.
    episodes: int  # in the whole log
    violations: int
    is_whole: bool  # from the episode's first letter on


def replay_of(path: Path, mission: Mission, policy: Policy | None) -> Replay:
    """The automaton reads the logged letters and takes the policy's jumps. The log judges."""
    episodes: list[tuple[int, int]] = []
    violated: list[tuple[int, int]] = []
    for key, record in _keyed(path, mission):
        if record.state is not None and key not in episodes[-1:]:
            episodes.append(key)
        if (
            record.line.get("verdict") == Verdict.VIOLATED
            and key in episodes[-1:]
            and key not in violated[-1:]
        ):
            violated.append(key)
    if not episodes:
        raise InputError(
            f"{path}: this log has no step to show. Give one of a robot that has started."
        )
    wanted, player = (violated or episodes)[-1], _Player(_controller(mission, policy))
    for record in (record for key, record in _keyed(path, mission) if key == wanted):
        header = record.header
        player.play(record)
    if (header.get("formula"), header.get("finite")) != (
        mission.formula.text,
        mission.formula.finite,
    ):
        raise InputError(
            f'{path}: this run was of the formula "{header.get("formula")}", and {mission.path} '
            f'has "{mission.formula}". Give the mission that it ran.'
        )
    moments = list(player.moments)
    first = moments[0].line or {}
    is_whole = first.get("step") == 0 and not first.get("resumed")
    return Replay(path, header, player.source, moments, len(episodes), len(violated), is_whole)


def _keyed(path: Path, mission: Mission) -> Iterator[tuple[tuple[int, int], Record]]:
    """Each record, with the number of its run in the file, and that of its episode."""
    header, run, episode = None, 0, 0
    for record in LogReader(path, mission):
        if record.header is not header:
            header, run, episode = record.header, run + 1, 0
        episode = record.line.get("episode", episode)
        if not header.get("sequel"):
            yield (run, episode), record


def _controller(mission: Mission, policy: Policy | None) -> Controller:
    return Executor(mission, policy) if policy else Improviser(mission, mission.automaton)


class _Player:
    def __init__(self, controller: Controller) -> None:
        self._controller, self._seconds = controller, 0.0
        self.moments: deque[Moment] = deque(maxlen=MOST_MOMENTS)
        self.source: Source | None = None

    def play(self, record: Record) -> None:
        line, _, origin, action, state, letter = record
        controller, run = self._controller, self._controller.run
        if state is None:
            if self.moments and line.get("event") in ("fault", "pause"):
                last = self.moments[-1]
                said = {"interruption": f"{line['event']}: {line.get('reason', '')}"}
                self.moments[-1] = last._replace(line=(last.line or {}) | said)
            return
        if self.moments and not is_open(run.memory):
            return
        before, missed = int(run.memory), None
        if not self.moments:
            controller.begin(state, letter or 0)
        elif origin is None or action is None or letter is None:
            controller.relocate(state, letter)
        else:
            self.source = Source(line["source"])
            self._step(Transition(origin, action, state, letter, float(line["seconds"])))
            aim = controller.structure.intended_end(origin, action)
            missed = None if aim == controller.structure.place_of(state) else aim
        if (end := _ENDS.get(line.get("verdict", ""))) is not None:
            run.memory = entering(controller.automaton, end, 0)
        elif not is_open(run.memory):
            run.memory = before
        self.moments.append(moment_of(controller, self._seconds, missed)._replace(line=line))

    def _step(self, step: Transition) -> None:
        controller, last = self._controller, self.moments[-1]
        controller.choose()
        jumped = None if controller.run.memory == last.memory else int(controller.run.memory)
        self.moments[-1] = last._replace(action=step.action, memory_after_jump=jumped)
        controller.count_real_time(self.source is Source.ROBOT)
        controller.observe(step)
        self._seconds += step.seconds
