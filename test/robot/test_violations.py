"""What the map forbids binds the real path, and the status says what has gone wrong."""

from dataclasses import replace

import pytest

from ltl_planner import load_mission, solve
from ltl_planner.executive.run_config import Limits
from ltl_planner.robot.messages import Thing
from support.bench import executing, learning
from support.cases import case
from support.truthful import Habits, Truthful

HALL = """
version: 1
formula: "%s"
world:
  type: grid
  map: |
    a...b
    .....
  legend: {a: {a: 1}, b: {b: 1}}
  regions: {stairs: {box: [2, %s, 3, %s]}}
  start: [0, 1]
"""
B_BY_MAP = "robot: {from_map: [b]}"
PATROL = "G F a & G F b & G !stairs"


def hall(mission_of, formula=PATROL, row=0, more=""):
    return mission_of(HALL % (formula, row, row + 1) + more)


def forbidden_cells(bench):
    return [
        cell
        for cell, is_out in zip(
            bench.controller.structure.topology.cells, bench.keep_out, strict=True
        )
        if is_out
    ]


def test_a_policy_does_not_drive_into_a_region_that_was_moved_onto_its_route(mission_of):
    bench = executing(hall(mission_of, row=1), solve(hall(mission_of, row=0)))
    bench.run_until(lambda: bench.planner.is_paused or bench.planner.is_done)
    assert "learn again" in bench.status.message
    assert (bench.status.state, bench.status.verdict) == ("[1, 1]", "open")


def test_the_robot_is_told_what_is_forbidden_for_now(mission_of):
    bench = executing(hall(mission_of, "(!stairs U b) & G F a & G F b", more=B_BY_MAP))
    bench.run_until(lambda: bench.status.step == 1)
    assert forbidden_cells(bench) == [(2, 0)]
    bench.run_until(lambda: bench.status.step == 6)
    assert forbidden_cells(bench) == []


def test_a_deadline_that_is_due_forbids_no_more(mission_of):
    bench = executing(hall(mission_of, "X X X X b & G !stairs", more=B_BY_MAP))
    bench.run_until(lambda: bench.status.step == 4)
    assert forbidden_cells(bench) == [(2, 0)]


@pytest.mark.parametrize(
    ("source", "is_paused_first"), [(None, False), ("tf", False), ("odometry", False), (None, True)]
)
def test_a_detour_through_a_forbidden_cell_is_halted_and_is_a_violation(
    mission_of, source, is_paused_first
):
    habits = Habits(stride=1.4 * bool(source), source=source, pose_delay=1.0 * is_paused_first)
    robot = Truthful(hall(mission_of), habits, limits=Limits(episodes=1))
    robot.run_until(lambda: robot.status.state == "[0, 1]" and robot.way)
    robot.via = [(1.9, 1.1), (2.3, 0.7)]
    if is_paused_first:
        robot.run_until(lambda: robot.at[1] < 0.9)
        robot.planner.pause("by an operator")
    robot.run_until(lambda: robot.status.verdict == "violated", seconds=10)
    robot.run_for(3)
    assert (robot.planner.verdicts, robot.at[1] < 1) == ({"violated": 1}, True)
    assert "G !stairs was violated at [2, 0], by the letter {stairs}" in robot.status.warning


def test_a_slip_into_a_forbidden_cell_is_still_learned(mission_of):
    bench = learning(hall(mission_of, more="  slip: 0.4"), limits=Limits(steps=400))
    bench.run_until(lambda: bench.planner.is_done)
    counted = bench.controller.policy().experience.tables
    assert bench.planner.verdicts["violated"] > 3
    assert counted["counts"][counted["outcomes"][:, 0] == 0].sum() == 400


@pytest.mark.parametrize(
    ("formula", "clause"),
    [
        ("G F a & G (b -> X a) & G !stairs & F b", None),
        ("G F b & G (a -> X !a) & F[0:9] b", "G (a -> (X !a))"),
    ],
)
def test_a_violation_names_its_clause_and_letter(mission_of, formula, clause):
    bench = executing(hall(mission_of, formula), limits=Limits(episodes=1))
    bench.tamper["detections"] = lambda seen: [
        replace(seen, things=[Thing(None, {"a" if clause else "b": 1})])
    ]
    bench.run_until(lambda: bench.planner.is_done)
    violation = bench.planner.notices.last_violation()
    assert (violation.clause, violation.letter) == (
        (clause, ["a"]) if clause else ("G (b -> (X a))", ["b"])
    )


def test_a_patrol_whose_goal_never_shows_is_warned_of_until_it_does(mission_of):
    bench = executing(hall(mission_of))
    bench.tamper["detections"] = lambda seen: [
        replace(seen, things=[it for it in seen.things if "b" not in it.scores])
    ]
    bench.run_until(lambda: bench.status.step == 490)
    assert bench.status.warning == ""
    bench.run_until(lambda: bench.status.step == 1001)
    assert "No round in 1,000 steps. Still owed: " in bench.status.warning
    assert ("G F b" in bench.status.warning, "stairs" in bench.status.warning) == (True, False)
    bench.tamper = {}
    bench.run_until(lambda: bench.status.rounds == 1)
    assert bench.status.warning == ""


def test_moves_that_have_no_effect_are_warned_of():
    bench = executing(load_mission(case("two_ends")))
    bench.run_until(lambda: bench.status.step == 0 and bench.status.episode == 1)
    bench.tamper["pose"] = lambda pose: [replace(pose, position=(2.5, 0.5))]
    bench.tamper["detections"] = lambda seen: [replace(seen, things=[])]
    bench.run_until(lambda: bench.status.step == 500)
    assert "Still owed: G F a & G F b. The robot has not left [2, 0]" in bench.status.warning


def test_a_robot_that_is_not_ready_is_waited_for_and_teaches_nothing():
    bench = learning(load_mission(case("two_ends")), limits=Limits(steps=5))
    bench.run_until(lambda: bench.status.episode == 1)
    bench.tamper["result"] = lambda result: [
        replace(result, error="Nav2 is inactive", is_not_ready=True)
        if bench.moves[-1] != "HALT"
        else result
    ]
    bench.run_for(100)
    assert (bench.planner.is_paused, bench.status.step, bench.controller.run.steps) == (False, 0, 0)
    assert "Nav2 is inactive" in bench.status.warning
    bench.tamper = {}
    bench.run_until(lambda: bench.planner.is_done)
    assert (bench.status.step, bench.status.warning) == (5, "")
