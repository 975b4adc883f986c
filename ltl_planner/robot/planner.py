"""Conducts a mission on a robot: episodes, resets, pauses, and the end."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from ltl_planner.errors import InputError
from ltl_planner.learning.learner import Learner
from ltl_planner.logic.automaton import state_in, verdict_of
from ltl_planner.logic.letters import names_in
from ltl_planner.policy.pilot import Pilot
from ltl_planner.robot.messages import Fault, Link, Status
from ltl_planner.robot.senses import Senses
from ltl_planner.robot.steps import Clock, Procedure, Steps, Timeouts, Waiting

SAVE_SECONDS = 60.0
# How long the last HALT waits for its answer. A launch file kills what takes over 5 s to end.
LAST_HALT_SECONDS = 2.0


@dataclass(frozen=True)
class Limits:
    """When to end. None is no limit; without steps or episodes, a learner ends once settled."""

    steps: int | None = None
    episodes: int | None = None
    rounds: int | None = None  # in one episode


class Planner:
    """Hand messages to `steps` and `on_reset`, and call `tick` after each and now and then."""

    def __init__(
        self,
        pilot: Pilot,
        senses: Senses,
        link: Link,
        clock: Clock,
        timeouts: Timeouts,
        limits: Limits,
        save: Callable[[], object] | None = None,
    ) -> None:
        self.steps = Steps(link, senses, timeouts, clock)
        self.step_count = self.episode_count = 0
        self.verdicts: Counter[str] = Counter()  # of the episodes that are over
        self._pilot, self._link, self._clock = pilot, link, clock
        self._timeouts, self._limits = timeouts, limits
        self._save, self._saved_at = save, clock()
        self._in_episode = self._needs_reset = False
        self._is_lost = False  # It must look where it is before it moves.
        self._has_unread_move = False  # A move was commanded since the last letter.
        self._reset_answer: tuple[bool, str] | None = None
        self._is_ending = False
        self._pause_reason = ""
        self._waiting: Waiting = ("waiting", "starting")
        self._script = self._conduct()

    @property
    def is_paused(self) -> bool:
        return self._waiting[0] == "paused"

    @property
    def reason_for_pause(self) -> str | None:
        return self._pause_reason if self.is_paused else None

    @property
    def is_done(self) -> bool:
        return self._waiting[0] == "done"

    def tick(self) -> None:
        """Go on until there is something to wait for."""
        try:
            self._waiting = next(self._script, self._waiting)
        except (Fault, InputError) as fault:
            self.pause(str(fault))

    def pause(self, reason: str) -> None:
        """Halt the robot, and drop the step under way."""
        if not (self.is_paused or self._is_ending):
            self._is_lost = True
            self._switch_to(self._stay_paused(reason))

    def resume(self) -> bool:
        """Go on after a pause, with the mission's progress kept. False if it was not paused."""
        was_paused = self.is_paused
        if was_paused:
            self._switch_to(self._conduct())
        return was_paused

    def stop(self, reason: str) -> None:
        """Halt the robot, and be done."""
        if not self._is_ending:
            self._switch_to(self._end(reason))

    def on_reset(self, success: bool, message: str) -> None:
        self._reset_answer = success, message

    def status(self) -> Status:
        run, shape = self._pilot.run, self._pilot.shape
        phase, message = self._waiting
        if phase in ("moving", "sensing") and self._pilot.is_cautious:
            message += "; the policy never met this state, so this is its cautious action"
        return Status(
            message=message,
            phase=phase,
            step=self.step_count,
            episode=self.episode_count,
            state=shape.state_name(int(run.state)) if self.episode_count else "",
            letter=",".join(names_in(int(run.letter), shape.propositions)),
            automaton_state=state_in(run.memory),
            rounds=int(run.rounds),
            verdict=verdict_of(run.memory),
        )

    def _switch_to(self, script: Procedure[None]) -> None:
        self._script, self._waiting = script, ("waiting", "")
        self.tick()

    def _conduct(self) -> Procedure[None]:
        while (reason := self._reason_to_end()) is None:
            if self._needs_reset:
                yield from self._reset()
            elif not self._in_episode:
                yield from self._begin_episode()
            elif self._is_lost:
                yield from self._find_itself()
            elif isinstance(self._pilot, Learner) and self._pilot.review_is_due:
                yield "planning", "planning on what has been learned"
                self._pilot.review()
            elif self._save and self._clock() >= self._saved_at + SAVE_SECONDS:
                self._save()
                self._saved_at = self._clock()
            else:
                yield from self._step()
        yield from self._end(reason)

    def _reason_to_end(self) -> str | None:
        limits, pilot = self._limits, self._pilot
        if limits.episodes is not None and self.verdicts.total() >= limits.episodes:
            return f"{_counted(limits.episodes, 'episode')} over"
        if limits.steps is not None and self.step_count >= limits.steps:
            return f"{_counted(limits.steps, 'step')} taken"
        if isinstance(pilot, Learner) and limits.episodes is None and pilot.is_stepless:
            return "the first letter decides every episode"
        if isinstance(pilot, Learner) and limits.steps is None and limits.episodes is None:
            if pilot.is_settled:
                return "learning has settled"
            if pilot.gives_up:
                return "learning stopped before it settled"
        return None

    def _begin_episode(self) -> Procedure[None]:
        self._pilot.begin(*(yield from self.steps.look(self._pilot.shape.start)))
        self._in_episode = True
        self.episode_count += 1
        self._after_letter()

    def _find_itself(self) -> Procedure[None]:
        state, letter = yield from self.steps.look(int(self._pilot.run.state))
        self._pilot.relocate(state, letter if self._has_unread_move else None)
        self._after_letter()

    def _step(self) -> Procedure[None]:
        origin, action = int(self._pilot.run.state), self._pilot.choose()
        self._has_unread_move = True
        outcome = yield from self.steps.move(origin, *self._pilot.shape.command(origin, action))
        self._pilot.observe(action, *outcome)
        self.step_count += 1
        self._after_letter()

    def _after_letter(self) -> None:
        self._is_lost = self._has_unread_move = False
        run, rounds = self._pilot.run, self._limits.rounds
        if self._pilot.episode_is_over or (rounds is not None and run.rounds >= rounds):
            self.verdicts[verdict_of(run.memory)] += 1
            self._in_episode, self._needs_reset = False, True

    def _reset(self) -> Procedure[None]:
        deadline, is_requested = self._clock() + self._timeouts.move, False
        shape, self._reset_answer = self._pilot.shape, None
        if shape.places_in(int(self._pilot.run.state))[0] != shape.start_places[0]:
            self.steps.forget_pose()
        while self._reset_answer is None and self._clock() < deadline:
            is_requested = is_requested or self._link.request_reset()
            yield "resetting", "waiting for reset_world"
        self._needs_reset = False  # If it failed, to resume says that it was done by hand.
        success, message = self._reset_answer or (False, f"no answer in {self._timeouts.move:g} s")
        if not success:
            raise Fault(
                f"reset_world failed ({message}). Put the robot back at the start, "
                f"{shape.place_name(shape.start_places[0])}."
            )

    def _stay_paused(self, reason: str) -> Procedure[None]:
        self._pause_reason = reason.rstrip(".")
        waiting = "paused", f"{self._pause_reason}. Call ~/resume to go on."
        yield from self.steps.halt(waiting)
        while True:
            yield waiting

    def _end(self, reason: str) -> Procedure[None]:
        self._is_ending = True
        deadline = self._clock() + LAST_HALT_SECONDS
        for waiting in self.steps.halt(("halting", f"{reason}; halting the robot")):
            yield waiting
            if self._clock() >= deadline:
                reason += "; the robot did not answer the last HALT"
                break
        yield "done", reason


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")
