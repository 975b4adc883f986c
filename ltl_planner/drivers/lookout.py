"""The pose that a driver steers by, and whether that is fresh enough."""

import math
from collections.abc import Generator

from ltl_planner.robot.frames import Frames
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.robot.procedures import Clock
from ltl_planner.robot.tracker import Estimate, Tracker


class Lookout:
    """A pose is stale after `timeout` seconds on the clock."""

    def __init__(self, tracker: Tracker, frames: Frames, clock: Clock, timeout: float) -> None:
        self._tracker, self._frames, self._clock, self._timeout = tracker, frames, clock, timeout

    @property
    def estimate(self) -> Estimate:
        estimate = self._tracker.latest()
        assert estimate is not None
        return estimate

    @property
    def pose(self) -> Pose:
        """In the mission's frame."""
        return self._frames.pose(self.estimate.pose)

    @property
    def steerable_pose(self) -> Pose:
        if not math.isfinite((pose := self.pose).heading):
            raise Fault("the pose's orientation is not finite. Check the localiser")
        return pose

    def next_estimate(self, seconds: float) -> Generator[None, None, Estimate | None]:
        """Wait for a new estimate, for at most so long."""
        last, deadline = self._tracker.latest(), self._clock() + seconds
        while (latest := self._tracker.latest()) is last:
            if self._clock() >= deadline:
                return None
            yield
        return latest

    def staleness(self, since: float = -math.inf) -> str | None:
        """Why the pose is too old to drive by, if it is. Silence before `since` does not count."""
        estimate, seconds = self._tracker.latest(), self._timeout
        if estimate is None or self._clock() >= max(since, estimate.heard_at) + seconds:
            return (
                f"the pose is stale: none came for {seconds:g} s. Check the localiser, and if it "
                "is slow, that there is odometry on odom"
            )
        if estimate.heard_at >= since and estimate.lateness > seconds:
            return (
                f"the pose is stale: it comes {estimate.lateness:.1f} s late. Check the "
                "localiser's load and the clocks, and that there is odometry on odom"
            )
        return None
