"""Whether the robot has moved, as far as its odometry or its poses show."""

import math
from typing import NamedTuple

from ltl_planner.drivers.steering import angle_between
from ltl_planner.robot.messages import Pose


class Play(NamedTuple):
    """By how much a standing robot's poses may differ."""

    metres: float
    radians: float


# A localiser's poses are noisy, and jump as it corrects itself. Odometry does neither.
OF_ODOMETRY, OF_POSES = Play(0.03, 0.1), Play(0.1, 0.2)


class Shift(NamedTuple):
    metres: float
    radians: float
    is_drive: bool  # and not only a turn

    def __str__(self) -> str:
        return f"moved {self.metres:.2f} m" if self.is_drive else f"turned {self.radians:.2f} rad"


class Track:
    """The poses of one source."""

    def __init__(self, play: Play) -> None:
        self._play = play
        self.poses: list[Pose] = []

    def add(self, pose: Pose) -> None:
        if math.isfinite(sum(pose.position)):
            self.poses.append(pose)

    def first_since(self, stamp: int) -> Pose | None:
        return next((pose for pose in self.poses if pose.stamp >= stamp), None)

    def shift_from(self, then: Pose | None) -> Shift | None:
        """To the last pose. None unless that is more than noise."""
        if then is None:
            return None
        metres = math.dist(then.position, self.poses[-1].position)
        turn = self.poses[-1].heading - then.heading
        radians = abs(angle_between(0, turn)) if math.isfinite(turn) else 0.0
        is_drive = metres > self._play.metres
        return (
            Shift(metres, radians, is_drive) if is_drive or radians > self._play.radians else None
        )


class Mark:
    """The present moment, against which later motion is measured."""

    def __init__(self, track: Track) -> None:
        self._track, self._pose = track, track.poses[-1] if track.poses else None

    def shift(self) -> Shift | None:
        return self._track.shift_from(self._pose)
