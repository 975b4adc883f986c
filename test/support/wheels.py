"""A driver and a differential drive joined without ROS, on a clock that the test turns."""

import math
import random
from collections import deque

from ltl_planner.drivers.driver import DriverTimeouts
from ltl_planner.drivers.steering import STILL, Handling
from ltl_planner.drivers.wheel_driver import WheelDriver
from ltl_planner.robot.messages import Pose
from support.bench import TurnedClock


def rolled(x, y, heading, forward, turning, seconds):
    midway = heading + turning * seconds / 2
    x, y = x + forward * seconds * math.cos(midway), y + forward * seconds * math.sin(midway)
    return x, y, heading + turning * seconds


def has_news(said, at, stride=0.25):
    """Whether AMCL would speak again."""
    return said is None or math.dist(said[:2], at[:2]) > stride or abs(said[2] - at[2]) > 0.2


class Wheels:
    """Like Gazebo's DiffDrive, it keeps its last velocity. That takes effect `lag` periods late."""

    def __init__(self, mission, at, handling=None, period=0.05, lag=0):
        self.now, self.at, self.period = 0.0, at, period
        self.sent, self.results, self.track, self.listeners = [], [], [], []
        self.is_stuck, self.has_localiser, self.is_heard = False, True, True
        self._pending = deque([STILL] * lag)
        self.ros_clock, self.is_slow, self.has_odometry, self._said = (
            TurnedClock(self),
            False,
            False,
            None,
        )
        self.least = self.creep = 0, 0  # speeds below which it stands; and at which it creeps
        self.stride, self.lateness, self.noise = 0.25, 0.0, 0.0  # the localiser's
        self._under_way, self._draw = deque(), random.Random(0)
        self.driver = self._new_driver(mission, handling or Handling())

    def _new_driver(self, mission, handling):
        return WheelDriver(mission, DriverTimeouts(), self, lambda: self.now, self, handling)

    @property
    def velocity(self):
        return self.sent[-1] if self.sent else STILL

    def send_velocity(self, velocity):
        self.sent.append(velocity)

    def send_result(self, result):
        self.results.append(result)

    def is_listening(self):
        return self.is_heard

    def run_until(self, condition, seconds=100):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline
            self.now += self.period
            self._pending.append(self.velocity)
            speeds = zip(self._pending.popleft(), self.least, self.creep, strict=True)
            velocity = [speed * (abs(speed) >= least) + creep for speed, least, creep in speeds]
            self.at = self.at if self.is_stuck else rolled(*self.at, *velocity, self.period)
            self.track.append(self.at[:2])
            self._publish()
            self.driver.tick()

    def _publish(self):
        """A slow localiser has AMCL's habits. The odometry's frame is turned, and it drifts."""
        stamp, (x, y, heading) = self.ros_clock.now(), self.at
        if self.has_odometry:
            odometry = Pose(stamp, "odom", (7 - 1.03 * y, 1.03 * x), heading + math.pi / 2)
            self._hear("odometry", odometry)
        if self.has_localiser and (not self.is_slow or has_news(self._said, self.at, self.stride)):
            self._said, position = self.at, tuple(self._draw.gauss(it, self.noise) for it in (x, y))
            self._under_way.append(
                (self.now + self.lateness, Pose(stamp, "map", position, heading))
            )
        while self._under_way and self._under_way[0][0] <= self.now + 1e-9:
            self._hear("pose", self._under_way.popleft()[1])

    def _hear(self, topic, pose):
        for listener in (self.driver.tracker, *self.listeners):
            getattr(listener, f"on_{topic}")(pose)

    def begin(self, move):
        """Command a move, and run until the robot is well under way."""
        self.driver.on_command("begun", move)
        self.run_until(lambda: self.velocity.forward > 0.2)

    def outcome(self, command_id="begun"):
        self.run_until(lambda: self.results and self.results[-1].command_id == command_id)
        return self.results[-1]

    def make(self, move):
        self.driver.on_command(command_id := str(len(self.results)), move)
        return self.outcome(command_id)
