"""Whether a robot still gets nearer to its goal."""

import math

from ltl_planner.robot.geometry import in_words
from ltl_planner.robot.messages import Blocked
from ltl_planner.robot.procedures import Clock
from ltl_planner.worlds.topology import Point

# In metres: a smaller gain may be a localiser's noise.
LEAST_GAIN = 0.1


class Headway:
    """Tell it each position. Within `near` of the goal the robot may take its time, as to turn."""

    def __init__(self, goal: Point, near: float, patience: float, clock: Clock) -> None:
        self._goal, self._near, self._patience, self._clock = goal, near, patience, clock
        self._least, self._gained_at = math.inf, clock()

    def begin_anew(self) -> None:
        self._least = math.inf

    def require(self, position: Point) -> None:
        left = math.dist(position, self._goal)
        if left <= max(self._least - LEAST_GAIN, self._near):
            self._least, self._gained_at = left, self._clock()
        elif self._clock() >= self._gained_at + self._patience:
            raise Blocked(
                f"the robot has come no nearer to {in_words(self._goal)} for {self._patience:g} s. "
                "Check that the way is clear and that the wheels turn"
            )
