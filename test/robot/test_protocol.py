from dataclasses import replace

import pytest

from ltl_planner import InputError, check, load_mission, solve
from ltl_planner.executive.run_config import Limits
from ltl_planner.learning.config import ON_A_ROBOT
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.controller import Executor
from support import bench as benches
from support.bench import TIMEOUTS, Bench
from support.cases import case


def executing(mission, **options):
    mission = load_mission(case(mission)) if isinstance(mission, str) else mission
    return benches.executing(mission, **options)


def learning(name, **options):
    bench = benches.learning(mission := load_mission(case(name)), **options)
    return mission, bench.controller, bench


def lost(_):
    return []


@pytest.mark.parametrize("name", ["survey_noisy", "pacman", "peers/pmdp_surveillance", "settle"])
def test_the_planner_reads_the_states_and_letters_that_the_world_drew(name):
    mission, _, bench = learning(name, limits=Limits(steps=300))
    steps = bench.planner.steps
    read, seen = steps.labelling.conclude, []

    def spy(*arguments):
        state, letter = read(*arguments)
        truth = mission.structure.letter(bench.robot.letter(bench.pictures[-1]))
        seen.append((state, letter) == (bench.robot.state, truth))
        return state, letter

    steps.labelling.conclude = spy
    bench.run_until(lambda: bench.planner.is_done)
    assert len(seen) > 300
    assert all(seen)


def test_halt_is_repeated_with_one_id_and_no_timeout_until_the_robot_is_heard():
    bench = executing("two_ends")
    bench.is_on = False
    bench.run_for(3 * TIMEOUTS.move)
    assert "motion_result" in bench.status.message
    bench.is_on, bench.tamper["pose"] = True, lost
    bench.run_for(3 * TIMEOUTS.move)
    assert "robot's pose" in bench.status.message
    assert set(bench.commands) == {(bench.commands[0][0], "HALT")}
    assert len(bench.commands) == pytest.approx(6 * TIMEOUTS.move, abs=4)
    assert bench.pictures == []
    bench.detector_is_on, bench.tamper = False, {}
    bench.run_for(10)
    assert (bench.status.message, set(bench.pictures)) == ("waiting for detections", {False})
    assert len(bench.pictures) > 5
    bench.detector_is_on = True
    bench.run_until(lambda: bench.status.rounds == 2)


def test_ids_never_repeat_even_across_restarts_and_the_last_command_is_halt():
    ids = []
    for _ in range(2):
        bench = executing("two_ends", limits=Limits(steps=20))
        bench.run_until(lambda bench=bench: bench.planner.is_done)
        assert (bench.moves[0], bench.moves[-1], len(bench.moves)) == ("HALT", "HALT", 22)
        ids += [command_id for command_id, _ in bench.commands]
    assert len(set(ids)) == len(ids)


def test_a_look_is_read_only_if_a_move_was_commanded_since_the_last_letter(mission_of):
    text = case("two_ends").read_text().replace("G F a & G F b", "G F !a")  # A round each letter.
    bench = executing(mission_of(text))
    bench.run_until(lambda: bench.status.rounds == 3)
    bench.planner.pause("in the middle of a move")
    for _ in range(3):  # Looks that are cut short read nothing.
        bench.planner.resume()
        bench.planner.pause("again")
    bench.planner.resume()
    bench.run_until(lambda: bench.status.phase == "moving")
    assert (bench.status.rounds, bench.status.step) == (4, 2)

    _, _, bench = learning("no_guessing", limits=Limits(steps=1000))
    bench.run_until(lambda: bench.status.phase == "planning" and bench.status.step > 0)
    letters_read = bench.controller.run.steps
    bench.planner.pause("at rest")
    bench.planner.resume()
    bench.run_until(lambda: bench.status.phase == "moving")
    assert bench.controller.run.steps == letters_read


def test_a_pose_from_before_a_reset_is_not_used():
    bench = executing("long_way", limits=Limits(episodes=2))
    bench.run_until(lambda: bench.status.phase == "resetting")
    bench.tamper["pose"] = lost
    bench.run_until(lambda: bench.planner.is_paused)
    assert (bench.status.episode, "no pose" in bench.status.message) == (1, True)


def test_resuming_with_the_localiser_still_dead_moves_nothing():
    bench = executing("long_way")
    bench.run_until(lambda: bench.status.step == 2)
    bench.tamper["pose"] = lost
    bench.run_until(lambda: bench.planner.is_paused)
    steps = bench.robot.steps
    bench.planner.resume()
    bench.run_until(lambda: bench.planner.is_paused)
    assert bench.robot.steps == steps


def test_stale_detections_are_not_silence(mission_of):
    bench = executing(mission_of(case("toll").read_text() + "robot: {silence: empty}"))
    bench.tamper["detections"] = lambda seen: [replace(seen, stamp=seen.stamp - 30 * 10**9)]
    bench.run_until(lambda: bench.planner.is_paused)
    assert "Check the detector's clock" in bench.status.message


def test_the_simulator_reports_each_proposition_by_a_class_of_its_own(mission_of):
    text = case("two_ends").read_text() + "robot: {classes: {a: [door, exit], b: [door, gate]}}"
    bench = executing(mission_of(text))
    bench.run_until(lambda: bench.status.letter)
    assert bench.status.letter in ("a", "b")
    with pytest.raises(InputError, match='each class of "a"'):
        executing(mission_of(text.replace(", exit", "")))


def test_learning_ends_where_the_first_letter_decides(mission_of):
    mission = mission_of(case("two_ends").read_text().replace("G F a & G F b", "!a"))
    bench = Bench(mission, new_learner(mission, Settings(), ON_A_ROBOT, None), Limits(steps=10))
    bench.run_until(lambda: bench.planner.is_done)
    assert (bench.status.step, bench.status.verdict) == (0, "accomplished")


def test_a_localiser_that_is_silent_at_rest_will_do():
    bench = executing("survey", limits=Limits(rounds=2, episodes=1))
    last = {}

    def only_while_moving(pose):
        has_moved, last["at"] = last.get("at") != pose.position, pose.position
        return [replace(pose, stamp=pose.stamp - 1)] * has_moved

    bench.tamper["pose"] = only_while_moving
    bench.run_until(lambda: bench.planner.is_done)
    assert (bench.status.rounds, bench.status.verdict) == (2, "open")


def test_stale_and_doubled_messages_are_passed_over():
    bench = executing("two_ends", limits=Limits(steps=18))
    bench.tamper = {
        "pose": lambda pose: [replace(pose, stamp=0, position=(0.5, 0.5)), pose, pose],
        "result": lambda result: [replace(result, command_id="old", error="x"), result, result],
        "detections": lambda seen: [replace(seen, stamp=0, flaw="stale"), seen, seen],
    }
    plain = executing("two_ends", limits=Limits(steps=18))
    for each in (bench, plain):
        each.run_until(lambda each=each: each.planner.is_done)
    assert (bench.status, bench.moves, bench.robot.steps) == (plain.status, plain.moves, 18)
    assert bench.status.rounds >= 2


def test_without_reset_world_the_operator_is_asked():
    bench = executing("long_way", limits=Limits(episodes=2))
    bench.serves_reset = False
    bench.run_until(lambda: bench.planner.is_paused)
    assert "Put the robot back at the start, [0, 0]" in bench.status.message
    bench.run_for(5)
    bench.robot.reset()
    bench.planner.resume()
    bench.run_until(lambda: bench.planner.is_done)
    assert bench.planner.verdicts == {"accomplished": 2}


def test_a_mission_from_the_map_waits_for_no_detections(mission_of):
    bench = executing(mission_of(case("two_ends").read_text() + "robot: {from_map: [a, b]}"))
    bench.detector_is_on = False
    bench.run_until(lambda: bench.status.rounds == 2, seconds=1)


def test_silence_may_mean_an_empty_scene_while_the_detector_is_there(mission_of):
    bench = executing(mission_of(case("two_ends").read_text() + "robot: {silence: empty}"))
    bench.tamper["detections"] = lambda seen: [seen] * bool(seen.things)
    bench.run_until(lambda: bench.status.rounds == 1)
    bench.tamper["detections"] = lambda seen: [  # Where nothing is, a late frame of the move.
        seen if seen.things else replace(seen, stamp=seen.stamp - 10**8, flaw="never read")
    ]
    bench.run_until(lambda: bench.status.rounds == 2)
    bench.detector_is_on = False
    bench.run_until(lambda: bench.planner.is_paused)
    assert "nobody publishes detections" in bench.status.message


def test_the_status_owns_up_to_a_cautious_action():
    mission = load_mission(case("two_ends"))
    policy = solve(mission)
    bench = Bench(mission, Executor(mission, replace(policy, table=policy.table[:0])))
    bench.run_until(lambda: bench.status.phase == "moving")
    assert (bench.moves[-1], "cautious" in bench.status.message) == ("none", True)


@pytest.mark.parametrize("name", ["two_ends", "rare_reward", "gamble"])
def test_learning_on_a_robot_ends_by_itself(name):
    mission, learner, bench = learning(name, limits=Limits(rounds=20))
    bench.run_until(lambda: bench.planner.is_done)
    assert bench.status.message.startswith("learning has settled. It could have missed a risk")
    assert check(mission, learner.policy()).probability == 1


def test_a_save_that_fails_pauses(monkeypatch, tmp_path):
    monkeypatch.setattr("ltl_planner.executive.planner.SAVE_SECONDS", 0.1)
    _, _, bench = learning("two_ends", limits=Limits(steps=10**6), policy_out=tmp_path / "gone/p")
    bench.run_until(lambda: bench.planner.is_paused)
    assert "cannot write" in bench.status.message
