"""How the robot moves, as its last poses show it."""

import math
from collections import deque

import numpy as np

from ltl_planner.drivers.steering import angle_between
from ltl_planner.kernels.compiled import Floats
from ltl_planner.robot.messages import Pose

# Metres a second, below which the robot stands. It is well below any base's creeping.
STANDING_SPEED = 0.008
# A turn counts as the motion of a point so many metres from the robot's centre.
LEVER = 0.25
# Noisy poses show that the robot stands only by their trend over so many seconds.
TREND_SECONDS = 2.0


class Motion:
    """Add each new pose, with the seconds since the one before."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, ...]] = deque()  # time, x, y, and the lever's way

    def add(self, pose: Pose, gap: float) -> None:
        if not math.isfinite(sum(pose.position) + pose.heading):  # It must not hold up an answer.
            pose = Pose(0, "", (0.0, 0.0))
        time, *_, way = self._samples[-1] if self._samples else (0.0, 0.0)
        way += LEVER * angle_between(way / LEVER, pose.heading)
        self._samples.append((time + gap, *pose.position, way))
        while len(self._samples) > 2 and self._samples[1][0] <= time + gap - TREND_SECONDS:
            self._samples.popleft()

    def stands(self, seconds: float) -> bool:
        """Whether it has stood for so long."""
        if (recent := self._last(seconds)) is None:
            return False
        time, *extent = np.ptp(recent, axis=0)
        if math.hypot(*extent) <= STANDING_SPEED * time:
            return True
        longer = self._last(TREND_SECONDS)
        return longer is not None and math.hypot(*_trend(longer)) <= STANDING_SPEED

    def velocity(self, seconds: float) -> Floats:
        """Along x, along y, and to the left in radians, over so long."""
        recent = self._last(seconds)
        return np.zeros(3) if recent is None else _trend(recent) / (1, 1, LEVER)

    def _last(self, seconds: float) -> Floats | None:
        """The fewest samples that span so long, if all do."""
        recent = []
        for sample in reversed(self._samples):
            recent.append(sample)
            if recent[0][0] - sample[0] >= seconds:
                return np.array(recent)
        return None


def _trend(samples: Floats) -> Floats:
    """The least-squares slope of each other column over the first."""
    centred = samples - samples.mean(axis=0)
    return np.asarray(centred[:, 0] @ centred[:, 1:] / (centred[:, 0] @ centred[:, 0]))
