import math

import pytest

from ltl_planner import load_mission
from ltl_planner.robot.driver import Patience
from ltl_planner.robot.messages import Pose
from ltl_planner.robot.nav2_driver import Nav2Driver
from ltl_planner.robot.steering import STILL, Velocity
from support.cases import case
from support.wheels import Wheels


class Navigated(Wheels):
    """Nav2 with AMCL. It ends a goal 0.2 m short, and then the robot coasts for a second."""

    def __init__(self, has_odometry):
        self.goals, self.has_goal, self.failure = [], False, None
        self.is_up = self.obeys_cancel = True
        super().__init__(load_mission(case("two_ends")), (2.5, 0.5, 0.0), lag=20)
        self.is_slow, self.has_odometry = True, has_odometry

    def _new_driver(self, mission, _):
        return Nav2Driver(mission, Patience(pose=5), self, lambda: self.now, self)

    @property
    def velocity(self):
        if self.has_goal and math.dist(self.at[:2], self.goals[-1].position) < 0.2:
            self.has_goal = False
        return Velocity(0.25) if self.has_goal else STILL

    def is_ready(self):
        return self.is_up

    def go_to(self, goal):
        self.goals.append(goal)
        self.at, self.has_goal, self.failure = (*self.at[:2], goal.heading), True, None

    def cancel(self):
        self.has_goal &= not self.obeys_cancel

    def stays(self):
        at, later = self.at, self.now + 5
        self.run_until(lambda: self.now > later)
        return self.at == at


@pytest.fixture(params=[True, False], ids=["odometry", "no odometry"])
def robot(request):
    return Navigated(request.param)


def test_a_move_is_a_goal_at_the_next_centre_and_ends_at_rest(robot):
    for move in ["left", "up", "none", "right"]:
        assert robot.make(move).error is None
        assert robot.stays()
    goals = [(goal.frame, goal.position, goal.heading) for goal in robot.goals]
    assert goals == [("map", (1.5, 0.5), math.pi), ("map", (2.5, 0.5), 0)]


def test_halt_cancels_and_is_answered_only_once_the_robot_stands(robot):
    robot.begin("right")
    robot.run_until(lambda: robot.at[0] > 2.6)
    assert robot.make("HALT").error is None
    assert robot.stays()
    assert (robot.at[0] < 3, len(robot.results)) == (True, 1)


def test_a_goal_that_fails_is_an_error(robot):
    robot.begin("right")
    robot.has_goal, robot.failure = False, "aborted the goal"
    assert "Nav2 aborted the goal" in robot.outcome().error


def test_a_detour_is_cancelled(robot):
    robot.begin("right")
    robot.at = (2.5, 0.5, math.pi)
    assert "more than a cell" in robot.outcome().error
    assert robot.stays()


@pytest.mark.parametrize("change", [{"has_localiser": False}, {"is_stuck": True}])
def test_a_dead_localiser_or_a_stuck_robot_cancels_the_goal(robot, change):
    robot.begin("right")
    robot.goals[-1] = Pose(0, "map", (9, 9))  # It would go on for ever.
    vars(robot).update(change)
    error = robot.outcome().error
    assert "stale" in error or "deadline" in error
    assert (robot.has_goal, robot.now < 30) == (False, True)


def test_a_goal_that_cannot_be_cancelled_is_an_error_and_no_other_is_sent(robot):
    robot.begin("right")
    robot.obeys_cancel, robot.is_stuck = False, True
    assert "does not cancel" in robot.make("HALT").error
    assert robot.make("left").error
    assert len(robot.goals) == 1


def test_without_nav2_a_move_is_an_error_and_halt_is_answered(robot):
    robot.is_up = False
    assert robot.make("HALT").error is None
    assert "nobody serves navigate_to_pose" in robot.make("right").error


def test_it_cancels_when_it_quits(robot):
    robot.begin("right")
    robot.driver.quit()
    assert not robot.has_goal
