import math

import numpy as np
import pytest

from ltl_planner import load_mission
from ltl_planner.drivers.nav2_driver import Failure
from ltl_planner.drivers.steering import STILL, Velocity
from ltl_planner.robot.messages import Pose
from support.cases import OFFICE
from support.navigated import Navigated

ABORTED = Failure("Nav2 aborted the goal", is_abort=True)
REJECTED = Failure("Nav2 rejected the goal", is_rejection=True)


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


def test_a_goal_that_another_cancels_is_an_error(robot):
    robot.begin("right")
    robot.has_goal, robot.failure = False, Failure("Nav2 cancelled the goal")
    assert ("Nav2 cancelled the goal" in robot.outcome().error, len(robot.goals)) == (True, 1)


def test_an_aborted_goal_is_sent_again_but_not_for_ever(robot):
    robot.failures = [ABORTED] * 2
    assert (robot.make("right").error, round(robot.at[0] - 0.5)) == (None, 3)
    robot.failures = [ABORTED] * 9
    assert "Nav2 aborted the goal, in 3 tries" in robot.make("left").error


def test_it_waits_for_a_nav2_that_is_not_yet_active(robot):
    robot.failures = [REJECTED] * 15
    assert (robot.make("right").error, round(robot.at[0] - 0.5)) == (None, 3)
    robot.failures = [REJECTED] * 1000
    result = robot.make("left")
    assert (result.is_not_ready, "activate it" in result.error) == (True, True)


def test_success_outside_the_cell_is_an_error(robot):
    robot.tolerance = 0.8
    assert "short of (3.5, 0.5), outside that cell" in robot.make("right").error


def test_a_base_that_creeps_after_a_cancel_gets_no_new_goal():
    robot = Navigated(has_odometry=True)
    robot.begin("right")
    robot.creep = 0.04, 0
    assert "does not come to rest" in robot.make("HALT").error
    assert (bool(robot.make("left").error), len(robot.goals)) == (True, 1)


@pytest.mark.parametrize("keep_out", ["stairs", "kitchen", "not said"])
def test_it_stops_at_the_border_of_a_forbidden_region_and_of_no_other(keep_out):
    robot, grid = Navigated(True, OFFICE, (1.5, 0.5, 0.0), lag=6), load_mission(OFFICE).structure
    if keep_out in grid.propositions:
        robot.driver.fence.keep_out = np.array(grid.map_letters) == grid.letter([keep_out])
    robot.via = [(2.0, -0.3)]
    error, lowest = robot.make("right").error, min(y for _, y in robot.track)
    if keep_out == "kitchen":
        assert (error, lowest < 0) == (None, True)
    else:
        assert "(stairs), which the mission forbids" in error
        assert (robot.stays(), 0 < lowest < 0.3) == (True, True)


def by_the_stairs(at, kind=Navigated, lag=2):
    """They are below y = 0, from x = 1 to 3."""
    robot, grid = kind(True, OFFICE, at, lag=lag), load_mission(OFFICE).structure
    robot.driver.fence.keep_out = np.array(grid.map_letters) == grid.letter(["stairs"])
    return robot


def test_a_plan_through_a_forbidden_region_is_stopped_at_once_and_anothers_is_not():
    robot = by_the_stairs((1.5, 0.5, 0.0))
    robot.plans = [[(1.5, 0.5), (2.0, -0.1), (2.5, 0.5)], [(1.5, 0.5), (2.0, -0.1), (7.0, 2.0)]]
    assert "planned a way through the cell at (2.5, -0.5) (stairs)" in robot.make("right").error
    assert (len(robot.goals), math.dist(robot.at[:2], (1.5, 0.5)) < 0.03) == (1, True)
    assert robot.make("right").error is None


def test_however_often_it_is_resumed_it_does_not_creep_over_a_border():
    robot = by_the_stairs((1.5, 0.5, 0.0), lag=6)
    for _ in range(12):
        robot.via = [(1.7, -0.5)]
        error = robot.make("right").error
    assert ("drive the robot clear" in error, min(y for _, y in robot.track) > 0) == (True, True)


def test_a_swerve_from_a_clear_plan_is_stopped_and_the_goal_sent_again():
    robot = by_the_stairs((1.5, 0.5, 0.0), lag=1)
    robot.plans, robot.via, robot.speed = [[(1.5, 0.5), (2.5, 0.5)]], [(2.2, -0.1)], 0.5
    robot.begin("right")
    robot.run_until(lambda: not robot.has_goal)
    robot.via = [(2.5, 0.5)]
    assert (robot.outcome().error, len(robot.goals)) == (None, 2)


class Pursuing(Navigated):
    """Like pure pursuit after a corner, it sets off on an arc, and does not turn on the spot."""

    @property
    def velocity(self):
        self.has_goal = self.has_goal and self.at[0] < 1.3
        return Velocity(0.36, 0.56) if self.has_goal else STILL

    def go_to(self, goal):
        self.has_goal, self.failure = True, None


def test_a_robot_that_curves_clear_of_a_border_is_not_stopped():
    robot = by_the_stairs((0.45, 0.74, -math.pi / 2), Pursuing)
    assert (robot.make("right").error, 0 < min(y for _, y in robot.track) < 0.13) == (None, True)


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
    result = robot.make("right")
    assert ("nobody serves navigate_to_pose" in result.error, result.is_not_ready) == (True, True)


def test_it_cancels_when_it_quits(robot):
    robot.begin("right")
    robot.driver.quit()
    assert not robot.has_goal
