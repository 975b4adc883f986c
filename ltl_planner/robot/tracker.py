"""Where the robot is, and how fresh that knowledge is. Planner and driver both ask here.

There are three sources: TF, dead reckoning from the localiser's last fix, and that fix itself.
The answer comes from the best of those that are up to date.
"""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from itertools import takewhile

from ltl_planner.robot.frames import Frames
from ltl_planner.robot.messages import MAX_LATENCY, Fault, Pose, RosClock
from ltl_planner.robot.procedures import Clock
from ltl_planner.robot.stamps import OTHER_CLOCK_SECONDS, lateness_of, lead_of

# A source gives way to a worse one that is newer by so many seconds.
HANDOVER_SECONDS = 0.25
USUAL_PERIOD = 0.1
KEPT_ODOMETRY = 3000
KEPT_DELAYS = 20


class Source(IntEnum):
    """The best comes first."""

    TF = 0
    RECKONING = 1
    LOCALISER = 2


@dataclass(frozen=True, eq=False)
class Estimate:
    """A pose, and how fresh it is. Times are seconds on the steady clock."""

    pose: Pose
    source: Source
    heard_at: float
    lead: float  # of its stamp over the ROS clock, as it came
    gap: float  # since this source's last pose
    blind_metres: float  # reckoned since the localiser's last fix

    @property
    def lateness(self) -> float:
        """How old it was as it came."""
        return lateness_of(self.pose.stamp, self.lead)

    @property
    def measured_at(self) -> float:
        return self.heard_at - self.lateness


class Tracker:
    """Hand it poses and odometry, and call `look_at_tf` often. `on_news` gets each new estimate."""

    def __init__(
        self,
        frames: Frames,
        clock: Clock,
        ros_clock: RosClock,
        on_news: Callable[[Estimate], None] = lambda _: None,
    ) -> None:
        self.last_heard: Estimate | None = None  # from the localiser, be it old or a repeat
        self._frames, self._clock, self._ros_clock = frames, clock, ros_clock
        self._on_news = on_news
        self._newest: dict[Source, Estimate] = {}
        self._void: Pose | None = None  # the last fix before the robot was put elsewhere
        self._delays: deque[float] = deque(maxlen=KEPT_DELAYS)
        self._odometry: deque[Pose] = deque(maxlen=KEPT_ODOMETRY)
        self._anchor: Pose | None = None  # the odometry at the time of the last fix

    @property
    def fix(self) -> Estimate | None:
        """The localiser's newest pose."""
        return self._newest.get(Source.LOCALISER)

    @property
    def delay(self) -> float:
        """For how many seconds a fix may be under way, to judge by the last ones."""
        if self._delays:
            return max(self._delays)
        # The first may have been latched, and then its age says nothing.
        return min(self.fix.lateness, MAX_LATENCY / 1e9) if self.fix else 0.0

    def latest(self, since: int | None = None) -> Estimate | None:
        """The best estimate that is up to date, of those stamped no earlier than `since`."""
        known = [it for it in self._newest.values() if since is None or it.pose.stamp >= since]
        due = max((it.measured_at for it in known), default=0.0) - HANDOVER_SECONDS
        current = [it for it in known if it.measured_at >= due]
        return min(current, key=lambda it: it.source, default=None)

    def on_pose(self, pose: Pose) -> None:
        """A fix from the localiser."""
        with suppress(Fault):  # One in another frame is refused when it is needed.
            pose = self._frames.pose(pose)
        had_fix = self.fix is not None
        self.last_heard = fix = self._estimate(pose, Source.LOCALISER)
        if pose.stamp == 0 or pose != self._void:
            self._void = None
        if self._take(fix):
            self._delays.extend([fix.lateness] * had_fix)
            since = takewhile(lambda it: it.stamp >= pose.stamp, reversed(self._odometry))
            self._anchor = next(reversed(list(since)), None)
            if self._odometry and _has_other_clock(self._odometry[-1], pose):
                self._anchor = self._odometry[-1]

    def on_odometry(self, odometry: Pose) -> None:
        """The motion that it shows since the last fix is added to that."""
        if not math.isfinite(sum(odometry.position) + odometry.heading):
            return
        self._odometry.append(odometry)
        if (fix := self.fix) is None:
            return
        if odometry.stamp >= fix.pose.stamp or _has_other_clock(odometry, fix.pose):
            self._anchor = self._anchor or odometry
            self.on_reckoning(_moved(fix.pose, self._anchor, odometry))

    def on_reckoning(self, pose: Pose) -> None:
        """Where somebody reckons the robot to be."""
        self._take(self._estimate(pose, Source.RECKONING))

    def look_at_tf(self) -> None:
        if (pose := self._frames.robot()) and pose.stamp:  # A static transform never ages.
            self._take(self._estimate(pose, Source.TF))

    def forget(self) -> None:
        """The robot has been put elsewhere, which odometry does not show. Await a new fix."""
        if self.fix:
            self._void = self.fix.pose
            self._newest.clear()

    def _estimate(self, pose: Pose, source: Source) -> Estimate:
        now, gap, blind = self._clock(), USUAL_PERIOD, 0.0
        if (last := self._newest.get(source)) and pose.stamp >= last.pose.stamp:
            gap = (pose.stamp - last.pose.stamp) / 1e9 or now - last.heard_at
        if source is Source.RECKONING and self.fix:
            blind = math.dist(pose.position, self.fix.pose.position)
        return Estimate(pose, source, now, lead_of(self._ros_clock, pose.stamp), gap, blind)

    def _take(self, estimate: Estimate) -> bool:
        if self._void or not self._is_news(estimate):
            return False
        self._newest[estimate.source] = estimate
        self._on_news(estimate)
        return True

    def _is_news(self, estimate: Estimate) -> bool:
        if (last := self._newest.get(estimate.source)) is None:
            return True
        if estimate.pose.stamp >= last.pose.stamp:
            return estimate.pose.stamp == 0 or estimate.pose != last.pose
        # It was overtaken on its way, unless a clock was set back or is not ours.
        now = self._ros_clock.now()
        return now is None or last.pose.stamp > now or last.lead < -OTHER_CLOCK_SECONDS


def blindness(metres: float) -> Fault:
    """The fault for dead reckoning that has gone on for too long."""
    return Fault(f"the pose is stale: none came for {metres:g} m of driving. Check the localiser.")


def _has_other_clock(one: Pose, other: Pose) -> bool:
    return abs(one.stamp - other.stamp) > OTHER_CLOCK_SECONDS * 1e9


def _moved(fix: Pose, then: Pose, now: Pose) -> Pose:
    """A pose after the motion that odometry shows from then to now."""
    turn = fix.heading - then.heading
    cos, sin = (math.cos(turn), math.sin(turn)) if math.isfinite(turn) else (1, 0)
    dx, dy = (now.position[axis] - then.position[axis] for axis in (0, 1))
    x, y = fix.position[0] + cos * dx - sin * dy, fix.position[1] + sin * dx + cos * dy
    return Pose(now.stamp, fix.frame, (x, y), now.heading + turn)
