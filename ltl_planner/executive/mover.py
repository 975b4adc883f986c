"""Gets the robot from place to place, and to a place from wherever it stands."""

from functools import partial

from ltl_planner.executive.episodes import Episodes
from ltl_planner.executive.keep_out import Course
from ltl_planner.executive.locator import InGap
from ltl_planner.executive.rejoining import way_to_rejoin
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.executive.steps import Steps
from ltl_planner.kernels.compiled import Flags
from ltl_planner.robot.messages import Blocked, Link, NotReady, Phase
from ltl_planner.robot.procedures import REPEAT_SECONDS, Clock, Procedure
from ltl_planner.robot.way import Way
from ltl_planner.worlds.transition import Transition

# A robot that is shut in between places has nothing better to do than to try again.
SHUT_IN_SECONDS = 30.0

Seen = tuple[int, int]  # a state, and its letter


class Mover:
    """Each of its procedures ends at a place, with the letter there."""

    def __init__(
        self, config: RunConfig, steps: Steps, episodes: Episodes, link: Link, clock: Clock
    ) -> None:
        self.config = config
        self._steps, self._episodes, self._link, self._clock = steps, episodes, link, clock
        self.warning = ""
        self._keep_out: Flags | None = None  # as it was last sent

    def look(self, before: int, memory: int, shut: list[int] | None = None) -> Procedure[Seen]:
        """A robot in a gap first drives to a place, which is no step.

        `shut` has the places to which the way is blocked, and gets any more that are found.
        """
        config, steps, shut = self.config, self._steps, [] if shut is None else shut
        while True:
            try:
                return (yield from steps.look(before))
            except InGap as gap:
                if seen := self._episodes.trespassed():
                    return seen
                here = memory, gap.point, steps.locator.way, shut
                way = way_to_rejoin(config.mission, config.keep_out, *here)
            if way is None:
                yield from self._wait_shut_in()
                shut.clear()
                continue
            self._episodes.has_unread_move = True
            try:
                name = way.topology.place_name(way.target)
                return (yield from self._move(before, name, False, way, memory))
            except NotReady as reason:
                yield from self.await_readiness(reason)
            except Blocked:
                if not config.detours.replans:
                    raise
                shut.append(way.target)

    def step(self, origin: int, action: int, way: Way | None, memory: int) -> Procedure[Transition]:
        """Take an action. If its way is blocked, the robot may end at any place near."""
        structure, time = self.config.mission.structure, self._steps.timekeeper
        began = time.now()
        try:
            seen = yield from self._move(origin, *structure.command(origin, action), way, memory)
            return Transition(origin, action, *seen, time.step_seconds)
        except Blocked:
            if not (way and self.config.detours.replans):
                raise
        state, letter = yield from self.look(origin, memory, shut := [way.target])
        if (place := structure.place_of(state)) != way.target:
            for one, other in [(way.origin, way.target), *((place, other) for other in shut)]:
                self.config.detours.close(one, other, time.now())
        return Transition(origin, action, state, letter, time.since(began))

    def await_readiness(self, reason: NotReady) -> Procedure[None]:
        self.warning = f"The robot is not ready: {str(reason).rstrip('.')}."
        yield from self._wait(REPEAT_SECONDS, "waiting until the robot can move")

    def _wait_shut_in(self) -> Procedure[None]:
        self.warning = "The robot is shut in: the way to each place that is near is blocked."
        seconds = min(SHUT_IN_SECONDS, self.config.mission.robot.retry_after)
        yield from self._wait(seconds, "waiting to try the ways again")

    def _wait(self, seconds: float, message: str) -> Procedure[None]:
        again = self._clock() + seconds
        while self._clock() < again:
            yield Phase.WAITING, message

    def _move(
        self, origin: int, move: str, picture: bool, way: Way | None, memory: int
    ) -> Procedure[Seen]:
        course = self._course(way, memory) if way else None
        try:
            seen = yield from self._steps.move(origin, move, picture, course)
        except InGap:
            if trespassed := self._episodes.trespassed():
                return trespassed
            raise
        self.warning = ""
        return seen

    def _course(self, way: Way, memory: int) -> Course:
        """Where a move must not go. The robot is told what has changed."""
        keep_out = self.config.keep_out
        if (forbidden := keep_out.zones(memory, way.origin)) is not self._keep_out:
            self._keep_out = forbidden
            self._link.send_keep_out(forbidden)
        return Course(way, forbidden, partial(keep_out.is_violated_by, memory, way.target))
