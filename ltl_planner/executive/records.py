"""What a planner makes of its steps and of its fleet's: evidence, and a warning of change."""

from collections import deque
from collections.abc import Callable

from ltl_planner.evidence.drift import Drift
from ltl_planner.evidence.tally import Evidence, Tally
from ltl_planner.evidence.trail import TRESPASSED, Row, Source, Trail, new_run_name
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.controller import Controller
from ltl_planner.policy.policy import Policy
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.transition import Transition

# Its own steps are counted in batches of a quarter of those before, within these bounds.
LEAST_BATCH, MOST_BATCH = 25, 2000
# So many steps after the last alarm, the warning ends.
WARNING_STEPS = 1000


class Records:
    """`note` and `receive` are quick. `catch_up` counts, and belongs to the worker."""

    def __init__(self, mission: Mission, controller: Controller, policy: Policy | None) -> None:
        self._mission, self._controller = mission, controller
        self.evidence, old = Evidence(mission, policy), Evidence(mission, policy)
        self._drift = Drift(old.tally(old.source or Source.SIMULATOR))
        self.run, self.serial, self.episodes = new_run_name(), 0, 0
        self.source: Source | None = None  # Only its first move tells.
        self.share: Callable[[Trail], None] | None = None
        self.received = 0  # steps from others
        self._rows: list[Row] = []
        self._shared = 0  # of those
        self._inbox: deque[Trail] = deque()
        self._alarm, self._alarmed_at = "", 0
        self._policy: tuple[tuple[int, int], Policy] | None = None  # with its steps so far

    @property
    def warning(self) -> str:
        if not self._alarm or self.serial > self._alarmed_at + WARNING_STEPS:
            return ""
        return (
            f"What the robot sees refutes the policy's counts: {self._alarm} has changed. Figures "
            "from those counts do not hold here."
        )

    @property
    def is_behind(self) -> bool:
        batch = min(max(self.serial // 4, LEAST_BATCH), MOST_BATCH)
        return bool(self._inbox or (self.source and len(self._rows) >= batch))

    def note(self, step: Transition, source: Source) -> int:
        """Keep a step of its own, or a first look, and give its serial."""
        self._rows.append((self.serial, *step))
        self.serial += 1
        if step.action != LOOK:
            self.source = self.source or source
            if step.next_state != TRESPASSED and (alarm := self._drift.alarm_at(step)):
                self._raise(alarm)
        if self.share and self.source:
            self.share(Trail.of(self.run, self.source, self._rows[self._shared :]))
            self._shared = len(self._rows)
        return self.serial - 1

    def receive(self, trail: Trail) -> None:
        self._inbox.append(trail)

    def catch_up(self, *, wholly: bool = False) -> None:
        """Count the others' steps, and its own if there are enough or all are wanted."""
        while self._inbox:
            new = self.evidence.add(self._inbox.popleft())
            self.received += new.moves
            self._controller.take_in(new.transitions)
        if self.source and self._rows and (wholly or self.is_behind):
            rows, self._rows, self._shared = self._rows, [], 0
            self._drift.add(self.evidence.add(Trail.of(self.run, self.source, rows)))

    def policy(self) -> Policy:
        """The controller's, with all evidence so far."""
        self.catch_up(wholly=True)
        # To plan again might give another policy than the one that has just been bounded.
        if self._policy is None or self._policy[0] != (self.serial, self.received):
            policy = self.evidence.kept_in(self._controller.policy())
            self._policy = (self.serial, self.received), policy
        return self._policy[1]

    def _raise(self, alarm: str) -> None:
        self._alarm, self._alarmed_at = alarm, self.serial
        if self._controller.is_learning:  # It will adapt, so the old counts are no longer its.
            self._drift = Drift(Tally(self._mission))
