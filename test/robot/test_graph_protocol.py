"""The planner on graphs, with a simulator that names its place and runs ahead of the clock."""

import math
from dataclasses import replace

import pytest

from ltl_planner import InputError, load_mission
from ltl_planner.executive.run_config import Limits
from ltl_planner.learning.config import ON_A_ROBOT
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from support.bench import TIMEOUTS, Bench, executing, learning
from support.cases import case
from support.driven import watch_steps

RING = case("graphs/ring")
DOOR = """
version: 2
formula: G F dock & G F lab
world:
  type: graph
  places: {dock: [0, 0], lab: [10, 0], shed: [0, -20]}
  edges: [{between: [dock, lab], takes: 100s, fails: 0.5}, [dock, shed]]
  start: dock
"""


def changed(**fields):
    return lambda message: [replace(message, **fields)]


def on_a_move(bench, **tampering):
    """Tamper with the messages of the first move, and of no other command."""
    bench.run_until(lambda: bench.status.phase == "moving")
    bench.tamper |= tampering
    bench.run_until(lambda: bench.planner.is_paused or bench.status.step)
    bench.tamper.clear()


@pytest.mark.parametrize(
    "tampering",
    [
        {},
        {"pose": lambda _: []},
        {"result": changed(state=None)},
        {"result": changed(state=None, has_failed=False)},
        {
            "pose": lambda _: [],
            "result": lambda it: [replace(it, state=None) if it.has_failed else it],
        },
    ],
    ids=["all", "no pose", "no state", "only a pose", "only the outcome"],
)
def test_each_step_is_where_and_as_long_as_the_simulator_says(mission_of, tampering):
    bench = executing(mission_of(DOOR), limits=Limits(steps=30))
    bench.tamper, steps = tampering, watch_steps(bench)
    bench.run_until(lambda: bench.planner.is_done or bench.planner.is_paused)
    assert (len(steps), steps[-1].next_state) == (30, bench.robot.state)
    drives = [it for it in steps if it.action == 0]  # Its name comes before `none` and `shed`.
    assert {(it.state, it.next_state) for it in drives} == {(0, 0), (0, 1), (1, 1), (1, 0)}
    assert {it.seconds for it in drives} == {100}
    assert bench.planner.steps.timekeeper.letter_time == sum(it.seconds for it in steps)


def test_the_simulator_says_that_a_step_failed_just_when_it_did(mission_of):
    robot, outcomes = executing(mission_of(DOOR)).robot, set()
    for number in range(20):
        for move in ("none", "dock" if robot.state else "lab"):
            before, result = robot.state, robot.obey(f"{number} {move}", move, 0)[1]
            outcomes.add((move == "none", robot.state == before, result.has_failed, result.seconds))
    assert outcomes == {
        (True, True, False, 10),
        (False, True, True, 100),
        (False, False, False, 100),
    }


@pytest.mark.parametrize("learner", ["model", "q", "paper"])
def test_each_learner_is_told_of_failures_and_resets(learner):
    mission = load_mission(case("graphs/crowded"))
    controller = new_learner(mission, Settings(learner=learner), ON_A_ROBOT, None)
    bench = Bench(mission, controller, Limits(steps=300))
    steps, ends = watch_steps(bench), mission.structure.topology.intended
    bench.run_until(lambda: bench.planner.is_done or bench.planner.is_paused)
    assert (bench.status.step, bench.status.episode > 1) == (300, True)
    assert {it.seconds for it in steps if it.next_state != ends[it.state, it.action]} == {20}


@pytest.mark.parametrize("clock", ["ros", "stamps"])
def test_without_seconds_a_step_lasts_by_the_robots_clock_and_no_pause_counts(clock):
    bench = executing(load_mission(RING))
    steps, time = watch_steps(bench), bench.planner.steps.timekeeper
    bench.tamper["result"] = changed(seconds=None)
    send, stamp = bench.send_motion, bench.ros_clock.now

    def taking_7_s(command_id, move):  # Its time runs ahead of the steady clock.
        bench.ros_clock.offset += 7 * (move != "HALT")
        send(command_id, move)

    bench.send_motion, bench._stamp = taking_7_s, stamp
    if clock == "stamps":
        bench.ros_clock.now = lambda: None
    bench.run_until(lambda: len(steps) == 2)
    bench.planner.pause("by a test")  # It drops the third step.
    bench.run_for(50)
    bench.planner.resume()
    bench.run_until(lambda: len(steps) == 4)
    assert [it.seconds for it in steps] == pytest.approx([7] * 4, abs=0.2)
    assert time.letter_time == pytest.approx(5 * 7 + 50, abs=1)


@pytest.mark.parametrize(
    ("tampering", "cause"),
    [
        ({"result": changed(seconds=-1.0)}, '"seconds" of motion_result is -1'),
        ({"result": changed(seconds=math.nan)}, '"seconds" of motion_result is no number'),
        ({"result": changed(seconds=math.inf)}, '"seconds" of motion_result is inf'),
        ({"result": changed(state="lap")}, 'unknown state "lap". Did you mean "lab"?'),
        ({"result": changed(has_failed=True)}, "should still be at dock, but it is at lab"),
        ({"result": changed(has_failed=True, state=None)}, "should still be at dock"),
        ({"result": changed(state="shed"), "pose": lambda _: []}, "no end of the way from dock"),
        ({"pose": changed(position=(0, 0))}, "at lab, but the pose (0, 0) is not within 1.5 m"),
        ({"pose": changed(position=(5, 9))}, "9 m off the way from dock to lab"),
        (
            {"pose": changed(position=(8, 0)), "result": changed(state=None)},
            "stands at (8, 0), which is at no place",
        ),
    ],
)
def test_a_result_that_cannot_be_true_halts_and_teaches_nothing(mission_of, tampering, cause):
    bench = executing(mission_of(DOOR.replace("0.5}", "0}")))
    on_a_move(bench, **tampering)
    assert (cause in bench.status.message, bench.status.step) == (True, 0), bench.status.message
    assert bench.moves[-1] == "HALT"
    bench.planner.resume()
    bench.run_until(lambda: bench.status.rounds == 2)
    assert bench.planner.steps.timekeeper.letter_time > 0


def test_a_pose_of_an_earlier_step_that_comes_late_is_no_fault():
    bench, held = executing(load_mission(RING), limits=Limits(steps=12)), []
    bench.tamper["pose"] = lambda pose: held.append(pose) or held[-3:-2]
    bench.run_until(lambda: bench.planner.is_done or bench.planner.is_paused)
    assert bench.status.step == 12


def test_the_timeout_allows_for_what_an_edge_takes_and_still_runs_out(mission_of):
    bench = executing(mission_of(DOOR))
    on_a_move(bench, result=lambda _: [])
    assert 'no motion_result to "lab" came within 210 s' in bench.status.message
    assert bench.now == pytest.approx(TIMEOUTS.move + 2 * 100, abs=1)


def test_a_mission_is_changed_only_for_one_with_the_drivers_poses(mission_of, write):
    bench = learning(mission_of(DOOR))
    bench.run_until(lambda: bench.status.step == 20)
    errand = DOOR.replace("G F dock & G F lab", "F lab")
    assert str(bench.planner.config.for_mission(write(errand)).mission.formula) == "F lab"
    with pytest.raises(InputError, match="its list of poses differs"):
        bench.planner.config.for_mission(write(errand.replace("[10, 0]", "[11, 0]")))
