import itertools
import math
import random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ltl_planner import InputError, load_mission
from ltl_planner.drivers.driver import DriverTimeouts
from ltl_planner.drivers.steering import STILL, Handling
from ltl_planner.drivers.wheel_driver import WheelDriver
from ltl_planner.robot.frames import Transform
from support.cases import case
from support.wheels import Wheels

ROOM = """
version: 1
formula: F a
world:
  type: grid
  map: |
    ...a
    .#.#
    ....
  legend: {a: {a: 1}}
  start: [0, 0]
"""
FREE = {(x, y) for x in range(4) for y in range(3)} - {(1, 1), (3, 1)}
SHIFTS = {"up": (0, 1), "right": (1, 0), "down": (0, -1), "left": (-1, 0), "none": (0, 0)}


@pytest.fixture
def wheels(mission_of):
    return Wheels(mission_of(ROOM), (0.5, 0.5, 0.0))


@pytest.mark.parametrize("seed", range(12))
def test_moves_end_near_the_centre_within_the_limits_and_clear_of_walls(seed, mission_of):
    draw = random.Random(seed)
    cell, period, lag = draw.choice([0.4, 1, 2]), draw.choice([0.02, 0.1]), draw.randint(0, 2)
    handling = Handling(max_speed=draw.uniform(0.2, 1), may_reverse=seed % 2 == 0)
    mission = mission_of(f"{ROOM}robot: {{cell_size: {cell}}}")
    start = (draw.uniform(0.25, 0.75) * cell, draw.uniform(0.25, 0.75) * cell, draw.uniform(-3, 3))
    wheels, here = Wheels(mission, start, handling, period, lag), (0, 0)
    for move in ["right", *draw.choices(list(SHIFTS), k=25)]:
        assert wheels.make(move).error is None
        there = here[0] + SHIFTS[move][0], here[1] + SHIFTS[move][1]
        here = there if there in FREE else here
        assert math.dist(wheels.at[:2], [(n + 0.5) * cell for n in here]) < 0.1 * cell
        assert wheels.velocity == STILL
    for (x, y), dx, dy in itertools.product(wheels.track, (-0.2, 0.2), (-0.2, 0.2)):
        assert (math.floor(x / cell + dx), math.floor(y / cell + dy)) in FREE
    for before, now in itertools.pairwise(wheels.sent):
        assert -handling.max_speed * handling.may_reverse <= now.forward <= handling.max_speed
        assert abs(now.turning) <= handling.max_turn_speed
        assert abs(now.forward - before.forward) <= handling.max_acceleration * period + 1e-6
        assert abs(now.turning - before.turning) <= handling.max_turn_acceleration * period + 1e-6


@pytest.mark.parametrize("move", ["left", "down", "none"])
def test_a_move_into_a_wall_or_off_the_map_is_over_without_a_turn_of_the_wheels(wheels, move):
    assert wheels.make(move).error is None
    assert set(wheels.sent) == {STILL}


def test_a_stale_pose_stops_it(wheels):
    wheels.begin("right")
    wheels.has_localiser, lost_at = False, wheels.now
    wheels.run_until(lambda: wheels.velocity == STILL)
    assert wheels.now - lost_at <= 0.6
    assert "stale" in wheels.outcome().error


def test_it_steers_by_odometry_between_the_poses_of_a_slow_localiser(wheels):
    wheels.is_slow = wheels.has_odometry = True
    for move, centre in [("right", 1.5), ("none", 1.5), ("right", 2.5), ("left", 1.5)]:
        assert wheels.make(move).error is None
        assert math.dist(wheels.at[:2], (centre, 0.5)) < 0.1
        assert math.dist(wheels.at[:2], wheels.results[-1].position) < 0.02


def test_tf_will_do_until_a_localiser_that_latches_nothing_first_speaks(mission_of):
    class WithTf(Wheels):
        base_frame = "base_link"

        def _new_driver(self, mission, handling):
            return WheelDriver(
                mission, DriverTimeouts(), self, lambda: self.now, self, handling, self
            )

        def latest(self, *_):
            turn = Rotation.from_euler("z", self.at[2]).as_matrix()
            return Transform(self.ros_clock.now(), turn, np.array([*self.at[:2], 0]))

    wheels = WithTf(mission_of(ROOM), (0.5, 0.5, 0.0))
    wheels.is_slow, wheels._said = True, wheels.at
    assert wheels.make("up").error is None
    assert math.dist(wheels.at[:2], (0.5, 1.5)) < 0.1


def test_odometry_does_not_hide_a_dead_localiser(wheels):
    wheels.is_slow = wheels.has_odometry = True
    wheels.make("HALT")
    wheels.has_localiser = False
    assert wheels.make("right").error is None
    assert "none came for 1.5 m" in wheels.make("right").error
    assert (wheels.velocity, wheels.at[0] < 2.1) == (STILL, True)


@pytest.mark.parametrize(("stride", "cell"), [(0.9, 1), (1, 1), (0.25, 0.25)])
def test_odometry_bridges_a_localiser_that_speaks_seldom(mission_of, stride, cell):
    wheels = Wheels(mission_of(f"{ROOM}robot: {{cell_size: {cell}}}"), (cell / 2, cell / 2, 0.0))
    wheels.is_slow, wheels.has_odometry, wheels.stride = True, True, stride
    for x in (1.5, 2.5, 3.5):
        result = wheels.make("right")
        assert result.error is None
        assert math.dist(result.position, (x * cell, cell / 2)) < 0.1 * cell


def test_late_poses_stop_it_unless_odometry_makes_up_for_them(wheels):
    wheels.lateness = 0.7
    assert "0.7 s late" in wheels.make("right").error
    assert set(wheels.sent) == {STILL}
    wheels.has_odometry = True
    assert wheels.make("right").error is None
    assert math.dist(wheels.at[:2], (1.5, 0.5)) < 0.1


@pytest.mark.parametrize(("least", "cell"), [((0.13, 0), 1), ((0.2, 0.3), 0.25), ((0, 0.6), 1)])
def test_a_base_that_ignores_low_speeds_gets_there(mission_of, least, cell):
    wheels = Wheels(mission_of(f"{ROOM}robot: {{cell_size: {cell}}}"), (cell / 2, cell / 2, 0.0))
    wheels.least = least
    for move, x, y in [("right", 1.5, 0.5), ("right", 2.5, 0.5), ("up", 2.5, 1.5)]:
        assert wheels.make(move).error is None
        assert math.dist(wheels.at[:2], (x * cell, y * cell)) <= 0.3 * cell
    assert wheels.now < 40


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("creep", [(0.04, 0), (0.02, 0), (0, 0.1)])
def test_a_base_that_creeps_is_not_standing_and_one_whose_pose_jitters_is(wheels, creep, noise):
    wheels.creep, wheels.noise = creep, noise
    wheels.driver.on_command("halt", "HALT")
    wheels.run_until(lambda: wheels.now > 10)
    assert wheels.results == []
    wheels.creep = 0, 0
    assert (wheels.outcome("halt").error, wheels.now < 14) == (None, True)


def test_a_halt_with_a_silent_localiser_is_stamped_now(wheels):
    wheels.is_slow = True
    wheels.run_until(lambda: wheels.now > 60)
    assert wheels.make("HALT").stamp == wheels.ros_clock.now()


def test_its_deadline_stops_it(wheels):
    wheels.begin("right")
    wheels.is_stuck = True
    assert "deadline" in wheels.outcome().error
    assert (wheels.velocity, round(wheels.now)) == (STILL, 25)


def test_halt_is_answered_once_the_robot_stands(mission_of):
    wheels = Wheels(mission_of(ROOM), (0.5, 0.5, 0.0), lag=10)
    wheels.begin("right")
    wheels.run_until(lambda: wheels.at[0] > 0.7)
    assert wheels.make("HALT").error is None
    stood_at = wheels.at
    wheels.run_until(lambda: wheels.now > 10)
    assert wheels.at == stood_at
    assert len(wheels.results) == 1


def test_it_stops_when_it_quits(wheels):
    wheels.begin("right")
    wheels.driver.quit()
    assert wheels.velocity == STILL
    assert "shut down" in wheels.outcome().error
    assert wheels.make("HALT").error is None
    assert "shut down" in wheels.make("right").error


def test_a_move_that_comes_twice_is_made_once(wheels):
    wheels.begin("right")
    wheels.driver.on_command("begun", "right")
    wheels.outcome()
    wheels.driver.on_command("begun", "right")
    wheels.run_until(lambda: wheels.now > 30)
    assert (round(wheels.at[0], 1), len(wheels.results)) == (1.5, 1)


def test_a_move_during_another_stops_both(wheels):
    wheels.begin("right")
    assert "still under way" in wheels.make("up").error
    assert wheels.velocity == STILL


@pytest.mark.parametrize(
    ("change", "move", "message"),
    [
        ({}, "rigth", 'Did you mean "right"'),
        ({"is_heard": False}, "right", "nobody subscribes to cmd_vel"),
        ({"has_localiser": False}, "right", "stale"),
        ({"at": (math.nan, 0.5, 0.0)}, "right", "not finite"),
        ({"at": (1.5, 1.5, 0.0)}, "right", "in a wall"),
    ],
)
def test_a_move_that_cannot_be_made_is_an_error(wheels, change, move, message):
    vars(wheels).update(change)
    assert message in wheels.make(move).error
    assert set(wheels.sent) == {STILL}


def test_it_needs_a_grid():
    with pytest.raises(InputError, match="type: grid"):
        Wheels(load_mission(case("no_guessing")), (0, 0, 0))
