"""Robots that break one rule each, and robots that break none."""

import json
import math
import re
from dataclasses import replace

import pytest

from ltl_planner import load_mission
from ltl_planner.cli.conforming import report_of
from ltl_planner.conformance.findings import OF_MOTION, Rule
from ltl_planner.conformance.wiring import End
from ltl_planner.robot.messages import Thing
from support.cases import OFFICE, OFFICE_GRAPH, ROOT, case
from support.examined import Glider, OnBase, Simulated
from support.navigated import Homing
from support.wheels import Wheels

ALL = {rule.value for rule in Rule}
GRID = {"type": "grid", "map": "a....b", "legend": {"a": {"a": 1}, "b": {"b": 1}}, "start": [2, 0]}
# The edge passes through `hall`, and so gets a waypoint there that the mission does not name.
GRAPH = {
    "type": "graph",
    "places": {"dock": [0, 0, 1.5], "lab": [8, 0]},
    "edges": [["dock", "lab"]],
    "regions": {"hall": {"box": [3, -1, 5, 1]}},
    "start": "dock",
    "wait": 3,
}
MISSIONS = {
    "corridor": {"formula": "G F a & G F b", "world": GRID},
    "hall": {"formula": "G F dock & G F lab", "world": GRAPH},
}
SEEN = Thing((1.0, 0.0), {"a": 0.9})
STARTS = {"corridor": (2.5, 0.5), "hall": (0.0, 0.0)}


@pytest.fixture(scope="module")
def missions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("missions")
    for name, mission in MISSIONS.items():
        (folder / name).write_text(json.dumps({"version": 2, **mission}))
    paths = {name: folder / name for name in MISSIONS} | {"office": OFFICE_GRAPH, "cells": OFFICE}
    return {name: load_mission(path) for name, path in paths.items()}


@pytest.fixture
def glider(missions):
    def glider(world="corridor", flaw=None, early=0.0, at=None):
        return Glider(missions[world], at or STARTS[world], flaw, early)

    return glider


def exit_code(robot):
    return report_of(robot.findings).exit_code


def test_a_robot_that_keeps_the_protocol_passes_every_rule_and_ends_where_it_began(glider):
    robot = glider().start().finish()
    assert (robot.graded("passed"), exit_code(robot), robot.findings.warnings) == (ALL, 0, [])
    assert (robot.commands[-1], round(robot.at[0], 6)) == ("HALT", 2.5)
    assert max(abs(x - 2.5) for x, _ in robot.track) < 1.001


@pytest.mark.parametrize("at", [(0.0, 0.0), (1.5, 0.1)])
def test_a_robot_may_answer_while_it_rolls_up_to_a_waypoint(at, glider):
    robot = glider("hall", early=1.5, at=at).start().finish()
    untried = {"detections_fresh", "detections_format", "scores", "move_repeated"}
    assert (robot.graded("passed"), exit_code(robot)) == (ALL - untried, 0)


@pytest.mark.parametrize(
    ("world", "flaw", "early", "rule", "words"),
    [
        ("corridor", "answers each id once", 0, "halt_repeated", "heard before"),
        ("corridor", "answers no move", 0, "move_answered", "within 15 s"),
        ("corridor", "answers twice", 0, "move_answered", "2 times"),
        ("corridor", "rolls anywhere", 0.3, "move_at_rest", "moved 0."),
        ("corridor", "rolls anywhere", 0.9, "move_at_rest", "moved 0."),
        ("corridor", "drives on", 0, "move_ends", "went on moving"),
        ("corridor", "forgets ids", 0, "move_repeated", "Keep the last move's id"),
        ("corridor", "takes any move", 0, "unknown_move", "answered OK"),
        ("corridor", "fidgets", 0, "wait", "moved 0.20 m"),
        ("corridor", "finishes its move", 0, "halt_stops", "Drop the move"),
        ("corridor", "coasts", 0, "halt_at_rest", "after it answered HALT"),
        ("hall", "does not wait", 0, "wait", "wait is 3 s"),
        ("hall", "does not turn", 0, "move_at_rest", "yaw is 1.50"),
        ("hall", "rolls anywhere", 1.0, "move_at_rest", "Answer once it stands"),
        ("hall", "stops as it answers", 1.0, "move_ends", "roll on to the waypoint"),
        ("hall", "drives on", 1.0, "move_ends", "went on moving"),
        ("hall", None, 2.0, "move_pose", "1.5 m"),
        ("hall", "is stuck", 0, "move_pose", "says that the robot is at"),
    ],
)
def test_a_flaw_of_motion_breaks_its_own_rule(world, flaw, early, rule, words, glider):
    robot = glider(world, flaw, early).start().finish()
    assert (robot.graded("broken"), exit_code(robot), robot.commands[-1]) == ({rule}, 1, "HALT")
    assert words in robot.findings[Rule(rule)].detail


def changed(**changes):
    return lambda it: [replace(it, **changes)]


def shifted(seconds):
    return lambda it: [replace(it, stamp=it.stamp + round(seconds * 1e9))]


def lost(_):
    return []


def jumping(pose):
    return [pose if pose.position[0] == 2.5 else replace(pose, position=(5.5, 0.5))]


@pytest.mark.parametrize(
    ("topic", "tamper", "rule", "words"),
    [
        ("result", lost, "halt", "no motion_result to HALT"),
        ("result", changed(command_id="HALT"), "halt", 'with the name "HALT"'),
        ("result", changed(error="not moving"), "halt", "ERROR: not moving"),
        ("result", changed(stamp=0), "stamps", "behind"),
        ("result", shifted(60), "stamps", "motion_result is 60.0 s ahead"),
        ("pose", shifted(60), "stamps", "pose is"),
        ("detections", shifted(60), "stamps", "detections is"),
        ("result", changed(seconds=math.nan), "values", "no number"),
        ("pose", lost, "pose", "no pose came"),
        ("pose", changed(frame="odom"), "pose", '"odom"'),
        ("pose", changed(position=(math.nan, 0.5)), "pose", "not finite"),
        ("pose", changed(position=(40.0, 0.5)), "pose", "off the map"),
        ("pose", jumping, "move_pose", "more than a cell"),
        ("result", changed(position=(4.5, 0.5)), "move_pose", "x and y"),
        ("detections", lost, "detections_fresh", "no detections came"),
        ("detections", shifted(-4), "detections_fresh", "no earlier than the result"),
        ("detections", changed(flaw="too few bytes"), "detections_format", "too few bytes"),
        ("detections", changed(frame="camera", things=[SEEN]), "detections_format", '"camera"'),
        ("detections", changed(things=[Thing(None, {"a": 87})]), "scores", "is 87"),
    ],
)
def test_a_flawed_message_breaks_its_own_rule(topic, tamper, rule, words, glider):
    robot = glider()
    robot.tamper[topic] = tamper
    assert robot.start().finish().graded("broken") == {rule}
    assert words in robot.findings[Rule(rule)].detail


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"outcome": "faild"}, 'Did you mean "failed"'),
        ({"outcome": "blocked"}, "level ERROR"),
        ({"x": "1.0"}, "Give both"),
    ],
)
def test_values_that_the_planner_would_pass_over_are_found(values, words, glider):
    robot = glider()
    robot.values = values
    assert robot.start(may_move=False).finish().graded("broken") == {"values"}
    assert words in robot.findings[Rule.VALUES].detail


def test_on_a_graph_a_state_must_be_known_and_a_pose_near(glider):
    robot = glider("hall")
    robot.tamper["result"] = changed(state="dok")
    assert robot.start().finish().graded("broken") == {"values"}
    assert glider("hall", at=(50.0, 50.0)).start().finish().graded("broken") == {"pose"}


@pytest.mark.parametrize(
    ("topic", "ends", "words"),
    [
        ("motion_command", [], "nobody subscribes to /motion_command"),
        ("motion_command", [End("right", is_latched=True)], "Make it volatile"),
        ("motion_result", [End("right", is_reliable=False)], "Make it reliable"),
        ("pose", [End("wrong")], "has the type wrong. Use right"),
        ("detections", [], "nobody publishes /detections"),
    ],
)
def test_topics_must_fit(topic, ends, words, glider):
    robot = glider()
    robot.ends[topic] = ends
    assert robot.start(may_move=False).finish().graded("broken") == {"topics"}
    assert words in robot.findings[Rule.TOPICS].detail
    assert bool(robot.commands) != topic.startswith("motion")


def test_without_leave_to_move_it_only_halts_and_says_what_it_did_not_try(glider):
    robot = glider().start(may_move=False).finish()
    assert (set(robot.commands), robot.masks, exit_code(robot)) == ({"HALT"}, [], 0)
    assert robot.graded("not_tried") == set(OF_MOTION)
    assert "\n".join(report_of(robot.findings).lines).count("It needs --move.") == len(OF_MOTION)


def test_motion_is_found_of_a_robot_that_gives_a_pose_only_with_a_result(glider):
    robot = glider("hall", "drives on")
    robot.tamper["pose"] = lambda it: [it] * bool(robot.owed and not robot.goal)
    assert robot.start().finish().graded("broken") == {"move_ends"}
    assert "answered, and then moved" in robot.findings[Rule.MOVE_ENDS].detail


def test_a_silent_detector_that_may_be_so_proves_nothing(mission_of):
    mission = mission_of({"version": 1, "robot": {"silence": "empty"}} | MISSIONS["corridor"])
    robot = Glider(mission, (2.5, 0.5))
    robot.tamper["detections"] = lost
    assert exit_code(robot.start(may_move=False).finish()) == 0
    assert {"detections_fresh", "scores"} <= robot.graded("not_tried")


@pytest.mark.parametrize(("flaw", "words"), [("is blocked", "a cart"), ("is stuck", "never left")])
def test_a_robot_that_gets_nowhere_breaks_no_rule_and_does_not_pass(flaw, words, glider):
    robot = glider(flaw=flaw).start()
    assert (robot.finish().graded("broken"), exit_code(robot)) == (set(), 3)
    assert words in robot.findings.cut_short


@pytest.mark.parametrize(
    ("formula", "xs"),
    [("G !east", (1.5, 2.5)), ("!west U east", (2.5, 3.5)), ("G !(east | west)", (2.5, 2.5))],
)
def test_it_keeps_out_of_what_the_mission_forbids(formula, xs, mission_of):
    regions = {"west": {"box": [1, 0, 2, 1]}, "east": {"box": [3, 0, 4, 1]}}
    mission = mission_of({"version": 1, "formula": formula, "world": GRID | {"regions": regions}})
    robot = Glider(mission, (2.5, 0.5), "forgets ids").start().finish()
    visited = [x for x, _ in robot.track]
    assert (min(visited) <= xs[0], max(visited) >= xs[1]) == (True, True)
    assert (min(visited) > 2, max(visited) < 3) == (xs[0] == 2.5, xs[1] == 2.5)


def test_a_stop_halts_the_robot_at_once(glider):
    robot = glider().start()
    robot.run_until(lambda: robot.goal)
    robot.examiner.stop("by a test")
    assert (robot.commands[-1], robot.goal) == ("HALT", None)
    assert (robot.finish().findings.cut_short, robot.findings.warnings) == ("by a test", [])


def test_a_last_halt_that_is_not_answered_gets_a_warning(glider):
    robot = glider().start()
    robot.run_until(lambda: robot.goal)
    robot.tamper["result"] = lost
    robot.examiner.stop("by a test")
    assert "Make sure that it stands" in robot.finish().findings.warnings[0]


@pytest.mark.parametrize("is_late", [False, True])
def test_it_gives_way_to_a_planner(is_late, glider):
    robot = glider().start()
    robot.run_until(lambda: robot.goal if is_late else robot.now > 3.5)  # Discovery is slow.
    robot.planners.append("/planner")
    assert "/planner publishes /motion_command" in str(robot.finish().examiner.refusal)
    assert robot.commands[-1:] == ["HALT"] * is_late


@pytest.mark.parametrize("world", ["cells", "office"])
@pytest.mark.parametrize("backend", ["cmd_vel", "nav2", "nav2 without odometry"])
def test_our_drivers_pass(world, backend, missions):
    mission = missions[world]
    at = (*mission.structure.topology.centre(mission.structure.start), 0.0)
    base = Wheels(mission, at, lag=2)
    if backend != "cmd_vel":
        base = Homing(backend == "nav2", mission.path, at, lag=5)
    robot = OnBase(mission, base).start().finish()
    assert exit_code(robot) == 0, "\n".join(report_of(robot.findings).lines)
    is_lost = (world, backend) == ("office", "nav2 without odometry")  # after the halt in mid-move
    assert len(robot.findings.warnings) == is_lost
    assert is_lost or math.dist(base.at[:2], at[:2]) < 0.5
    assert robot.graded("not_tried") <= {"move_repeated", *["move_at_rest"] * is_lost}


@pytest.mark.parametrize("name", ["two_ends", "survey_noisy", "graphs/crowded", "rare_reward"])
def test_sim_passes(name):
    robot = Simulated(load_mission(case(name))).start().finish()
    assert exit_code(robot) == 0, "\n".join(report_of(robot.findings).lines)
    assert {"halt_repeated", "unknown_move"} <= robot.graded("passed")


def test_the_manual_lists_the_rules_in_order():
    page = (ROOT / "docs/conformance.md").read_text().partition("## The rules")[2]
    assert re.findall(r"(?m)^\| `(\w+)` \|", page.partition("\n## ")[0]) == list(Rule)
