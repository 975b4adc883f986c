"""The mission's progress on a robot: each letter, trespass and late clock, and their verdicts."""

from collections import Counter
from collections.abc import Callable
from dataclasses import astuple, replace

from ltl_planner.common.errors import listed
from ltl_planner.executive.checkpoint import Progress
from ltl_planner.executive.clocks import Clocks
from ltl_planner.executive.journal import Journal
from ltl_planner.executive.notices import Notices
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.executive.steps import Steps
from ltl_planner.executive.worker import Worker
from ltl_planner.logic.automaton import Verdict, first_memory, is_open, verdict_of
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.way import Way
from ltl_planner.worlds.transition import Transition

# Is told whether a look's letter was read, and says if it has progress of its own to keep.
Follower = Callable[[bool], bool]


class Episodes:
    """Tells the controller, the notices, the journal and the checkpoint what was seen, at once."""

    def __init__(self, config: RunConfig, steps: Steps, worker: Worker, journal: Journal) -> None:
        self._steps, self._worker, self._journal = steps, worker, journal
        self._config, self.count = config, 0
        self.verdicts: Counter[Verdict] = Counter()  # of those that are over
        self.is_lost = False  # The robot must look where it is before it moves.
        self.has_unread_move = False  # A move was commanded since the last letter.
        self.last_action = ""  # the last move, if it was an action
        self.follower: Follower | None = None
        self.notices: Notices
        self.take_on(config, config.progress)

    def go_on_with(self, config: RunConfig, start: Progress | None) -> None:
        """Change to a mission's sequel, with its first progress; or back, which needs a reset."""
        run, notices = self._config.controller.run, self.notices
        if not self._config.is_sequel:
            self._ended = self._progress(has_unread_move=False)
        config.controller.relocate(int(run.state), None)
        self.take_on(config, before=notices)
        self._restored = start
        if not config.is_sequel:
            self.needs_reset, self.first_state = True, config.controller.structure.start

    def take_on(
        self, config: RunConfig, restored: Progress | None = None, before: Notices | None = None
    ) -> None:
        """The next episode is of this run, and goes on from any progress that a checkpoint had."""
        structure = config.controller.structure
        self.first_state = structure.start  # before the next episode's first look
        if restored:  # What lasts only for a time may have changed while no planner ran.
            lasting = {it.name: "unknown" for it in structure.task.facts if it.rate}
            self.first_state = structure.knowing(dict(restored.facts) | lasting)
        elif self.count:  # Another mission finds the world as the last one left it.
            self.first_state = structure.knowing(
                structure.facts_in(int(self._config.controller.run.state))
            )
        self._config, self._restored = config, restored
        self.notices = Notices(config.mission, self._worker, before)
        self._journal.take_on(config, self.notices.violation)
        self._clocks = Clocks(config.mission.formula, config.controller, self._steps.timekeeper)
        self.is_under_way = self.needs_reset = self.has_just_ended = False
        self.is_judged = True  # It is known whether the last letter ended the episode.

    @property
    def first_memory(self) -> int:
        """The memory before the next episode's first look."""
        kept, automaton = self._restored, self._config.controller.automaton
        return kept.memory if kept and is_open(kept.memory) else first_memory(automaton)

    def begin(self, state: int, letter: int) -> None:
        """Take in the first look."""
        controller, checkpoint = self._config.controller, self._config.checkpoint
        state, letter = self.trespassed() or (state, letter)
        controller.begin(state, letter)
        self.notices.begin_episode()
        is_read = True
        if kept := self._restored:
            self._restored, is_unread = None, kept.has_unread_move or self.has_unread_move
            controller.restore(kept.memory, kept.rounds, kept.waits)
            self._clocks.begin(checkpoint.downtime if checkpoint else 0.0)
            controller.relocate(state, letter if is_unread else None)
            self.notices.monitors.only_invariants = True
            is_read = is_unread and is_open(kept.memory)
        else:
            self._clocks.begin()
        self.is_under_way, self.first_state = True, controller.structure.start
        self.count += not self._config.is_sequel
        self._after_letter(is_read=is_read)
        self._journal.on_first_look(is_resumed=kept is not None)

    def on_look(self, state: int, letter: int) -> None:
        """Take in where a robot that was lost has found itself."""
        if not self.judge_trespass():
            self._clocks.before_letter()
            is_read = self.has_unread_move
            self._config.controller.relocate(state, letter if is_read else None)
            self._after_letter(is_read=is_read)
            self._journal.on_look(is_read=is_read)

    def on_step(self, step: Transition, way: Way | None, before: Progress) -> None:
        """Take in a step, which began with this progress."""
        if way and not way.may_end_at(self._config.controller.structure.place_of(step.next_state)):
            self.on_look(step.next_state, step.letter)  # It fell back from a blocked way.
        elif self._has_slipped_into(step.next_state, way) or not self.judge_trespass():
            self._clocks.before_letter(step.seconds)
            self._config.controller.observe(step)
            self._after_letter(before)
            self._journal.on_step(step)

    def close(self) -> None:
        """End the episode, with the verdict that it has."""
        if self._config.serves or not self._config.is_sequel:
            self.verdicts[verdict_of(self._config.controller.run.memory)] += 1
        self.needs_reset = self.is_judged = self.has_just_ended = True
        self.is_under_way = False
        self._journal.on_end_of_episode()

    def give_up(self) -> None:
        """End the episode as a failure, since no run can satisfy the mission any more."""
        self._config.controller.give_up()
        self.notices.on_violation(self._config.controller.run, "", is_hopeless=True)
        self._after_letter(is_read=False)
        self._journal.on_verdict("hopeless")
        self.close()

    def keep_progress(self, *, has_unread_move: bool, move: str = "") -> Progress:
        """With `move`, it is about to be commanded."""
        progress = self._progress(has_unread_move=has_unread_move)
        if move in self._config.mission.structure.topology.action_names:
            progress = replace(progress, action=move)
        self.last_action = progress.action
        self._keep(progress)
        return progress

    def require_known_outcome(self) -> None:
        """Once: an action that outlived its planner may have set a fact that no look shows."""
        if not (kept := self._restored):
            return
        task, self._restored = self._config.mission.structure.task, replace(kept, action="")
        sets = next((it.sets for it in task.actions if it.name == kept.action), ())
        if unseen := [f'"{it.name}"' for it in task.facts if it.name in sets and not it.is_read]:
            raise Fault(
                f'the action "{kept.action}" was under way when the last planner ended, and '
                f"nothing shows whether it has set {listed(unseen)}. If it has, undo that by hand: "
                "to resume takes it to have failed."
            )

    def newly_late(self) -> str:
        """The clauses whose time has run out since the clocks were last judged."""
        is_running = self.is_under_way and is_open(self._config.controller.run.memory)
        return self._clocks.late() if is_running else ""

    def judge_clocks(self, *, is_to_choose: bool) -> None:
        """Between steps, a clock that has run out ends the episode. That takes no letter."""
        if self.is_under_way and self._clocks.judge(is_to_choose=is_to_choose):
            self._after_letter(is_read=False)
            self._journal.on_verdict("late")
            self.close()

    def trespassed(self) -> tuple[int, int] | None:
        """The state and the letter of the forbidden zone that the last move crossed, if any."""
        if (trespass := self._steps.trespass) is None:
            return None
        controller = self._config.controller
        state = controller.structure.with_place(int(controller.run.state), trespass.place)
        return state, self._config.keep_out.letters[trespass.zone]

    def judge_trespass(self) -> bool:
        """If the last move crossed a forbidden zone, that zone's letter ends the episode."""
        if not (self.is_under_way and (seen := self.trespassed())):
            return False
        self._steps.timekeeper.on_letter()
        self._clocks.before_letter()
        self._config.controller.relocate(*seen)
        self._after_letter()
        self._journal.on_trespass()
        self.close()
        return True

    def _has_slipped_into(self, state: int, way: Way | None) -> bool:
        """Whether a move that trespassed ended in that cell, next door: an ordinary step."""
        place, trespass = self._config.controller.structure.place_of(state), self._steps.trespass
        if way is None or way.topology.has_gaps or trespass is None or place != trespass.place:
            return False
        return way.may_end_at(place)

    def _after_letter(self, before: Progress | None = None, *, is_read: bool = True) -> None:
        self.is_lost = self.has_unread_move = self.is_judged = False
        run = self._config.controller.run
        self._steps.end_watch()
        if is_read:
            self.notices.on_letter(run)
        if verdict_of(run.memory) is Verdict.VIOLATED and (
            (late := self._clocks.late()) or is_read
        ):
            self.notices.on_violation(run, late)
        has_own = self.follower and self.follower(is_read)
        # After a restart, a letter that changed nothing may as well be drawn again.
        if has_own or before != self._progress(has_unread_move=True):
            self.keep_progress(has_unread_move=False)

    def _progress(self, *, has_unread_move: bool) -> Progress:
        run = self._config.controller.run
        structure, waits = self._config.controller.structure, self._clocks.waits()
        facts = structure.facts_in(int(run.state)) if structure.task.facts else {}
        return Progress(int(run.memory), int(run.rounds), has_unread_move, waits, facts)

    def _keep(self, progress: Progress) -> None:
        """In a sequel, the checkpoint stays that of the mission which has ended."""
        if self._config.is_sequel:
            memory, rounds, _, waits, *_ = astuple(self._ended)
            progress = replace(progress, memory=memory, rounds=rounds, waits=waits)
        if self._config.checkpoint:
            self._config.checkpoint.write(progress)
