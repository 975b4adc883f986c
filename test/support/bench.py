"""A planner and a simulated robot joined without ROS, on a clock that the test turns."""

from collections import deque
from concurrent.futures import Future

from ltl_planner import solve
from ltl_planner.executive.planner import Planner
from ltl_planner.executive.run_config import Limits, RunConfig
from ltl_planner.executive.steps import Timeouts
from ltl_planner.executive.worker import Worker, Workers
from ltl_planner.learning.config import AT_WORK
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.controller import Executor
from ltl_planner.robot.simulated import SimulatedRobot

TIMEOUTS = Timeouts(move=10, sense=2)


class Errands:
    """In place of the worker's thread. While it is held, its tasks wait."""

    def __init__(self):
        self.is_held, self.waiting = False, deque()

    def submit(self, task):
        self.waiting.append((future := Future(), task))
        self.catch_up()
        return future

    def catch_up(self):
        while self.waiting and not self.is_held:
            future, task = self.waiting.popleft()
            if not future.set_running_or_notify_cancel():
                continue
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)


class TurnedClock:
    """ROS time that follows a bench's steady clock, at an offset in seconds."""

    def __init__(self, bench):
        self.bench, self.offset = bench, 1000.0

    def now(self):
        return round((self.bench.now + self.offset) * 1e9)

    def is_simulated(self):
        return False


def executing(mission, policy=None, **options):
    policy = policy or solve(mission)
    return Bench(mission, Executor(mission, policy), first_policy=policy, **options)


def learning(mission, **options):
    return Bench(mission, new_learner(mission, Settings(), AT_WORK, None), **options)


class Bench:
    """`tamper[topic]` turns each message of the robot's into those that arrive."""

    def __init__(
        self,
        mission,
        controller,
        limits=None,
        seed=0,
        checkpoint=None,
        log=None,
        tf=None,
        timeouts=TIMEOUTS,
        **config,
    ):
        self.now = 0.0
        self.robot = SimulatedRobot(mission, seed)
        self.commands, self.pictures, self.tamper, self.keep_out = [], [], {}, None
        self.is_on = self.serves_reset = self.detector_is_on = True
        self._inbox = deque()
        self.controller, self.errands, self.ros_clock = controller, Errands(), TurnedClock(self)
        config = RunConfig(mission, controller, Settings(seed=seed), limits or Limits(), **config)
        config = config.with_checkpoint(checkpoint) if checkpoint else config
        config = config.with_log(log) if log else config
        self.scribe, self.reader, self.jobs = Errands(), Errands(), Errands()
        workers = Workers(*map(Worker, (self.errands, self.scribe, self.reader, self.jobs)))
        self.planner = Planner(config, self, lambda: self.now, timeouts, workers, tf)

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

    def send_keep_out(self, is_forbidden):
        self.keep_out = is_forbidden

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
            for thread in (self.errands, self.scribe, self.reader, self.jobs):
                thread.catch_up()
            self.planner.tick()

    def run_for(self, seconds):
        end = self.now + seconds
        self.run_until(lambda: self.now >= end, seconds + 1)

    def _stamp(self):
        return self.ros_clock.now()

    def _post(self, topic, message):
        deliver = getattr(self.planner.steps, f"on_{topic}")

        def arrive():
            for number, arriving in enumerate(self.tamper.get(topic, lambda it: [it])(message)):
                if number:
                    self.planner.tick()
                deliver(arriving)

        self._inbox.append(arrive)
