"""Conducts a mission on a robot: what it does next, be that a step, a reset, a pause or the end."""

from collections import Counter
from collections.abc import Callable

from ltl_planner.common.errors import InputError, counted
from ltl_planner.executive.assessor import Assessor
from ltl_planner.executive.checkpoint import Progress
from ltl_planner.executive.dispatcher import Dispatcher
from ltl_planner.executive.episodes import Episodes
from ltl_planner.executive.journal import Journal
from ltl_planner.executive.labelling import Labelling
from ltl_planner.executive.mover import Mover
from ltl_planner.executive.notices import Notices
from ltl_planner.executive.provisions import Provisions, provisions_for
from ltl_planner.executive.resetter import Resetter
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.executive.signals import Signals
from ltl_planner.executive.status import status_of
from ltl_planner.executive.steps import Steps
from ltl_planner.executive.worker import Workers
from ltl_planner.logic.automaton import Verdict
from ltl_planner.robot.frames import Tf
from ltl_planner.robot.messages import Fault, Link, NotReady, Phase, Status
from ltl_planner.robot.procedures import (
    Clock,
    Outcome,
    Procedure,
    Timeouts,
    Waiting,
    unless,
)
from ltl_planner.robot.way import Way

SAVE_SECONDS = 60.0
# How long the last HALT waits for its answer.
LAST_HALT_SECONDS = 4.0
PLANNING = Phase.PLANNING, "planning, or checking the mission's clauses"
RIVAL = "another planner commands this robot too. End one of them"


class Planner:
    """Hand messages to `steps` and `on_reset`, and call `tick` after each and now and then."""

    def __init__(
        self,
        config: RunConfig,
        link: Link,
        clock: Clock,
        timeouts: Timeouts,
        workers: Workers,
        tf: Tf | None = None,
    ) -> None:
        self.config = config
        self.signals = Signals(config.mission.robot.signals, clock)
        labelling = Labelling(config.mission, config.seed, tf, self.signals)
        self.steps = Steps(link, labelling, timeouts, clock)
        self._journal = Journal(self.steps, workers.scribe)
        self._episodes = Episodes(config, self.steps, workers.planning, self._journal)
        self.step_count, self.assessor = 0, Assessor(config, workers.bounding, clock)
        self._mover = Mover(config, self.steps, self._episodes, link, clock)
        self._resetter = Resetter(self.steps, self._episodes, link, clock, timeouts.move)
        self._clock = clock
        self._worker, self._tf, self._saved_at = workers.planning, tf, clock()
        self._excused = 0  # violations that an operator has resumed after
        self._is_ending = False
        self._pause_reason = ""
        self._waiting: Waiting = (Phase.WAITING, "starting")
        self._workers = workers
        self.dispatcher: Dispatcher | None = None
        self._dispatch(provisions_for(config))
        self._script = self._conduct()

    @property
    def standing(self) -> RunConfig:
        """The mission's own run, even while its sequel goes on."""
        return self.dispatcher.provisions.standing if self.dispatcher else self.config

    @property
    def episode_count(self) -> int:
        return self._episodes.count

    @property
    def verdicts(self) -> Counter[Verdict]:
        return self._episodes.verdicts

    @property
    def notices(self) -> Notices:
        return self._episodes.notices

    @property
    def is_paused(self) -> bool:
        return self._waiting[0] == Phase.PAUSED

    @property
    def reason_for_pause(self) -> str | None:
        return self._pause_reason if self.is_paused else None

    @property
    def is_done(self) -> bool:
        return self._waiting[0] == Phase.DONE

    def tick(self) -> None:
        """Go on until there is something to wait for."""
        self.steps.locator.tracker.look_at_tf()
        try:
            if (self.is_paused or self._is_ending) and self._worker.is_idle:
                self._judge_standstill()
            self._waiting = next(self._script, self._waiting)
            if self.dispatcher:
                self.dispatcher.tell()
        except (Fault, InputError) as fault:
            self.pause(str(fault), "fault")

    def pause(self, reason: str, event: str = "pause") -> None:
        """Halt the robot, and drop the step under way."""
        if not (self.is_paused or self._is_ending):
            self._stay_paused_for(reason, event)

    def resume(self) -> bool:
        """Go on after a pause, with the mission's progress kept. False if it was not paused."""
        was_paused = self.is_paused
        if was_paused:
            self._journal.on_event("resume")
            self._switch_to(self._conduct())
        return was_paused

    def take_on(self, config: RunConfig, provisions: Provisions | None = None) -> None:
        """While paused, change to a run in the same world. It begins where the robot stands."""
        labelling = Labelling(config.mission, config.seed, self._tf, self.signals)
        if config.checkpoint:
            config.checkpoint.clear()
        config.controller.relocate(int(self.config.controller.run.state), None)
        self.config = self._mover.config = config
        self.steps.take_on(labelling)
        self._episodes.take_on(config)
        self._dispatch(provisions)
        self.assessor.close()
        self.assessor = Assessor(config, self._workers.bounding, self._clock)
        self._switch_to(self._stay_paused(f"the mission is now {config.mission.formula}"))

    def stop(self, reason: str) -> None:
        """Halt the robot, and be done."""
        if not self._is_ending:
            self._switch_to(self._end(reason))

    def on_command(self, command_id: str) -> None:
        """Another's command is a fault. It explains any that came first, and so replaces it."""
        if not (self.steps.is_own(command_id) or self._is_ending or self.reason_for_pause == RIVAL):
            self._stay_paused_for(RIVAL, "fault")

    def on_rival_found(self) -> None:
        """Two planners can pause before either hears the other. One more HALT tells it why."""
        if self.is_paused:
            self.steps.repeat_halt()

    def on_reset(self, success: bool, message: str) -> None:
        self._resetter.on_answer(success, message)

    def status(self) -> Status:
        parts = self._mover, self._episodes, self.dispatcher, self.assessor
        return status_of(self._waiting, self.step_count, self.standing, *parts)

    def _dispatch(self, provisions: Provisions | None) -> None:
        self._episodes.follower = None
        parts = self._episodes, self._journal, self.steps.timekeeper, self._workers, self._clock
        self.dispatcher = Dispatcher(provisions, *parts, self.dispatcher) if provisions else None

    def _stay_paused_for(self, reason: str, event: str) -> None:
        self._journal.on_event(event, reason)
        self._episodes.is_lost, self._mover.warning = True, ""
        self._switch_to(self._stay_paused(reason))

    def _switch_to(self, script: Procedure[None]) -> None:
        self._script, self._waiting = script, (Phase.WAITING, "")
        self.tick()

    def _conduct(self) -> Procedure[None]:
        episodes = self._episodes
        while True:
            yield from self._worker.until_idle(PLANNING)
            episodes.judge_clocks(is_to_choose=True)
            if not episodes.is_judged:
                yield from self._judge_episode()
            if self.dispatcher:
                yield from self._attend(self.dispatcher)
            controller = self.config.controller
            if self.config.records.is_behind:
                yield from self._worker.carry_out(self.config.records.catch_up, PLANNING)
            if self.assessor.is_due:
                yield from self._worker.carry_out(self.assessor.assess, PLANNING)
            if reason := self._reason_to_end():
                break
            self._require_few_violations()
            if episodes.needs_reset:
                yield from self._resetter.reset(controller)
            elif not episodes.is_under_way:
                episodes.require_known_outcome()
                seen = yield from self._look(episodes.first_state, episodes.first_memory)
                episodes.begin(*seen)
            elif episodes.is_lost:
                seen = yield from self._look(int(controller.run.state), int(controller.run.memory))
                episodes.on_look(*seen)
            elif controller.review_is_due:
                yield PLANNING
                yield from self._think(self.config.detours.review)
            elif self.config.policy_out and self._clock() >= self._saved_at + SAVE_SECONDS:
                yield from self._think(self.config.save)
                self._saved_at = self._clock()
            else:
                yield from self._step()
        yield from self._end(reason)

    def _attend(self, dispatcher: Dispatcher) -> Procedure[None]:
        episodes = self._episodes
        if episodes.has_just_ended:
            yield from self._worker.until_idle(PLANNING)
            episodes.has_just_ended = False
            if start := dispatcher.after_episode():
                self._go_on_with(dispatcher.config, start)
        elif episodes.is_under_way and not episodes.is_lost:
            yield from dispatcher.attend()
            if dispatcher.leaves_sequel():
                self._go_on_with(dispatcher.config, None)

    def _go_on_with(self, config: RunConfig, start: Progress | None) -> None:
        self.config = self._mover.config = config
        self._episodes.go_on_with(config, start)

    def _think(self, task: Callable[[], Outcome]) -> Procedure[Outcome]:
        """Whatever may take a plan. It must do no harm if a pause drops its result."""
        if self.config.controller.is_learning or self.config.detours.may_plan:
            return (yield from self._worker.carry_out(task, PLANNING))
        return task()

    def _reason_to_end(self) -> str | None:
        limits, controller = self.config.limits, self.config.controller
        is_owed = self.dispatcher and self.dispatcher.owes_otherwise
        if limits.episodes is not None and self.verdicts.total() >= limits.episodes and not is_owed:
            return f"{counted(limits.episodes, 'episode')} over"
        if limits.steps is not None and self.step_count >= limits.steps:
            return f"{counted(limits.steps, 'step')} taken"
        if limits.episodes is None and controller.is_stepless:
            return "the first letter decides every episode"
        if limits.until is not None:
            return self.assessor.conclusion
        if controller.is_on_patrol and not self.steps.timekeeper.runs_ahead:
            return None  # A real robot's night is not over when it has learned enough.
        return controller.conclusion if limits.steps is None and limits.episodes is None else None

    def _require_few_violations(self) -> None:
        most, violations = self.config.limits.violations, self.verdicts[Verdict.VIOLATED]
        if most is not None and violations >= self._excused + most:
            self._excused = violations
            raise Fault(
                f"learning has had {counted(violations, 'violation')} of the mission, and "
                f"max_violations is {most}. To resume allows as many more."
            )

    def _look(self, before: int, memory: int) -> Procedure[tuple[int, int]]:
        seen = yield from self._mover.look(before, memory)
        yield from self._worker.until_idle(PLANNING)
        return seen

    def _step(self) -> Procedure[None]:
        config, episodes, now = self.config, self._episodes, self.steps.timekeeper.now()
        structure, origin = config.controller.structure, int(config.controller.run.state)
        choosing: Procedure[int | None] = self._think(lambda: config.detours.choose(now))
        if self.dispatcher and self.dispatcher.has_job:
            choosing = self.dispatcher.next_action(choosing)
        action = yield from choosing
        if action is None or episodes.newly_late():  # The job is over, or the choice took too long.
            return
        self._require_allowed(origin, action, move := structure.command(origin, action)[0])
        before = episodes.keep_progress(has_unread_move=True, move=move)
        yield from self._journal.until_written()
        self.steps.require_consistency()
        self._journal.on_command(origin, action)
        place = structure.place_of(origin)
        number = structure.move_and_picture(structure.as_offered(origin, action))[0]
        way, episodes.has_unread_move = Way.of_move(config.mission, place, number), True
        stepping = self._mover.step(origin, action, way, before.memory)
        is_idle = way and way.stays and move not in structure.topology.action_names
        try:
            step = yield from (unless(self._has_news, stepping) if is_idle else stepping)
        except NotReady as reason:
            episodes.is_lost, episodes.has_unread_move = True, False
            yield from self._mover.await_readiness(reason)
            return
        if step is None:
            episodes.is_lost = True
            return
        yield from self._worker.until_idle(PLANNING)
        self.step_count += 1
        episodes.on_step(step, way, before)

    def _has_news(self, waiting: Waiting) -> bool:
        return bool(waiting[0] is Phase.MOVING and self.dispatcher and self.dispatcher.has_news)

    def _require_allowed(self, origin: int, action: int, move: str) -> None:
        controller, path = self.config.controller, self.config.mission.path
        if controller.is_forbidden(action):
            raise Fault(
                f'the policy would move "{move}" from {controller.structure.state_name(origin)}, '
                f"which the map shows to violate the mission. If {path} has changed since the "
                "policy was made, learn again, and restart with the new policy."
            )

    def _judge_standstill(self) -> None:
        """A mission can be violated in a pause too, and while the last HALT is awaited."""
        if not (self._episodes.judge_trespass() or self.is_done):
            self._episodes.judge_clocks(is_to_choose=False)

    def _judge_episode(self) -> Procedure[None]:
        controller, rounds = self.config.controller, self.config.limits.rounds
        is_over = yield from self._think(lambda: controller.episode_is_over)
        if is_over or (rounds is not None and controller.run.rounds >= rounds):
            self._episodes.close()
        elif self.dispatcher and (
            yield from self._worker.carry_out(self.dispatcher.is_hopeless, PLANNING)
        ):
            self._episodes.give_up()
        self._episodes.is_judged = True

    def _stay_paused(self, reason: str) -> Procedure[None]:
        self._pause_reason = reason.rstrip(".")
        waiting = Phase.PAUSED, f"{self._pause_reason}. Call ~/resume to go on."
        yield from self.steps.halt(waiting)
        while True:
            yield waiting

    def _end(self, reason: str) -> Procedure[None]:
        self._is_ending = True
        self.assessor.close()
        if self.dispatcher:
            self.dispatcher.close(reason)
        deadline = self._clock() + LAST_HALT_SECONDS
        for waiting in self.steps.halt((Phase.HALTING, f"{reason}; halting the robot.")):
            yield waiting
            if self._clock() >= deadline:
                reason += f"; the robot {self.steps.halt_trouble or 'did not answer the last HALT'}"
                break
        yield from self._worker.until_idle(PLANNING)
        self._judge_standstill()
        self._journal.on_event("stop", reason)
        yield from self._worker.until_idle(PLANNING)
        try:
            yield from self._journal.until_written()
        except Fault as fault:
            reason += f"; {fault}"
        yield Phase.DONE, reason
