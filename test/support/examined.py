"""The conformance check joined to a robot without ROS, on a clock that the test turns."""

import math
from collections import deque
from dataclasses import replace

from ltl_planner.conformance.examiner import Examiner
from ltl_planner.conformance.findings import Grade, Rule
from ltl_planner.conformance.wiring import End, Topic
from ltl_planner.drivers.routing import way_of
from ltl_planner.robot.messages import Detections, Fault, Pose, Result, Thing
from ltl_planner.robot.procedures import Timeouts
from ltl_planner.robot.simulated import SimulatedRobot
from support.bench import TurnedClock

PERIOD = 0.1


class Examined:
    """The link. A robot fills in `obey` and `advance`, and `tamper[topic]` alters what it says."""

    def __init__(self, mission):
        self.mission, self.now, self.ros_clock = mission, 0.0, TurnedClock(self)
        self.commands, self.masks, self.tamper, self.ends, self.planners = [], [], {}, {}, []
        self.values, self._inbox = {}, deque()

    def start(self, may_move=True):
        timeouts = Timeouts(move=15, sense=3)
        self.examiner = Examiner(self.mission, self, lambda: self.now, timeouts, may_move=may_move)
        self.witness, self.findings = self.examiner.witness, self.examiner.findings
        return self

    def run_until(self, condition):
        while not condition():
            assert self.now < 1000, self.examiner.doing
            self.advance()
            while self._inbox:
                self._inbox.popleft()()
            self.examiner.tick()

    def finish(self):
        self.run_until(lambda: self.examiner.is_done)
        return self

    def graded(self, grade):
        return {rule.value for rule in Rule if self.findings[rule].grade is Grade(grade)}

    def post(self, topic, message):
        deliver = {
            "pose": self.witness.on_pose,
            "odometry": self.witness.on_odometry,
            "result": lambda it: self.witness.on_result(it, self.values),
            "detections": lambda it: self.witness.on_frame(it.stamp, lambda: it),
        }[topic]
        for arriving in self.tamper.get(topic, lambda it: [it])(message):
            self._inbox.append(lambda it=arriving: deliver(it))

    def advance(self):
        self.now += PERIOD

    def send_motion(self, command_id, move):
        self.commands.append(move)
        self.obey(command_id, move)

    def send_camera(self, picture):
        things = [Thing(None, {name: 0.1}) for name in self.witness.labelling.classes]
        self.post("detections", Detections(self.ros_clock.now(), "map", things))

    def send_keep_out(self, is_forbidden):
        self.masks.append(is_forbidden)

    def has_detector(self):
        return True

    def topic(self, name):
        return Topic(f"/{name}", ["right"], self.ends.get(name, [End("right")]))

    def rivals(self):
        return self.planners


class Simulated(Examined):
    """What the node `sim` runs."""

    def __init__(self, mission, seed=0):
        super().__init__(mission)
        self.robot = SimulatedRobot(mission, seed)

    def obey(self, command_id, move):
        pose, result = self.robot.obey(command_id, move, self.ros_clock.now())
        self.post("pose", pose)
        self.post("result", result)

    def send_camera(self, picture):
        self.post("detections", self.robot.perceive(picture, self.ros_clock.now()))


class OnBase(Examined):
    """One of our drivers, on a base of `wheels` or `navigated`."""

    def __init__(self, mission, base):
        super().__init__(mission)
        self.base, base.period = base, PERIOD
        base.listeners.append(self)
        base.send_result = lambda result: self.post("result", result)

    def on_pose(self, pose):
        self.post("pose", pose)

    def on_odometry(self, pose):
        self.post("odometry", pose)

    def obey(self, command_id, move):
        self.base.driver.on_command(command_id, move)

    def send_keep_out(self, is_forbidden):
        self.base.driver.fence.keep_out = is_forbidden

    def advance(self):
        self.base.run_until(lambda: self.base.now > self.now)
        self.now = self.base.now


class Glider(Examined):
    """A user's robot that glides to its goals. It keeps every rule, unless it is given a flaw."""

    def __init__(self, mission, at, flaw=None, early=0.0):
        super().__init__(mission)
        self.topology, self.flaw, self.early = mission.structure.topology, flaw, early
        self.at, self.heading, self.track = at, 0.0, []
        self.goal = self.way = self.owed = None  # `owed` is the result to give on arrival.
        self.heard, self.until = set(), 0.0

    def obey(self, command_id, move):
        is_repeat, self.values = command_id in self.heard, {} if self.flaw else self.values
        self.heard.add(command_id)
        if move == "HALT":
            if not (is_repeat and self.flaw == "answers each id once"):
                self._halt(Result(0, command_id))
        elif not is_repeat or self.flaw == "forgets ids":
            try:
                self._begin(Result(0, command_id), way_of(move, self.mission, self._pose()))
            except Fault as fault:
                error = None if self.flaw == "takes any move" else str(fault)
                self._answer(Result(0, command_id, error))

    def advance(self):
        super().advance()
        if self.goal:
            left = math.dist(self.at, self.goal)
            share = min(1, 0.25 * PERIOD / (left or 1))
            self.at = tuple(a + share * (b - a) for a, b in zip(self.at, self.goal, strict=True))
            self.goal = self.goal if self.at != self.goal and share < 1 else None
        left = math.dist(self.at, self.goal or self.at)
        if not left and self.way and self.flaw != "does not turn":
            self.heading = self.topology.yaw(self.way.target) or self.heading
        self.track.append(self.at)
        self.post("pose", self._pose())
        may_roll = self.way and (self.flaw == "rolls anywhere" or self._is_made(self.way.target))
        if self.owed and self.now >= self.until and left <= (self.early if may_roll else 0):
            self._arrive()

    def _is_made(self, place):
        return self.topology.place_name(place).startswith("wp_")

    def _halt(self, result):
        self.until = 0.0
        if self.goal and self.flaw == "coasts":
            share = 0.25 / math.dist(self.at, self.goal)
            self.goal = tuple(a + share * (b - a) for a, b in zip(self.at, self.goal, strict=True))
            self.owed = None
            self._answer(result)
        else:
            self.goal = self.goal if self.flaw == "finishes its move" else None
            self.owed, self.way = result, None

    def _begin(self, result, way):
        name = self.topology.place_name(way.target) if self.topology.has_gaps else None
        self.way, self.owed = way, replace(result, state=name)
        if not way.stays:
            self.goal = None if self.flaw == "is stuck" else way.end
        elif self.flaw == "fidgets":
            self.goal = (self.at[0] + 0.2, self.at[1])
        elif self.flaw != "does not wait":
            self.until = self.now + self.topology.wait_seconds

    def _arrive(self):
        result, way, self.owed = self.owed, self.way, None
        if way and self.flaw == "is blocked":
            result = replace(result, error="a cart is in the way")
            self.values = {"outcome": "blocked"}
        for _ in range({"answers twice": 2, "answers no move": 0}.get(self.flaw, 1) if way else 1):
            self._answer(result)
        if way and self.flaw == "drives on":
            self.goal = tuple(9 * b - 8 * a for a, b in zip(way.start, way.end, strict=True))
        elif way and self.flaw == "stops as it answers":
            self.goal = None

    def _answer(self, result):
        self.post("result", replace(result, stamp=self.ros_clock.now()))

    def _pose(self):
        return Pose(self.ros_clock.now(), "map", self.at, self.heading)
