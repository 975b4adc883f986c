"""Where the driver takes the robot to be: by the localiser, or between its poses by others."""

import math
from collections import deque
from collections.abc import Generator
from contextlib import suppress

from ltl_planner.robot.frames import Frames
from ltl_planner.robot.messages import MAX_LATENCY, Fault, Pose
from ltl_planner.robot.steps import Clock

USUAL_PERIOD = 0.1
KEPT_ODOMETRY = 500
# A source gives way to the next best after so many seconds of silence.
HANDOVER_SECONDS = 0.25
_TF, _ODOMETRY, _LOCALISER = range(3)  # the best first


class Tracker:
    """One stream of poses in the mission's frame, from the best source that is alive."""

    def __init__(self, frames: Frames, clock: Clock, timeout: float) -> None:
        self.pose: Pose | None = None
        self.heard_at = -math.inf
        self.gaps = deque([USUAL_PERIOD], maxlen=2)  # seconds between the last poses
        self._frames, self._clock, self._timeout = frames, clock, timeout
        self._source, self._tf_stamp = _LOCALISER, 0
        self._fix: Pose | None = None  # the localiser's last
        self._anchor: Pose | None = None  # the odometry at that time
        self._odometry: deque[Pose] = deque(maxlen=KEPT_ODOMETRY)

    @property
    def is_fresh(self) -> bool:
        return self._clock() < self.heard_at + self._timeout

    @property
    def is_reckoning(self) -> bool:
        """Whether it knows better than the localiser's last pose."""
        return self.is_fresh and self._source != _LOCALISER

    @property
    def period(self) -> float:
        """Seconds between poses. One long gap is no leave for a jump in speed."""
        return min(self.gaps)

    @property
    def blind_metres(self) -> float:
        """How far the robot has come since the localiser's last pose."""
        return math.dist(self.pose.position, self._fix.position) if self.pose and self._fix else 0.0

    def on_pose(self, pose: Pose) -> None:
        """From the localiser. It tells of a moment ago, so the odometry since then is added."""
        with suppress(Fault):  # One in another frame is refused when a move needs it.
            pose = self._frames.pose(pose)
        self._fix = pose
        if self._odometry:
            then = min(self._odometry, key=lambda past: abs(past.stamp - pose.stamp))
            is_known = abs(then.stamp - pose.stamp) <= MAX_LATENCY
            self._anchor = then if is_known else self._odometry[-1]
        self._take(pose, _LOCALISER)

    def on_odometry(self, odometry: Pose) -> None:
        if not math.isfinite(sum(odometry.position) + odometry.heading):
            return
        self._odometry.append(odometry)
        self._anchor = self._anchor or odometry
        if self._fix is not None:
            self._take(_moved(self._fix, self._anchor, odometry), _ODOMETRY)

    def look_at_tf(self) -> None:
        if (pose := self._frames.robot()) is None:
            return
        if self.pose is None:  # A localiser that latches nothing is silent until the robot moves.
            self.on_pose(pose)
        elif pose.stamp != self._tf_stamp and pose.stamp >= self.pose.stamp - MAX_LATENCY:
            self._tf_stamp = pose.stamp
            self._take(pose, _TF)

    def next_pose(self, seconds: float) -> Generator[None, None, bool]:
        """Wait for a pose, and say whether one came in time."""
        last, deadline = self.heard_at, self._clock() + seconds
        while self.heard_at == last and self._clock() < deadline:
            yield
        return self.heard_at != last

    def _take(self, pose: Pose, source: int) -> None:
        if source > self._source and self._clock() < self.heard_at + HANDOVER_SECONDS:
            return
        if self.pose is not None:
            period = (pose.stamp - self.pose.stamp) / 1e9
            if period <= 0 and pose.stamp != 0:
                if period < 0:  # The clock jumped back: go on from here, but it is no news yet.
                    self.pose, self._source = pose, source
                return
            self.gaps.append(min(period or self._clock() - self.heard_at, self._timeout))
        self.pose, self.heard_at, self._source = pose, self._clock(), source


def _moved(fix: Pose, then: Pose, now: Pose) -> Pose:
    """A pose after the motion that odometry shows from then to now."""
    turn = fix.heading - then.heading
    cos, sin = (math.cos(turn), math.sin(turn)) if math.isfinite(turn) else (1, 0)
    dx, dy = (now.position[axis] - then.position[axis] for axis in (0, 1))
    x, y = fix.position[0] + cos * dx - sin * dy, fix.position[1] + sin * dx + cos * dy
    return Pose(now.stamp, fix.frame, (x, y), now.heading + turn)
