"""A planner and a simulated robot joined without ROS, on a clock that the test turns."""

from collections import deque

from ltl_planner.robot.planner import Limits, Planner
from ltl_planner.robot.senses import Senses
from ltl_planner.robot.simulated import SimulatedRobot
from ltl_planner.robot.steps import Timeouts

TIMEOUTS = Timeouts(move=10, sense=2)


class Bench:
    """`tamper[topic]` turns each message of the robot's into those that arrive."""

    def __init__(self, mission, pilot, limits=None, seed=0, save=None):
        self.now = 0.0
        self.robot = SimulatedRobot(mission, seed)
        self.commands, self.pictures, self.tamper = [], [], {}
        self.is_on = self.serves_reset = self.detector_is_on = True
        self._inbox = deque()
        senses = Senses(mission, seed)
        self.planner = Planner(
            pilot, senses, self, lambda: self.now, TIMEOUTS, limits or Limits(), save
        )

    @property
    def status(self):
        return self.planner.status()

    @property
    def moves(self):
        return [move for _, move in self.commands]

    def send_motion(self, command_id, move):
        self.commands.append((command_id, move))
        if self.is_on:
            pose, result = self.robot.obey(command_id, move, self._stamp())
            self._post("pose", pose)
            self._post("result", result)

    def send_camera(self, picture):
        self.pictures.append(picture)
        if self.detector_is_on:
            self._post("detections", self.robot.perceive(picture, self._stamp()))

    def request_reset(self):
        if self.serves_reset:
            self.robot.reset()
            self._inbox.append(lambda: self.planner.on_reset(True, ""))
        return self.serves_reset

    def has_detector(self):
        return self.detector_is_on

    def run_until(self, condition, seconds=1000):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, self.status
            self.now += 0.001 if self._inbox else 0.05
            if self._inbox:
                self._inbox.popleft()()
            self.planner.tick()

    def run_for(self, seconds):
        end = self.now + seconds
        self.run_until(lambda: self.now >= end, seconds + 1)

    def _stamp(self):
        return round(self.now * 1e9)

    def _post(self, topic, message):
        deliver = getattr(self.planner.steps, f"on_{topic}")
        for arriving in self.tamper.get(topic, lambda same: [same])(message):
            self._inbox.append(lambda arriving=arriving: deliver(arriving))
