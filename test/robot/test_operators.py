"""Checkpoints, a change of mission, the limit on violations, and planning in the background."""

import json
import shutil

import pytest

from ltl_planner import InputError, check, learn, load_mission, load_policy, save_policy
from ltl_planner.executive.run_config import Limits, prepare_run
from support.bench import executing, learning
from support.cases import ROOT, case

CORRIDOR = """
version: 1
formula: "%s"
world:
  type: grid
  map: "a.....b"
  legend: {a: {a: 1}, b: {b: 1}}
  start: [2, 0]
"""
ERRAND = CORRIDOR % "F (a & F b)"
DATA = ROOT / "test/data"


def visits(bench, until):
    cells = []
    bench.run_until(lambda: cells.append(bench.robot.state) or until())
    return cells


@pytest.mark.parametrize("killed_at", [1, 2, 5])
def test_a_restarted_planner_does_not_redo_a_goal(mission_of, tmp_path, killed_at):
    mission, path = mission_of(ERRAND), tmp_path / "progress"
    first = executing(mission, checkpoint=path)
    first.run_until(lambda: first.status.step > 1 and first.robot.state == killed_at)
    second = executing(mission, checkpoint=path, limits=Limits(episodes=1))
    second.robot = first.robot
    assert 0 not in visits(second, lambda: second.planner.is_done)
    assert second.status.verdict == "accomplished"

    third = executing(mission, checkpoint=path, limits=Limits(episodes=1))
    third.run_until(lambda: third.planner.is_done)
    assert (third.status.verdict, set(third.moves)) == ("accomplished", {"HALT"})


def test_the_letter_of_a_move_that_was_under_way_is_read_after_a_restart(mission_of, tmp_path):
    mission, path = mission_of(CORRIDOR % "X (!a & X a) & F b"), tmp_path / "progress"
    first = executing(mission, checkpoint=path)
    first.run_until(lambda: first.robot.state == 1)
    second = executing(mission, checkpoint=path, limits=Limits(episodes=1))
    second.robot = first.robot
    second.run_until(lambda: second.planner.is_done)
    assert second.status.verdict == "accomplished"


def test_a_checkpoint_of_version_1_opens(tmp_path):
    mission, policy = (
        load_mission(DATA / "grid.v1.yaml"),
        load_policy(DATA / "grid.solve.v1.policy"),
    )
    path = shutil.copy(DATA / "grid.v1.checkpoint", tmp_path / "progress")
    progress = executing(mission, policy, checkpoint=path).planner.config.progress
    added = {"waits": (), "facts": {}, "action": ""}
    assert vars(progress) == json.loads(path.read_text())["progress"] | added


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:40], "not a whole checkpoint"),
        (lambda text: "[" * 10**5, "not a whole checkpoint"),
        (lambda text: text.replace('"version": 2', '"version": 3'), "Upgrade"),
        (lambda text: text.replace('"memory": ', '"memory": 99'), "not a whole checkpoint"),
        (lambda text: text.replace('"rounds": 0', '"rounds": "0"'), "not a whole checkpoint"),
        (lambda text: text.replace('"automaton": "', '"automaton": "0'), "another version of Spot"),
        (lambda text: text.replace("&", "|"), r'for the formula "F \(a \| F b\)"'),
    ],
)
def test_a_bad_checkpoint_is_refused_and_left_as_it_is(mission_of, tmp_path, change, message):
    mission, path = mission_of(ERRAND), tmp_path / "progress"
    bench = executing(mission, checkpoint=path)
    bench.run_until(lambda: bench.status.step == 1)
    path.write_text(text := change(path.read_text()))
    with pytest.raises(InputError, match=message):
        executing(mission, checkpoint=path)
    assert path.read_text() == text


@pytest.mark.parametrize("is_learning", [False, True])
def test_a_new_formula_is_planned_from_the_counts(write, tmp_path, is_learning):
    mission, path = load_mission(write(CORRIDOR % "G F a & G F b")), tmp_path / "progress"
    options = {"checkpoint": path, "limits": Limits(steps=10**6)}
    policy = learn(mission, steps=200).policy
    bench = learning(mission, **options) if is_learning else executing(mission, policy, **options)
    bench.run_until(lambda: bench.status.step >= 200)
    bench.planner.pause("to change the mission")
    steps = bench.robot.steps
    with_region = CORRIDOR % "F (b & F hall)" + "  regions: {hall: {box: [3, 0, 4, 1]}}"
    config = bench.planner.config.for_mission(write(with_region, "new.yaml"))
    bench.planner.take_on(config)
    bench.run_for(3)
    assert (bench.robot.steps, bench.planner.is_paused) == (steps, True)
    assert "F (b & F hall)" in bench.status.message
    planned = config.controller.policy()
    assert check(config.mission, planned).probability == 1
    assert planned.experience.steps == 200
    bench.planner.resume()
    bench.run_until(lambda: bench.planner.verdicts["accomplished"])
    assert json.loads(path.read_text())["formula"]["text"] == "F (b & F hall)"


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (ERRAND.replace("a.....b", "a....b"), "another world"),
        (ERRAND + "robot: {cell_size: 2}", "cell_size differs"),
        (ERRAND + "robot: {classes: {cat: cat}}", "says nothing of cat"),
        (CORRIDOR % "F c", '"c"'),
    ],
)
def test_a_mission_over_another_world_is_refused(mission_of, write, new, message):
    with pytest.raises(InputError, match=message):
        learning(mission_of(ERRAND)).planner.config.for_mission(write(new, "new.yaml"))


def test_a_solved_policy_has_no_counts_to_plan_from(mission_of, write):
    with pytest.raises(InputError, match="solved, not learned"):
        executing(mission_of(ERRAND)).planner.config.for_mission(write(ERRAND, "new.yaml"))


def test_learning_pauses_after_so_many_violations_and_again_after_as_many():
    bench = learning(load_mission(case("errand_noisy")), limits=Limits(10**6, violations=2))
    for violations in (2, 4):
        bench.run_until(lambda: bench.planner.is_paused)
        assert bench.planner.verdicts["violated"] == violations
        assert ("max_violations" in bench.status.message, bench.moves[-1]) == (True, "HALT")
        bench.planner.resume()


def test_halt_goes_out_while_a_plan_is_made_and_the_learner_is_left_alone_until_then():
    bench = learning(load_mission(case("two_ends")), limits=Limits(steps=100))
    bench.run_until(lambda: bench.status.step > 0 and bench.status.phase == "planning")
    bench.errands.is_held, step = True, bench.status.step
    bench.run_until(lambda: bench.errands.waiting)
    bench.planner.pause("by an operator")
    assert bench.moves[-1] == "HALT"
    bench.planner.resume()
    bench.run_for(0.5)
    assert (bench.status.phase, bench.status.step) == ("planning", step)
    bench.errands.is_held = False
    bench.run_until(lambda: bench.planner.is_done)
    assert bench.controller.total.steps == 100


def test_to_learn_again_into_a_policys_file_keeps_a_copy_unless_it_goes_on_from_it(write, tmp_path):
    path, out = write(ERRAND), tmp_path / "learned.policy"

    def launched(policy=None):
        return prepare_run(str(path), policy, str(out), "learn", None, None, None, Limits())

    assert launched().old_policy is None
    kept = []
    for number in (1, 2):
        save_policy(learn(load_mission(path), steps=100 * number).policy, out)
        kept.append(out.read_bytes())
        assert launched(str(out)).old_policy is None
        for _ in range(2):
            assert launched().old_policy == tmp_path / f"learned.policy.{number}"
    assert [it.read_bytes() for it in sorted(tmp_path.glob("learned.policy.*"))] == kept


def test_a_paused_planner_makes_itself_heard_to_a_rival_by_one_more_halt(mission_of):
    bench = executing(mission_of(ERRAND))
    bench.run_until(lambda: bench.status.phase == "moving")
    sent = len(bench.commands)
    bench.planner.on_rival_found()
    assert len(bench.commands) == sent  # It must not disturb a move.
    bench.planner.pause("the pose jumped")
    bench.run_for(3)
    before = list(bench.commands)
    bench.planner.on_rival_found()
    bench.run_for(3)
    assert (bench.commands, bench.moves[-1]) == ([*before, before[-1]], "HALT")
    assert bench.planner.reason_for_pause == "the pose jumped"
