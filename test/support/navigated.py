"""The Nav2 driver and a stand-in for Nav2, on a clock that the test turns."""

import math

from ltl_planner import load_mission
from ltl_planner.drivers.driver import DriverTimeouts
from ltl_planner.drivers.nav2_driver import Nav2Driver
from ltl_planner.drivers.steering import STILL, Handling, Velocity
from ltl_planner.robot.messages import Pose
from support.cases import case
from support.wheels import Wheels


class Navigated(Wheels):
    """Nav2 with AMCL. It ends a goal 0.2 m short, and then the robot coasts for a second."""

    def __init__(self, has_odometry, mission=None, at=(2.5, 0.5, 0.0), lag=20):
        self.goals, self.has_goal, self.failure = [], False, None
        self.is_up = self.obeys_cancel = True
        self.failures, self.tolerance, self.via, self.speed = [], 0.2, [], 0.25
        self.plan, self.plans = [], []  # the one that is published, and one for each next goal
        super().__init__(load_mission(mission or case("two_ends")), at, lag=lag)
        self.is_slow, self.has_odometry = True, has_odometry

    def _new_driver(self, mission, _):
        return Nav2Driver(mission, DriverTimeouts(pose=5), self, lambda: self.now, self, Handling())

    @property
    def velocity(self):
        if self.has_goal and math.dist(self.at[:2], self.goals[-1].position) < self.tolerance:
            self.has_goal = False
        if self.has_goal and self.via:
            self.via = self.via[math.dist(self.at[:2], self.via[0]) < 0.05 :]
            (x, y, _), (to_x, to_y) = self.at, [*self.via, self.goals[-1].position][0]
            self.at = x, y, math.atan2(to_y - y, to_x - x)
        return Velocity(self.speed) if self.has_goal else STILL

    def is_ready(self):
        return self.is_up

    def go_to(self, goal):
        self.goals.append(goal)
        self.at, self.has_goal, self.failure = (*self.at[:2], goal.heading), True, None
        self.plan = [Pose(0, "map", at) for at in self.plans.pop(0)] if self.plans else []
        if self.failures:
            self.has_goal, self.failure = False, self.failures.pop()

    def take_plan(self):
        plan, self.plan = self.plan, []
        return plan

    def cancel(self):
        self.has_goal &= not self.obeys_cancel

    def stays(self):
        at, later = self.at, self.now + 5
        self.run_until(lambda: self.now > later)
        return self.at == at


class Homing(Navigated):
    """It heads for its goal from wherever it is, and turns to the goal's heading at the end."""

    @property
    def velocity(self):
        if self.has_goal:
            (x, y, _), goal = self.at, self.goals[-1]
            is_there = math.dist((x, y), goal.position) < self.tolerance
            towards = math.atan2(goal.position[1] - y, goal.position[0] - x)
            self.at = x, y, goal.heading if is_there else towards
        return super().velocity
