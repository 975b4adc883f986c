"""The protocol's promises, while messages are delayed, reordered, doubled and lost both ways."""

import heapq
import itertools
import random

import pytest

from ltl_planner import load_mission, solve
from ltl_planner.policy.controller import Executor
from ltl_planner.robot.messages import Detections, Pose, Result, Thing
from support.bench import TIMEOUTS, Bench
from support.cases import case

MISSION = load_mission(case("two_ends"))
SHIFTS = {"left": -1, "right": 1}
LONGEST_DELAY = 3
# One step, with all its timeouts.
LONGEST_WAIT = 2 * TIMEOUTS.move + 2 * TIMEOUTS.sense + 1


class Unreliable(Bench):
    """A robot that takes time to move, and a detector that streams.

    Commands keep their order, as on one reliable topic, and may be late or lost. What the robot
    says may also come twice, and in any order.
    """

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.loss, self.doubling = draw.choice([0, 0.03, 0.15]), draw.choice([0.05, 0.4])
        self.is_silent_at_rest, self.events, self.order = seed % 2, [], itertools.count()
        self.x, self.under_way, self.rested_at, self.commands_arrive = 2, None, 0, 0
        self.frames, self.letters, self.moves_made = {}, [], 0
        super().__init__(MISSION, Executor(MISSION, solve(MISSION)))
        labelling = self.planner.steps.labelling
        look_at = labelling.look_at
        labelling.look_at = lambda seen, *rest: self.note(seen) or look_at(seen, *rest)
        self.planner.steps.on_pose(self.pose())
        self.stream()

    def after(self, seconds, event):
        heapq.heappush(self.events, (self.now + seconds, next(self.order), event))

    def delay(self):
        return self.draw.uniform(0, LONGEST_DELAY if self.draw.random() < 0.1 else 0.1)

    def say(self, topic, message):
        deliver = getattr(self.planner.steps, f"on_{topic}")
        while self.draw.random() >= self.loss:
            self.after(self.delay(), lambda: deliver(message))
            if self.draw.random() >= self.doubling:
                break

    def pose(self):
        return Pose(self.ros_clock.now(), "map", (self.x + 0.5, 0.5))

    def stream(self):
        things = [Thing(None, {"a": self.x == 0, "b": self.x == 4})]
        self.frames[stamp := self.ros_clock.now()] = self.moves_made, self.under_way
        self.say("detections", Detections(stamp, "map", things))
        if not self.is_silent_at_rest:
            self.say("pose", self.pose())
        self.after(0.2, self.stream)

    def send_motion(self, command_id, move):
        self.commands.append((command_id, move))
        if self.draw.random() >= self.loss:
            self.commands_arrive = max(self.commands_arrive, self.now + self.delay())
            self.after(self.commands_arrive - self.now + 1e-6, lambda: self.obey(command_id, move))
            self.commands_arrive += 1e-5

    def send_camera(self, picture):
        """Its detector does not listen."""

    def obey(self, command_id, move):
        if move == "HALT":
            self.under_way = None
            self.say("pose", self.pose())
            self.say("result", Result(self.ros_clock.now(), command_id))
        else:
            assert self.under_way is None, "two moves are under way"
            self.under_way = command_id
            seconds = self.draw.uniform(0.1, 1) if self.draw.random() < 0.97 else 2 * TIMEOUTS.move
            self.after(seconds, lambda: self.arrive(command_id, move))

    def arrive(self, command_id, move):
        if self.under_way == command_id:
            self.x, self.under_way = min(max(self.x + SHIFTS.get(move, 0), 0), 4), None
            self.moves_made += 1
            self.say("pose", self.pose())
            self.say("result", Result(self.ros_clock.now(), command_id))

    def note(self, seen):
        assert self.frames[seen.stamp] == (self.moves_made, None), "a frame of an earlier time"
        self.letters.append(seen.stamp)

    def run(self, seconds):
        """An operator resumes after each pause, and now and then pauses for no reason."""
        progress, since = None, 0
        while self.now < seconds:
            self.now = min(self.events[0][0], self.now + 0.05)
            if self.events[0][0] <= self.now:
                heapq.heappop(self.events)[2]()
            self.planner.tick()
            if self.draw.random() < (0.05 if self.planner.is_paused else 0.001):
                self.planner.resume() or self.planner.pause("by an operator")
            if progress != (now := (len(self.letters), self.planner.is_paused)):
                progress, since = now, self.now
            assert self.now - since < LONGEST_WAIT, f"no end to: {self.status.message}"


@pytest.mark.parametrize("seed", range(40))
def test_one_move_at_a_time_each_letter_once_and_an_end_to_every_wait(seed):
    world = Unreliable(seed)
    world.run(300)
    moves = [command_id for command_id, move in world.commands if move != "HALT"]
    assert len(set(moves)) == len(moves)
    assert len(set(world.letters)) == len(world.letters)
    assert world.status.step <= world.controller.run.steps <= len(moves)
    assert world.status.rounds >= 2
