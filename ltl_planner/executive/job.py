"""One job under way, and how far it has come."""

import math
import zlib

from ltl_planner.common.errors import InputError
from ltl_planner.executive.briefs import Brief
from ltl_planner.executive.clocks import Clocks
from ltl_planner.executive.kept_jobs import JobProgress
from ltl_planner.executive.timekeeper import Timekeeper
from ltl_planner.logic.automaton import (
    Verdict,
    entering,
    state_in,
    verdict_of,
)
from ltl_planner.logic.letters import names_in
from ltl_planner.logic.obligations import IDLE
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.controller import Improviser
from ltl_planner.policy.run import Run


class Job:
    """Tell it of each letter. It judges its own formula, and knows nothing of the standing one."""

    def __init__(
        self, name: str | None, brief: Brief, mission: Mission, timekeeper: Timekeeper
    ) -> None:
        self.name, self.brief, self._mission = name, brief, mission
        self._own = Improviser(mission, brief.automaton)
        self._clocks = Clocks(brief.formula, self._own, timekeeper)
        self.has_moved = False

    @property
    def verdict(self) -> Verdict:
        """With the time until now."""
        self._clocks.judge(is_to_choose=False)
        return verdict_of(self._own.run.memory)

    @property
    def progress(self) -> JobProgress:
        state = state_in(self.brief.automaton, self._own.run.memory)
        return JobProgress(self.name, self._checksum, state, self._clocks.waits())

    @property
    def whereabouts(self) -> str:
        return self._mission.structure.state_name(int(self._own.run.state))

    def begin(self, run: Run) -> None:
        """Its first letter is the last that was read, without what was done to get that."""
        structure = self._mission.structure
        done = structure.letter(structure.topology.action_names) | structure.encoding.needs_picture
        self._own.begin(int(run.state), self._letter(run) & ~done & ~structure.encoding.picture)
        self._clocks.begin()

    def resume(self, kept: JobProgress, run: Run, downtime: float) -> None:
        """Go on from a checkpoint, so many seconds after it was written."""
        automaton = self.brief.automaton
        if not (
            kept.automaton == self._checksum
            and 0 <= kept.state < len(automaton.sets)
            and len(kept.waits) == len(automaton.obligations.each)
            and all(wait == IDLE or 0 <= wait < math.inf for wait in kept.waits)
        ):
            raise InputError(
                "it was partly done before a restart, and the checkpoint does not tell how far. "
                "See what is left to do, and ask for that."
            )
        self._own.begin(int(run.state), self._letter(run))
        self._own.restore(entering(automaton, kept.state, 0), 0, kept.waits)
        self._clocks.begin(downtime)
        self.has_moved = True

    def follow(self, run: Run, *, is_read: bool) -> None:
        """Take in where the standing run now is, and its letter if it has read one."""
        self._clocks.before_letter()
        self.has_moved |= is_read
        self._own.relocate(int(run.state), self._letter(run) if is_read else None)

    def failure(self) -> str:
        """Once it is violated, how."""
        run, where = self._own.run, self.whereabouts
        if late := self._clocks.late():
            return f"{late} was violated at {where}: its time ran out"
        letter = ", ".join(names_in(int(run.letter), self.brief.propositions))
        return f"{self.brief.formula.text} was violated at {where}, by the letter {{{letter}}}"

    def _letter(self, run: Run) -> int:
        place = self._mission.structure.place_of(int(run.state))
        return int(run.letter | self.brief.own_letters[place])

    @property
    def _checksum(self) -> int:
        return zlib.crc32(self.brief.automaton.target.astype("<i8").tobytes())
