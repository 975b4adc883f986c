"""Where the robot came to rest: the planner's question to the tracker after each result.

An estimate that is stamped no earlier than the result answers it. A localiser that is silent at
rest gives none, and a robot may have no other source. Then the last fix stands in, but only once
no later one can be under way, and only if it leaves no doubt about the place.
"""

import itertools
import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ltl_planner.executive.labelling import Labelling
from ltl_planner.robot.frames import NoTransform
from ltl_planner.robot.geometry import in_words, shares_zone
from ltl_planner.robot.messages import Fault, Phase, Pose, Result, RosClock
from ltl_planner.robot.procedures import Clock, Procedure, Timeouts
from ltl_planner.robot.stamps import Stamps, lateness_of
from ltl_planner.robot.tracker import Estimate, Source, Tracker, blindness
from ltl_planner.robot.way import LEEWAY_METRES, Way
from ltl_planner.worlds.topology import NOWHERE, Point

# The localiser has fallen silent after so many seconds without a new fix.
QUIET_SECONDS = 0.5
# A fix that is at most so many nanoseconds before the result was taken as the robot came to rest.
AT_REST = 100_000_000
# A fix that is further than this share of a cell from its centre was taken on the way.
MIDWAY = 0.25
KEPT_STRIDES = 8


class InGap(Fault):
    """The robot stands between places, where there is no letter to read."""

    def __init__(self, point: Point, way: Way | None) -> None:
        after = f", after {way}" if way else ""
        super().__init__(
            f"the robot stands at {in_words(point)}, which is at no place{after}. Check the "
            "localiser, and how near to its goals the robot stops."
        )
        self.point = point


class Locator:
    """Call `begin` with each command, and `at_rest` or `take_word` with its result."""

    def __init__(
        self,
        labelling: Labelling,
        timeouts: Timeouts,
        clock: Clock,
        ros_clock: RosClock,
        on_estimate: Callable[[Estimate], None],
    ) -> None:
        self.labelling, self._timeouts, self._clock = labelling, timeouts, clock
        self.tracker = Tracker(labelling.frames, clock, ros_clock, self._on_news)
        self._stamps, self._on_estimate = Stamps(ros_clock, timeouts.skew), on_estimate
        self.rested_at = 0  # the stamp of the last rest that was located
        self.way: Way | None = None  # of the last move; once that is located, to stay there
        self.contradiction: Fault | None = None
        self._rested_way: Way | None = None  # the one that ended at that rest
        self._place: int | None = None  # of that rest, until the next move
        self._assumed: int | None = None  # likewise, if the last fix alone gave it
        self._before: tuple[Estimate | None, ...] = (None, None)  # last heard, and newest
        self._last_fix: Estimate | None = None
        self._exact_fix: Estimate | None = None  # the last that was taken at a rest
        self._strides: deque[float] = deque([0.0], maxlen=KEPT_STRIDES)  # metres between fixes
        self._failure: tuple[int, Estimate | None] | None = None  # the rest's stamp, and the fix

    def begin(self, *, is_move: bool) -> None:
        self._before = self.tracker.last_heard, self.tracker.fix
        if is_move:
            self._place = None

    def take_on(self, labelling: Labelling) -> None:
        self.labelling = labelling

    def begin_anew(self) -> None:
        """A look has shown where the robot is, whatever was contradicted before."""
        self.contradiction = None

    def forget(self) -> None:
        """The robot has been put elsewhere."""
        self.tracker.forget()
        self._place = self._assumed = self._last_fix = self.way = None

    def latest_pose(self) -> Pose | None:
        """In the mission's frame, if TF joins it to that."""
        with suppress(Fault):
            if estimate := self.tracker.latest():
                return self.labelling.frames.pose(estimate.pose)
        return None

    def take_word(self, place: int, rest: int) -> Point | None:
        """Take a result's word for the place, unless a pose belies it. Give that pose, if any."""
        topology, point = self.labelling.topology, None
        estimate = self.tracker.latest(since=max(rest, self.rested_at + 1))
        if topology.has_gaps and estimate and not self._is_blind(estimate):
            with suppress(Fault):  # One in another frame is not needed.
                point = self.labelling.frames.pose(estimate.pose).position
        if point and not Way(topology, place, place).passes(point):
            raise Fault(
                f"motion_result says that the robot is at {topology.place_name(place)}, but the "
                f"pose {in_words(point)} is not within {LEEWAY_METRES:g} m of that. Check the "
                "localiser, and that the robot has the same mission."
            )
        self._assumed = None
        self._settle(place, rest)
        return point

    def at_rest(self, result: Result, lead: float, way: Way | None) -> Procedure[tuple[int, Point]]:
        """The place and position after a result, whose stamp had this lead. A halt has no way."""
        began, lag = self._clock(), lateness_of(result.stamp, lead)
        while True:
            is_overdue = self._clock() >= began + max(self._timeouts.sense, QUIET_SECONDS)
            try:
                if pose := self._answer(result.stamp, began, lag, way):
                    place = self._place_of(pose) if way else self._place_of_halt(pose)
                    self._settle(place, result.stamp)
                    if place == NOWHERE:
                        raise InGap(pose.position, way)
                    return place, pose.position
                waiting = "waiting for the pose"
            except NoTransform:
                if is_overdue:
                    raise
                waiting = "waiting for TF"
            if is_overdue:
                failed_at = self._failure[0] if self._failure else result.stamp
                self._failure = failed_at, self.tracker.fix
                raise self._why_lost(result.stamp, way)
            yield Phase.SENSING, waiting

    def _settle(self, place: int, rest: int) -> None:
        self._place, self.rested_at, self._failure = place, rest, None
        self._rested_way = self.way
        if place != NOWHERE:
            self.way = Way(self.labelling.topology, place, place)

    def _place_of(self, pose: Pose) -> int:
        return self.labelling.place_of(pose, self.way)

    def _place_of_halt(self, pose: Pose) -> int:
        """A move that was cut short has not reached a waypoint beyond a region's border."""
        place, way = self._place_of(pose), self.way
        if way and way.topology.has_gaps and not way.stays and place != NOWHERE:
            return place if shares_zone(way.topology, pose.position, place) else NOWHERE
        return place

    def _answer(self, rest: int, began: float, lag: float, way: Way | None) -> Pose | None:
        tracker, fix = self.tracker, self.tracker.fix
        if fix and fix.pose.stamp >= rest - AT_REST and self._is_of_this_move(fix):
            self._exact_fix = fix
        if fix and fix.pose.stamp >= rest and tracker.last_heard is not self._before[0]:
            return self._trusted(fix)
        if self._clock() < max(began, fix.heard_at if fix else began) + QUIET_SECONDS:
            return None
        if (other := tracker.latest(since=rest)) and other is not fix:
            return None if self._is_blind(other) else self._trusted(other)
        if fix is None or self._clock() < began + tracker.delay - lag + QUIET_SECONDS:
            return None
        pose = self.labelling.frames.pose(fix.pose)
        if not self._leaves_no_doubt(fix, pose, way):
            return None
        self._assumed = self._place_of(pose)
        return pose

    def _trusted(self, estimate: Estimate) -> Pose:
        self._stamps.require_near("pose", max(0, estimate.lead))
        self._assumed = None
        return self.labelling.frames.pose(estimate.pose)

    def _is_blind(self, estimate: Estimate) -> bool:
        return estimate.blind_metres > self._timeouts.blind_metres

    def _is_of_this_move(self, fix: Estimate | None) -> bool:
        return fix is not None and fix is not self._before[1] and fix.pose.stamp > self.rested_at

    def _leaves_no_doubt(self, fix: Estimate, pose: Pose, way: Way | None) -> bool:
        """Whether the robot is in the place of a fix that is older than its rest."""
        if self._failure:
            if fix is self._failure[1]:
                return False
            if fix.pose.stamp >= self._failure[0] - AT_REST:  # It was relocalised as it stood.
                return True
        place, cell = self._place_of(pose), self.labelling.topology.place_width
        slack = 0.0 if fix is self._exact_fix else max(self._strides)  # driven since, at most
        if way is None:
            return place == self._place or self._is_deep_inside(place, pose, slack)
        if not self._is_of_this_move(fix):
            return place == way.origin == way.target and slack < cell
        if place not in (way.origin, NOWHERE) or fix is self._exact_fix:
            return True
        return place == way.target and slack <= cell / 2

    def _is_deep_inside(self, place: int, pose: Pose, metres: float) -> bool:
        (x, y), shifts = pose.position, itertools.product((-metres, metres), repeat=2)
        for dx, dy in shifts:
            with suppress(Fault):  # It cannot have gone into a wall.
                if self._place_of(replace(pose, position=(x + dx, y + dy))) != place:
                    return False
        return True

    def _why_lost(self, rest: int, way: Way | None) -> Fault:
        tracker, heard = self.tracker, self.tracker.last_heard
        if (other := tracker.latest(since=rest)) and self._is_blind(other):
            return blindness(self._timeouts.blind_metres)
        if heard and heard is not self._before[0] and not heard.lateness:
            self._stamps.require_near("pose", heard.lead)
        if tracker.delay + QUIET_SECONDS >= self._timeouts.sense:
            return Fault(
                f"timeout: poses come {tracker.delay:,.1f} s late, so none tells where the robot "
                "now is. Check the localiser's load, the network, and the clocks."
            )
        if way and not self._is_of_this_move(tracker.fix):
            return Fault("no pose came during the move. Check that the localiser is running.")
        return Fault(
            "no pose tells where the robot came to rest, as the last is from earlier. Check the "
            "localiser, and give it the robot's pose. If it speaks seldom, publish TF or odometry."
        )

    def _on_news(self, estimate: Estimate) -> None:
        if not self._is_blind(estimate):
            self._on_estimate(estimate)
        if estimate.source is not Source.LOCALISER:
            return
        last, self._last_fix, pose = self._last_fix, estimate, estimate.pose
        with suppress(Fault):
            is_late = pose.stamp < self.rested_at
            way = self._rested_way if is_late else self.way
            place = self.labelling.place_of(self.labelling.frames.pose(pose), way)
            if is_late and self._assumed not in (None, NOWHERE, place):
                self.contradiction = Fault(
                    f"a pose came {estimate.lateness:,.1f} s late, and shows that the last step "
                    "did not end where it seemed to. Check the localiser's load, and the network."
                )
            if last and self._place is None and self.labelling.off_centre(place, pose) > MIDWAY:
                self._strides.append(math.dist(last.pose.position, pose.position))
