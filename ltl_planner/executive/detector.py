"""Which of the detector's frames belongs to a step, and whether its silence is to be believed.

A frame is fresh if it is stamped no earlier than the robot's rest, and was never read. Silence is
an empty scene only if a fresh frame would have come by now. Along an edge every frame counts, and
one that comes too late for its step counts towards the next.
"""

import math
from collections import deque
from collections.abc import Callable

from ltl_planner.robot.messages import MAX_LATENCY, Detections, Fault, Link, Phase
from ltl_planner.robot.procedures import Clock, Procedure, Timeouts, repeater
from ltl_planner.robot.stamps import Stamps, lateness_of

KEPT_SILENCES = 100
# A detector that has never spoken may only be slow. It gets so many timeouts for its first frame.
FIRST_TIMEOUTS = 3
# A robot that rolls through a waypoint waits so many seconds for a fresh frame,
PASSING_SECONDS = 0.3
# if the detector may be silent, or has spoken within so many.
LIVELY_SECONDS = 2.0


class Detector:
    """Hand it each frame, call `expect` with the camera command, and then `fresh_frame`."""

    def __init__(self, link: Link, stamps: Stamps, timeouts: Timeouts, clock: Clock) -> None:
        self._link, self._stamps, self._timeouts, self._clock = link, stamps, timeouts, clock
        self.contradiction: Fault | None = None
        self._first_heard: float | None = None  # A timeout runs only from then on.
        self._lateness: float | None = None  # of the last frame
        self._rest: int | None = None  # its stamp, while a frame is wanted
        self._began = 0.0
        self._frame: Detections | None = None
        self._lag = 0  # by how much the last frame that was passed over was too old
        self._silences: deque[range] = deque(maxlen=KEPT_SILENCES)  # stamps taken to show nothing
        self._watcher: Callable[[Detections], None] | None = None
        self._read_until = 0  # the stamp of the last rest or frame that gave a letter
        self._watched_at = -math.inf

    def watch(self, watcher: Callable[[Detections], None] | None) -> None:
        """From now on, hand it each new frame that no step waits for."""
        self._watcher = watcher

    def on_frame(self, stamp: int, decode: Callable[[], Detections]) -> None:
        """Only a frame that is wanted is decoded."""
        self._note_it_is_there()
        self._lateness = lateness_of(stamp, self._stamps.lead_of(stamp))
        if any(stamp in silence for silence in self._silences):
            self.contradiction = Fault(
                f"detections came {self._lateness:,.1f} s late, after their step had been read as "
                "an empty scene. Raise sense_timeout, and check the detector's load and its clock."
            )
        if self._rest is not None:
            self._lag = self._rest - stamp
            if self._lag <= 0 and self._stamps.is_new_frame(stamp):
                self._rest, self._frame = None, decode()
                return
        if self._watcher and stamp > self._read_until:
            self._watcher(decode())
            self._watched_at = self._clock() - self._lateness

    def expect(self, rest: int | None) -> None:
        """Want a frame for the rest with this stamp, or none."""
        self._rest, self._began, self._frame, self._lag = rest, self._clock(), None, 0

    def begin_anew(self, rest: int) -> None:
        self._silences.clear()
        self._read_until = rest
        self.contradiction = None

    def fresh_frame(
        self, rest: int, *, may_be_silent: bool, repeats: bool, is_passing: bool
    ) -> Procedure[Detections]:
        """The frame that was expected. With `repeats`, the camera command is repeated."""
        repeat = repeater(self._clock, lambda: self._link.send_camera(False))
        while self._frame is None:
            if may_be_silent:
                self._require_a_publisher()
            if is_passing and self._may_pass(may_be_silent):
                self._rest = None
                return Detections(rest)
            if self._has_waited(may_be_silent):
                return self._empty_scene(rest, may_be_silent)
            if repeats:
                repeat()
            yield Phase.SENSING, "waiting for detections"
        stamp = self._frame.stamp
        self._stamps.require_near("detections", max(0, self._stamps.lead_of(stamp)))
        self._stamps.take_frame(stamp)
        self._read_until = stamp
        return self._frame

    def require_frames(self, since: float) -> None:
        """Some must have been watched of late."""
        if self._clock() >= max(since, self._watched_at) + (seconds := self._timeouts.sense):
            raise Fault(f"timeout: no detections came for {seconds:g} s, in the middle of a look.")

    def _may_pass(self, may_be_silent: bool) -> bool:
        is_lively = self._clock() < self._watched_at + LIVELY_SECONDS
        is_silent = may_be_silent and self._first_heard is not None and not self._is_lagging
        return self._clock() >= self._began + PASSING_SECONDS and (is_lively or is_silent)

    def _note_it_is_there(self) -> None:
        if self._first_heard is None:
            self._first_heard = self._clock()

    def _require_a_publisher(self) -> None:
        """Silence means nothing if nobody could speak."""
        if self._link.has_detector():
            self._note_it_is_there()
        elif self._first_heard is not None:
            raise Fault("nobody publishes detections any more. Restart the detector.")

    def _has_waited(self, may_be_silent: bool) -> bool:
        heard, seconds = self._first_heard, self._timeouts.sense
        if heard is None:
            return False
        began = max(self._began, heard)
        deadline = began + seconds
        if may_be_silent and self._lateness is None:
            deadline = max(deadline, heard + FIRST_TIMEOUTS * seconds)
        elif may_be_silent and self._lateness and not self._is_lagging:  # It may be slower yet.
            deadline = max(deadline, began + min(2 * self._lateness, self._timeouts.move))
        return self._clock() >= deadline

    @property
    def _is_lagging(self) -> bool:
        return self._lag > min(MAX_LATENCY, self._timeouts.sense * 1e9)

    def _empty_scene(self, rest: int, may_be_silent: bool) -> Detections:
        if self._is_lagging:
            raise Fault(
                f"timeout: the last detections are stamped {self._lag / 1e9:,.1f} s before the "
                "motion result, and no newer came. Check the detector's clock, and its load."
            )
        if not may_be_silent:
            seconds = self._timeouts.sense
            raise Fault(f"timeout: no detections for this step came within {seconds:g} s.")
        # A frame from late in the wait only shows that something has come along since.
        self._silences.append(range(rest, (rest + (self._link.ros_clock.now() or rest)) // 2))
        self._rest = None
        return Detections(rest)
