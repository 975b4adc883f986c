"""A graph's steps through the bridge, on wheels that do just as they are told."""

import math
from dataclasses import replace

import pytest

from ltl_planner import load_mission
from ltl_planner.drivers.steering import STILL, Velocity
from ltl_planner.gazebo.bridge import Bridge
from ltl_planner.gazebo.rover import ROVER
from ltl_planner.gazebo.scenery import Scenery
from ltl_planner.gazebo.tuning import CONTROL_PERIOD
from ltl_planner.gazebo.world import GazeboWorld
from support.wheels import rolled

FLAT_OUT = Velocity(3.0, 0.0)
LINE = """
version: 2
formula: "G F b & G !spill"
world:
  type: graph
  places:
    a: [0, 0]
    b: {{at: [4, 0], labels: {{spill: {spill}}}}}
    beside: {{at: [3.1, 0.1], labels: {{smoke: 1}}}}
    c: [8, 0]
  edges: [{{between: [a, b], {edge}}}, {{between: [b, c], {next_edge}}}, [a, beside]]
  wait: 7s
  start: a
robot: {{speed: {speed}}}
"""


class Kinematics:
    """Stands in for `Physics`."""

    def __init__(self, rover):
        self.rover, self.wheel_speeds, self.stamp, self.models = rover, (0, 0), 0, {}

    def advance(self):
        left, right = (speed * self.rover.wheel_radius for speed in self.wheel_speeds)
        velocity = (left + right) / 2, (right - left) / (2 * self.rover.half_track)
        self.at = rolled(*self.at, *velocity, CONTROL_PERIOD)
        self.stamp += round(CONTROL_PERIOD * 1e9)

    def rover_pose(self):
        return self.at[:2], self.at[2]

    def put(self, model, position, yaw=0.0):
        self.models[model] = position
        if model == ROVER:
            self.at = *position[:2], yaw

    def look(self):
        self.advance()
        near = self.rover.sight
        at = *self.at[:2], 0
        return {name: it[:2] for name, it in self.models.items() if math.dist(it, at) <= near}


class Rig:
    """The test is the planner and the driver. No time passes on the wall's clock."""

    def __init__(self, mission):
        scenery = Scenery(mission)
        physics = Kinematics(scenery.rover)
        physics.at = 0, 0, 0
        self.world = GazeboWorld(mission, scenery, physics, seed=0, noise=0)
        self.bridge = Bridge(self.world, self, lambda: 0.0)
        self.commands, self.results, self.has_driver, self._ids = [], [], True, 0

    def send_pose(self, pose):
        pass

    def send_command(self, command_id, move):
        self.commands.append(move)

    def send_result(self, result):
        self.results.append(result)

    def require_driver(self):
        return self.has_driver

    @property
    def x(self):
        return self.world.pose().position[0]

    @property
    def seconds(self):
        return self.world.pose().stamp / 1e9

    def command(self, move):
        self._ids += 1
        self.bridge.on_command(str(self._ids), move)

    def stand(self):
        self.bridge.on_velocity(STILL)
        while self.bridge.is_holding:
            self.bridge.tick()

    def roll_to(self, x):
        while self.x < x - 1e-6:
            self.bridge.on_velocity(FLAT_OUT)

    def seen(self):
        return {name for thing in self.world.perceive(False).things for name in thing.scores}


@pytest.fixture
def line(mission_of):
    usual = {"spill": 0.3, "edge": "fails: 0", "next_edge": "fails: 0", "speed": 0.5}
    return lambda **given: Rig(mission_of(LINE.format_map(usual | given)))


@pytest.mark.parametrize(
    ("given", "standing", "driving"),
    [
        ({}, 0, 8),
        ({"edge": "takes: 20s"}, 12, 8),
        ({"edge": "takes: 2s"}, 0, 2),
        ({"edge": "takes: 0.1s"}, 0, 4 / 3),
        ({"speed": 0.01}, 320, 80),
    ],
)
def test_an_edge_takes_its_time(line, given, standing, driving):
    rig = line(**given)
    began = rig.seconds
    rig.command("b")
    assert rig.commands == ([] if standing else ["b"])
    rig.stand()
    set_off = rig.seconds
    assert (rig.commands, rig.results, rig.x) == (["b"], [], 0)
    rig.roll_to(4)
    assert (set_off - began, rig.seconds - set_off) == pytest.approx((standing, driving), abs=0.11)


def test_an_edge_fails_as_often_as_the_file_says_and_after_its_time(line):
    rig = line(edge="fails: 0.25, takes: 3s")
    for _ in range(400):
        rig.bridge.reset()
        began, failures = rig.seconds, len(rig.results)
        rig.command("b")
        rig.stand()
        for result in rig.results[failures:]:
            assert (result.has_failed, result.state, result.error) == (True, "a", None)
            assert result.stamp / 1e9 - began == pytest.approx(3)
    assert len(rig.results) + len(rig.commands) == 400
    assert len(rig.results) == pytest.approx(100, abs=30)


def test_a_wait_is_in_gazebos_time_and_is_answered_once(line):
    rig = line()
    began = rig.seconds
    for _ in range(2):
        rig.bridge.on_command("same", "none")
        rig.stand()
    [result] = rig.results
    assert (result.command_id, result.state, result.has_failed) == ("same", "a", False)
    assert (result.stamp / 1e9 - began, rig.commands) == (pytest.approx(7), [])


@pytest.mark.parametrize("move", ["none", "b"])
def test_halt_drops_a_step_that_is_held(line, move):
    rig = line(edge="takes: 1min")
    rig.command(move)
    rig.bridge.tick()
    rig.command("HALT")
    rig.stand()
    assert (rig.commands, rig.results) == (["HALT"], [])
    assert rig.seconds < 1


def test_a_driver_that_hears_the_planner_itself_is_the_only_one_to_answer(line):
    rig = line(edge="fails: 1")
    rig.has_driver = False
    rig.command("b")
    rig.stand()
    assert not rig.results
    rig.roll_to(4)
    rig.command("c")
    assert rig.commands == ["b", "c"]


def test_a_label_is_drawn_once_a_step_though_the_robot_rolls_past_another_place(line):
    rig, spills = line(speed=3), 0
    for _ in range(300):
        rig.bridge.reset()
        rig.stand()
        rig.command("b")
        rig.roll_to(3)
        first, *later = [rig.seen() for _ in range(3)]
        assert later == [first, first]
        assert "smoke" not in first
        spills += "spill" in first
    assert spills == pytest.approx(90, abs=25)


def test_a_wait_draws_its_letter_anew(line):
    rig, seen = line(spill=0.5), []
    rig.command("b")
    rig.roll_to(4)
    for _ in range(30):
        rig.command("none")
        rig.stand()
        seen.append("spill" in rig.seen())
    assert 5 < sum(seen) < 25


def test_a_robot_that_rolls_finishes_its_edge_before_the_next_one_fails(line):
    rig = line(next_edge="fails: 1, takes: 1s")
    rig.command("b")
    rig.roll_to(3)
    rig.command("c")
    rig.roll_to(4)
    arrived = rig.seconds
    assert not rig.results
    rig.stand()
    assert [(it.state, it.has_failed) for it in rig.results] == [("b", True)]
    assert (rig.seconds - arrived, rig.commands) == (pytest.approx(1), ["b"])


def test_a_robot_that_is_halted_between_places_sees_no_label_until_it_gets_there(line):
    rig = line(spill=1)
    rig.command("b")
    rig.roll_to(2.6)
    rig.command("HALT")
    rig.stand()
    assert not rig.seen()
    rig.command("b")
    began = rig.seconds
    rig.roll_to(4)
    assert rig.seconds - began == pytest.approx(1.4 / 0.5, abs=0.11)
    assert rig.seen() == {"spill"}


def test_a_reset_turns_the_robot_to_the_starts_yaw_and_brakes_a_driver_under_way(write):
    text = LINE.format(spill=1, edge="fails: 0", next_edge="fails: 0", speed=1)
    rig = Rig(load_mission(write(text.replace("a: [0, 0]", "a: [0, 0, 0.1]"))))
    start = replace(rig.world.pose(), stamp=0)
    rig.command("b")
    rig.roll_to(3)
    rig.bridge.reset()
    rig.bridge.on_velocity(FLAT_OUT)
    assert replace(rig.world.pose(), stamp=0) == start
    assert (start.position, start.heading, rig.seen()) == ((0, 0), 0.1, set())
    rig.stand()
    rig.bridge.on_velocity(FLAT_OUT)
    assert rig.x > 0
