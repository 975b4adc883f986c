"""What a planner does beside its mission: the requests that it serves, and `otherwise`.

Each is a *job*, which chooses the actions while the standing mission reads the letters. Once that
mission is over, its *sequel* stands in its place, and only keeps its safety clauses.
"""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future

from ltl_planner.common.errors import InputError
from ltl_planner.executive.assignment import Assignment
from ltl_planner.executive.briefs import Brief
from ltl_planner.executive.checkpoint import Progress
from ltl_planner.executive.desk import Desk
from ltl_planner.executive.episodes import Episodes
from ltl_planner.executive.job import Job
from ltl_planner.executive.journal import Journal
from ltl_planner.executive.kept_jobs import JobProgress, KeptJobs
from ltl_planner.executive.provisions import Provisions
from ltl_planner.executive.rules import Rules
from ltl_planner.executive.timekeeper import Timekeeper
from ltl_planner.executive.worker import Workers
from ltl_planner.logic.automaton import Verdict, verdict_of
from ltl_planner.robot.messages import Fault, Phase
from ltl_planner.robot.procedures import Clock, Procedure, unless
from ltl_planner.robot.requests import Ending, Outcome, Service


class Dispatcher:
    """The planner calls `attend` between steps, and `next_action` while there is a job."""

    def __init__(
        self,
        provisions: Provisions,
        episodes: Episodes,
        journal: Journal,
        timekeeper: Timekeeper,
        workers: Workers,
        clock: Clock,
        before: "Dispatcher | None" = None,
    ) -> None:
        """It takes over the requests of the one `before`, or else those of any checkpoint."""
        self.provisions, self.config = provisions, provisions.standing
        self._episodes, self._journal, self._time = episodes, journal, timekeeper
        self._workers, self._clock, checkpoint = workers, clock, self.config.checkpoint
        kept = checkpoint.kept_jobs if checkpoint else KeptJobs()
        restored = self.config.progress
        # Whether the robot may have moved since the last letter that was taken over.
        self._is_unread = restored.has_unread_move if restored else episodes.has_unread_move
        action = restored.action if restored else episodes.last_action * self._is_unread
        if before:
            kept = before._kept()._replace(is_over=False, owes_otherwise=False, rules=())
        self._doubted = (kept.action or action) if kept.job else ""
        self._rules = Rules(self.config.mission, kept.rules)
        self._closed_for = ""  # why the planner is ending
        self.desk = Desk(self._read, kept)
        self.listeners: list[Callable[[Outcome], None]] = before.listeners if before else []
        self.owes_otherwise = kept.owes_otherwise
        self.end_of_otherwise: Ending | None = None  # the last
        self._is_over = self._was_over = kept.is_over
        self._interrupted = kept.job  # until it is resumed
        self._active: Assignment | None = None
        self._failure = self._afterwards = ""  # of the mission, and what came of `otherwise`
        episodes.follower = self._follow
        if checkpoint:
            checkpoint.jobs, self.desk.has_changed = self._kept, before is not None

    @property
    def has_job(self) -> bool:
        return self._active is not None

    @property
    def has_news(self) -> bool:
        """Whether a job has come or gone, so that to wait is no longer worth the time."""
        if self._active:
            return self._is_withdrawn
        return bool(
            (first := self.desk.first) and first.brief.done() and not first.brief.exception()
        )

    @property
    def service(self) -> Service | None:
        active, waiting = self._active, len(self.desk.waiting)
        if not (active and active.request) or self._is_withdrawn:
            return Service(waiting=waiting) if self.config.serves else None
        prospect = (active.advice.probability, active.advice.seconds) if active.advice else ()
        return Service(active.request.name, waiting - 1, *prospect)

    @property
    def warning(self) -> str:
        said = self._failure, self._afterwards, self._active.warning if self._active else ""
        return " ".join(f"{it.rstrip('.')}." for it in said if it)

    def tell(self) -> None:
        """Publish the outcomes that there are, once no restart can undo them."""
        if not self._closed_for:
            self.desk.refuse_unreadable()
        elif not self.config.checkpoint:  # The requests end with the planner.
            for request in list(self.desk.waiting.values()):
                self.desk.finish(request, Ending.CANCELLED, self._closed_for)
        self.desk.has_changed |= bool(self.desk.untold)
        self._keep()
        while self.desk.untold:
            outcome, self.desk.has_changed = self.desk.untold.popleft(), True
            self._journal.on_outcome(outcome)
            for listener in self.listeners:
                listener(outcome)
        self._keep()

    def close(self, reason: str) -> None:
        """Serve no more."""
        self._closed_for = f"the planner has ended: {reason}"

    # The end of the mission

    def is_hopeless(self) -> bool:
        """Whether the standing mission is to be given up. This may take seconds."""
        is_judged = not (self.config.is_sequel or self._active or self._interrupted)
        return is_judged and self.provisions.hope.is_gone(self.config.controller.run)

    def after_episode(self) -> Progress | None:
        """If the sequel follows the episode that has ended, change to it, and give its start."""
        run, was_over, self._was_over = self.config.controller.run, self._was_over, False
        if verdict_of(run.memory) is Verdict.VIOLATED:
            found = self._episodes.notices.violation()
            self._failure = str(found.result()) if found else "The mission failed before a restart"
            if not was_over:
                self._on_failure()
        if not (self.config.serves or self.owes_otherwise):
            self._rules = Rules(self.config.mission)
            return None
        self.config, self._is_over, self.desk.has_changed = self.provisions.sequel, True, True
        return Progress(self._rules.memory_after(int(run.letter)), 0, was_over and self._is_unread)

    def leaves_sequel(self) -> bool:
        """Change back to the mission's own run, once a planner that serves nobody is done."""
        if not self.config.is_sequel or self.config.serves or self.owes_otherwise:
            return False
        self.config = self.provisions.standing
        self._rules = Rules(self.config.mission)
        return True

    def _on_failure(self) -> None:
        """A request that is under way fails with it. `otherwise` goes on from where it was."""
        job, first = self._kept().job, self.desk.first
        if job and first and job.name == first.name:
            self.desk.finish(first, Ending.VIOLATED, self._failure)
        if not self.owes_otherwise:
            self._active = self._interrupted = None
            self.owes_otherwise = self.provisions.otherwise is not None

    # Jobs

    def attend(self) -> Procedure[None]:
        """End the job that is over, and begin the next. The robot must know where it is."""
        self._doubted *= self._interrupted is not None
        while active := self._active or (yield from self._next_job()):
            if self._is_withdrawn:
                pass
            elif (ending := active.ending()) is None:
                return
            elif active.request:
                self.desk.finish(active.request, *ending)
            else:
                self._end_otherwise(Outcome("", active.job.brief.formula.text, *ending))
            self._active = None
            if active.job.has_moved:
                self.config.detours.lead_back()

    def next_action(self, standing: Procedure[int | None]) -> Procedure[int | None]:
        """None if the job has ended meanwhile. `standing` gives the mission's own choice."""
        active, config = self._active, self.config
        assert active is not None
        choosing = active.next_action(config, self._rules.states, self._time.now())
        action = yield from unless(lambda _: self._is_withdrawn, choosing)
        if action is None or not (active.is_held_up and config.mission.formula.clocks):
            return action
        config.detours.lead_back()  # To wait at a blocked way would let those clocks run out.
        return (yield from standing)

    def _next_job(self) -> Procedure[Assignment | None]:
        brief, request, name = self.provisions.otherwise, None, None
        if not (brief and self.owes_otherwise):
            self.owes_otherwise = False
            while self._interrupted and (first := self.desk.first) and not first.brief.done():
                yield Phase.PLANNING, "reading the request that was under way"
            if (request := self.desk.first_if_read()) is None:
                self._interrupted = None
                return None
            brief, name = request.brief.result(), request.name
        job = Job(name, brief, self.config.mission, self._time)
        self._active = Assignment(job, request, self._workers.jobs, self._clock)
        kept, self._interrupted = self._interrupted, None
        self._journal.on_job(name, brief.formula.text)
        if request is None:
            self._afterwards = f"It takes on {brief.formula.text}"
        if kept and kept.name == name:
            self._resume(self._active, kept)
        else:
            job.begin(self.config.controller.run)
        return self._active

    def _resume(self, active: Assignment, kept: JobProgress) -> None:
        job, run = active.job, self.config.controller.run
        checkpoint = self.config.checkpoint
        try:
            job.resume(kept, run, checkpoint.downtime if checkpoint else 0.0)
        except InputError as error:
            active.give_up(Ending.IMPOSSIBLE, str(error))
            return
        job.follow(run, is_read=self._is_unread)
        if self._doubted in job.brief.formula.propositions:
            raise Fault(
                f'the action "{self._doubted}" was under way for {job.brief.formula.text} when '
                "that was interrupted, and nothing shows whether it was done. To resume does it "
                "again. If it was done, cancel that request first."
            )
        self._doubted = ""

    def _end_otherwise(self, outcome: Outcome) -> None:
        self.owes_otherwise, self.desk.has_changed = False, True
        self.end_of_otherwise = outcome.verdict
        self._afterwards = f"Then it took on {outcome.formula}, and {outcome.message}"
        self._journal.on_outcome(outcome)

    def _follow(self, is_read: bool) -> bool:
        """Tell the rules and any job of a letter, and say whether either has progress to keep."""
        if not (self.config.is_sequel or self._was_over):
            self._is_over, self._failure, self._afterwards = False, "", ""
        if is_read:
            self._rules.read(int(self.config.controller.run.letter))
        if self._active:
            self._active.job.follow(self.config.controller.run, is_read=is_read)
        return self.has_job or len(self._rules.states) > 1

    @property
    def _is_withdrawn(self) -> bool:
        """Whether the request that is under way has its outcome already."""
        return self._active is not None and self._active.request not in (None, self.desk.first)

    def _read(self, text: str) -> "Future[Brief]":
        def read() -> Brief:
            if self._closed_for:  # Or the process would read them all before it ends.
                raise CancelledError
            return self.provisions.briefing.read(text)

        return self._workers.reading.submit(read)

    # The checkpoint

    def _keep(self) -> None:
        if self.desk.has_changed and self.config.checkpoint:
            self.config.checkpoint.amend()
        self.desk.has_changed = False

    def _kept(self) -> KeptJobs:
        job = self._active.job.progress if self._active and not self._is_withdrawn else None
        return self.desk.kept._replace(
            job=job or self._interrupted,
            is_over=self._is_over,
            owes_otherwise=self.owes_otherwise,
            rules=self._rules.states if len(self._rules.states) > 1 else (),
            action=self._doubted,
        )
