"""The time on the robot's clock: of each letter, and of each step."""

import math
from typing import NamedTuple

from ltl_planner.common.durations import LEAST_SECONDS, MOST_SECONDS
from ltl_planner.robot.messages import Fault, Result, RosClock
from ltl_planner.robot.procedures import Clock


class _Reading(NamedTuple):
    steady: float
    ros: int | None
    stamp: int | None  # of the last result


class Timekeeper:
    """Tell it each command, each result and each letter.

    A simulator's time is the sum of the `seconds` that its results give, and stands still between
    them. A robot's is ROS time; or the results' stamps, if the planner does not follow the robot's
    clock; or else steady time.
    """

    def __init__(self, ros_clock: RosClock, clock: Clock) -> None:
        self._ros_clock, self._clock = ros_clock, clock
        # In seconds since the first letter. It never goes back, and it counts pauses.
        self.letter_time = 0.0
        self.step_seconds = LEAST_SECONDS  # from the last letter's command until that letter
        self.runs_ahead = False  # The robot is such a simulator.
        self._stamp: int | None = None
        self._reported = 0.0  # by all results since the last letter
        self._of_step: float | None = None  # by the last of them
        self._commanded: _Reading | None = None
        self._last_letter: _Reading | None = None

    def on_command(self) -> None:
        self._commanded, self._of_step = self._read(), None

    def on_result(self, result: Result, *, is_of_move: bool) -> None:
        self._stamp = result.stamp or None
        if result.seconds is not None and _is_duration(result.seconds):
            self._reported, self._of_step = self._reported + result.seconds, result.seconds
            self.runs_ahead = True
        elif is_of_move and result.error is None:  # A simulator need not time a HALT.
            self.runs_ahead = False

    def on_letter(self) -> None:
        now = self._read()
        step = _between(self._commanded, now) if self._of_step is None else self._of_step
        self.step_seconds = max(step, LEAST_SECONDS)
        self.letter_time, self._last_letter, self._reported = self._time_at(now), now, 0.0

    @property
    def is_simulated(self) -> bool:
        """Whether the robot shows itself to be a simulator, by its results or its clock."""
        return self.runs_ahead or self._ros_clock.is_simulated()

    @property
    def stamp(self) -> int | None:
        """The robot's time, as far as it is known."""
        return self._ros_clock.now() or self._stamp

    def now(self) -> float:
        """In the terms of `letter_time`."""
        return self._time_at(self._read())

    def since(self, time: float) -> float:
        """The seconds from a time until the last letter, as those of a step."""
        return max(self.letter_time - time, LEAST_SECONDS)

    def _time_at(self, reading: _Reading) -> float:
        if self._last_letter is None:
            return 0.0
        passed = self._reported if self.runs_ahead else _between(self._last_letter, reading)
        return self.letter_time + passed

    def _read(self) -> _Reading:
        return _Reading(self._clock(), self._ros_clock.now(), self._stamp)


def require_duration(result: Result) -> None:
    """A result's `seconds` must be a duration, if it has any."""
    if result.seconds is not None and not _is_duration(result.seconds):
        given = "no number" if math.isnan(result.seconds) else f"{result.seconds:g}"
        raise Fault(
            f'the value "seconds" of motion_result is {given}. Give how long the step took, as a '
            "plain number from 0 up, or leave it out."
        )


def _is_duration(seconds: float) -> bool:
    return 0 <= seconds <= MOST_SECONDS


def _between(then: _Reading | None, now: _Reading) -> float:
    """In seconds. A clock that was set back says nothing."""
    if then is None:
        return 0.0
    for old, new in ((then.ros, now.ros), (then.stamp, now.stamp)):
        if old is not None and new is not None and new >= old:
            return (new - old) / 1e9
    return now.steady - then.steady
