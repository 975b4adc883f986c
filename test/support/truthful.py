"""A robot that takes time to move and knows its own truth, while its messages come late."""

import heapq
import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

from ltl_planner import solve
from ltl_planner.policy.controller import Executor
from ltl_planner.robot.frames import NoTransform, Transform
from ltl_planner.robot.messages import Detections, Pose, Result, Thing
from support.bench import Bench

PERIOD = 0.1
SHIFTS = {"up": (0, 1), "right": (1, 0), "down": (0, -1), "left": (-1, 0), "none": (0, 0)}


@dataclass
class Habits:
    """A test may change them at any time."""

    pose_delay: float = 0.0
    detection_delay: float = 0.0
    jitter: float = 0.0  # the share of a delay that each message may save
    stride: float = 0.0  # metres between the localiser's poses; with 0 it streams
    source: str | None = None  # beside the localiser: `tf`, `odometry` or `result`
    reports_empty_scenes: bool = True
    slip: float = 0.0


class Truthful(Bench):
    """On a grid of 1 m cells. Its detector sees what its own cell has with certainty."""

    base_frame = "base_link"

    def __init__(self, mission, habits, seed=0, policy=None, **options):
        self.mission, self.habits, self.draw = mission, habits, random.Random(seed)
        self.at = np.add(mission.structure.topology.cells[mission.structure.start], 0.5)
        self.way, self.command_id, self.via, self.said = [], None, None, None
        self.events, self.order, self.last_arrival = [], itertools.count(), {}
        self.wrong, self.read, self.visited = [], 0, set()
        policy = policy or solve(mission)
        controller = Executor(mission, policy)
        super().__init__(mission, controller, tf=self, **options)
        labelling = self.planner.steps.labelling
        conclude = labelling.conclude
        labelling.conclude = lambda *given, **more: self._compare(conclude(*given, **more))

    @property
    def place(self):
        return self.mission.structure.topology.place_in[tuple(map(math.floor, self.at))]

    @property
    def letter(self):
        return next(iter(self.mission.place_labels[self.place]))

    def latest(self, *_):
        if self.habits.source != "tf":
            raise NoTransform("no base_link")
        return Transform(self.ros_clock.now(), np.eye(3), np.array([*self.at, 0]))

    def send_motion(self, command_id, move):
        self.commands.append((command_id, move))
        self.command_id, self.way, grid = command_id, [], self.mission.structure
        if move != "HALT":
            slips = self.draw.random() < self.habits.slip
            made = self.draw.choice(list(SHIFTS)) if slips else move
            end = tuple(np.add(grid.topology.cells[self.place], SHIFTS[made]))
            if end in grid.topology.place_in and made != "none":
                aside = [self.draw.uniform(-0.1, 0.1) for _ in "xy"]
                self.way = [*(self.via or []), np.add(end, 0.5) + aside]

    def send_camera(self, picture):
        """Its detector does not listen."""

    def run_until(self, condition, seconds=1000):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, self.status
            self.now += PERIOD
            self._drive()
            self._sense()
            while self.events and self.events[0][0] <= self.now + 1e-9:
                *_, topic, message = heapq.heappop(self.events)
                getattr(self.planner.steps, f"on_{topic}")(message)
                self.planner.tick()
            self.planner.tick()

    def _compare(self, outcome):
        self.read += 1
        if outcome != (self.place, self.letter):
            self.wrong.append(self.now)
        return outcome

    def _drive(self):
        if self.way:
            gap = self.way[0] - self.at
            self.at = self.at + gap * min(1, 0.5 * PERIOD / math.hypot(*gap))
            self.way = self.way[math.dist(self.at, self.way[0]) < 1e-9 :]
            self.visited.add(self.place)
        elif self.command_id:
            position = tuple(self.at) if self.habits.source == "result" else None
            self._say("result", Result(self.ros_clock.now(), self.command_id, position=position))
            self.command_id = None

    def _sense(self):
        habits, stamp = self.habits, self.ros_clock.now()
        if self.said is None or math.dist(self.said, self.at) >= habits.stride:
            self.said = self.at
            self._say("pose", Pose(stamp, "map", tuple(self.at)), habits.pose_delay)
        if habits.source == "odometry":
            self._say("odometry", Pose(stamp, "odom", (7 - self.at[1], self.at[0]), math.pi / 2))
        classes, structure = self.mission.robot.classes, self.mission.structure
        things = [Thing(None, {it: 1.0}) for it in classes if self.letter & structure.letter([it])]
        if things or habits.reports_empty_scenes:
            self._say("detections", Detections(stamp, "map", things), habits.detection_delay)

    def _say(self, topic, message, delay=0.0):
        """Each topic keeps its order."""
        due = self.now + delay * (1 - self.habits.jitter * self.draw.random())
        self.last_arrival[topic] = due = max(due, self.last_arrival.get(topic, 0))
        heapq.heappush(self.events, (due, next(self.order), topic, message))
