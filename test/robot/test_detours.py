"""The planner and a blocked way, with a robot that only answers `blocked`."""

import gc
import tracemalloc
from itertools import pairwise

import pytest

from ltl_planner import InputError, learn, load_mission, solve
from ltl_planner.executive.run_config import Limits
from ltl_planner.learning.config import AT_WORK
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.controller import Executor
from support.cases import case
from support.doors import Doors, Night, doors_of
from support.driven import watch_steps
from support.wards import ward

# The lab has a near door and a far one. The store has one.
FLOOR = """
version: 2
formula: {formula}
world:
  type: graph
  places:
    dock: [0, 0]
    hall: [10, 0]
    lab: [20, 0]
    yard: {{at: [10, 20], labels: {{fall: {fall}}}}}
    store: [10, -5]
    desk: {{at: [-5, 0], labels: {{alarm: {alarm}}}}}
  edges: [[dock, hall], [hall, lab], [dock, yard], [yard, lab], [hall, store], [dock, desk]]
  start: dock
robot: {{{robot}}}
"""
PATROL = "G F dock & G F lab & G F store"


@pytest.fixture
def floor(mission_of):
    def floor(formula=PATROL, fall=0, alarm=0, robot=""):
        return mission_of(FLOOR.format(formula=formula, fall=fall, alarm=alarm, robot=robot))

    return floor


def bench_for(mission, *shut, kind="solved", **options):
    if kind == "learning":
        controller = new_learner(mission, Settings(), AT_WORK, None)
    else:
        policy = (
            solve(mission)
            if kind == "solved"
            else learn(mission, learner=kind, steps=30_000).policy
        )
        controller = Executor(mission, policy)
    bench = Doors(mission, controller, **options)
    bench.shut = set(shut)
    return bench


@pytest.mark.parametrize("kind", ["solved", "model", "learning"])
def test_it_goes_round_says_so_and_takes_the_door_again_once_it_opens(floor, kind):
    bench = bench_for(floor("G F dock & G F lab"), ("hall", "lab"), kind=kind)
    bench.run_well_until(lambda: "lab" in bench.visits)
    assert bench.visits[-5:] == ["hall", "dock", "yard", "lab"]
    assert "from hall to lab is blocked" in bench.status.warning
    assert "goes round. check did not rate" in bench.status.warning
    bench.shut.clear()
    bench.run_well_until(lambda: bench.visits[-2:] in (["hall", "lab"], ["lab", "hall"]))
    assert (bench.status.warning, bench.status.verdict) == ("", "open")


@pytest.mark.parametrize(("retry", "seconds"), [("", 300), ("retry_after: 1h", 3600)])
def test_a_patrol_skips_a_goal_that_is_cut_off_and_keeps_off_its_door(floor, retry, seconds):
    bench = bench_for(floor(robot=retry), ("hall", "store"))
    bench.run_well_until(lambda: len(bench.bumps) == 4 and bench.status.warning)
    assert "That cuts off store, which the robot skips" in bench.status.warning
    times = [time for time, _ in bench.bumps]
    assert all(seconds < b - a < seconds + 400 for a, b in pairwise(times))
    assert abs(bench.visits.count("lab") - bench.status.rounds) <= 1 < bench.status.rounds
    bench.shut.clear()
    bench.run_well_until(lambda: "store" in bench.visits)
    assert bench.time < times[-1] + seconds + 400


def test_a_policy_with_no_counts_is_replanned_in_the_mission_files_world(floor):
    bench = bench_for(floor(), ("hall", "store"), kind="q")
    bench.run_well_until(lambda: bench.status.rounds == 2)
    assert "That cuts off store, which the robot skips" in bench.status.warning


def test_an_errand_does_what_it_can_and_waits_for_the_rest(floor):
    bench = bench_for(floor("F store & F lab"), ("hall", "store"), limits=Limits(episodes=1))
    bench.run_well_until(lambda: len(bench.bumps) == 3 and bench.moves[-1] == "none")
    assert "cuts off store, which the robot waits for" in bench.status.warning
    assert ("lab" in bench.visits, bench.status.verdict) == (True, "open")
    bench.shut.clear()
    bench.run_well_until(lambda: bench.planner.is_done)
    assert bench.status.verdict == "accomplished"


@pytest.mark.parametrize(
    ("formula", "fall", "goes_round"),
    [
        ("!fall U lab", 0.005, True),
        ("!fall U lab", 0.3, False),
        (f"{PATROL} & G !fall", 0.005, False),
    ],
)
def test_it_takes_no_risk_to_speak_of_just_to_go_round(floor, formula, fall, goes_round):
    bench = bench_for(floor(formula, fall=fall), ("hall", "lab"), limits=Limits(episodes=1))
    bench.run_well_until(lambda: len(bench.bumps) == 3 or bench.planner.is_done)
    assert ("yard" in bench.visits, bench.status.verdict != "violated") == (goes_round, True)
    assert ("store" in bench.visits) == ("store" in formula)


@pytest.mark.parametrize("has_way_round", [True, False])
def test_an_edge_alongside_a_blocked_one_is_tried_only_if_there_is_no_other(
    mission_of, has_way_round
):
    text = FLOOR.format(formula="G F dock & G F lab", fall=0, alarm=0, robot="")
    text = text.replace("    store:", "    lane: [17, 1]\n    store:")
    text = text.replace(
        "[yard, lab]", "[hall, lane], [lane, lab]" + ", [yard, lab]" * has_way_round
    )
    bench = bench_for(mission_of(text), ("hall", "lab"))
    bench.run_well_until(lambda: "lab" in bench.visits)
    assert bench.visits[-2] == ("yard" if has_way_round else "lane")


def test_two_far_doors_do_not_keep_it_from_its_other_goals(floor):
    bench = bench_for(floor(robot="retry_after: 1s"), ("hall", "lab"), ("yard", "lab"))
    bench.run_well_until(lambda: len(bench.bumps) == 20)
    assert bench.visits.count("store") >= 8


def test_a_request_that_is_cut_off_waits_while_the_patrol_goes_on(floor):
    mission = floor("G F desk & G F lab & G (alarm -> F store)", alarm=1)
    bench = bench_for(mission, ("hall", "store"))
    bench.run_well_until(lambda: len(bench.bumps) == 4)
    assert min(bench.visits.count("lab"), bench.visits.count("desk")) >= 3
    bench.shut.clear()
    bench.run_well_until(lambda: "store" in bench.visits)


def test_a_detour_heeds_a_clock_that_the_usual_lap_meets_anyway(floor):
    # By the yard, a lap with no call at the dock between the lab and the store takes 538 s.
    mission = floor("G F lab & G F store & G F[0:7min] desk", robot="retry_after: 10h")
    bench = bench_for(mission, ("hall", "lab"))
    bench.run_well_until(lambda: bench.visits.count("lab") == 4 or bench.status.verdict != "open")
    assert (bench.status.verdict, bench.visits.count("store") >= 3) == ("open", True)


def test_a_learner_counts_a_failure_that_took_all_its_time(floor):
    bench = bench_for(floor("F store"), ("hall", "store"), kind="learning")
    steps = watch_steps(bench)
    bench.run_well_until(lambda: len(steps) == 2)
    assert (steps[1].state, steps[1].seconds) == (steps[1].next_state, 20)


def test_a_planner_goes_on_from_the_checkpoint_of_a_detour(floor, tmp_path):
    mission = floor()
    first = bench_for(mission, ("hall", "store"), checkpoint=tmp_path / "progress")
    first.run_well_until(lambda: first.status.rounds == 2 and first.status.warning)
    bench = bench_for(mission, checkpoint=tmp_path / "progress")
    bench.robot.state, bench.robot._world = first.robot.state, first.robot._world
    bench.run_well_until(lambda: bench.status.rounds == 4)
    assert {"dock", "lab", "store"} <= set(bench.visits)
    assert "none" not in bench.moves


def test_it_pauses_if_asked_to_or_if_its_learner_cannot_plan(floor):
    tabular = new_learner(floor(), Settings(learner="q"), AT_WORK, None)
    for bench in (bench_for(floor(robot="on_blocked: pause")), Doors(floor(), tabular)):
        bench.shut = {("dock", name) for name in ("hall", "yard", "desk")}
        bench.run_until(lambda bench=bench: bench.planner.is_paused)
        assert "with ERROR: shut" in bench.status.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FLOOR.format(formula=PATROL, fall=0, alarm=0, robot="on_blocked: replann"), '"replan"'),
        (FLOOR.format(formula=PATROL, fall=0, alarm=0, robot="retry_after: soon"), "no duration"),
        (case("two_ends").read_text() + "robot: {on_blocked: replan}", "version: 2"),
        (
            case("settle").read_text().replace("version: 1", "version: 2")
            + "robot: {on_blocked: replan}",
            "an mdp's actions name no way",
        ),
    ],
)
def test_a_wrong_setting_is_refused(mission_of, text, cause):
    with pytest.raises(InputError, match=cause):
        mission_of(text)


def traced_bytes():
    gc.collect()
    # Numba moves its table of types now and then, and the first move would count as growth.
    moved = tracemalloc.Filter(False, "*/numba/core/types/abstract.py")
    return sum(it.size for it in tracemalloc.take_snapshot().filter_traces([moved]).traces)


@pytest.mark.parametrize("kind", ["solved", "learning"])
def test_a_day_of_doors_needs_nobody_and_no_more_memory(tmp_path, kind):
    mission = load_mission(ward(tmp_path, speed=0.1))
    controller = bench_for(mission, kind=kind).controller
    night, sizes = Night(mission, controller, doors_of(mission, 3, 0), 0), []
    night.run_well_until(lambda: night.time > 21 * 3600)
    tracemalloc.start()
    for hour in (22, 24):
        night.run_well_until(lambda hour=hour: night.time > hour * 3600)
        night.planner.config.records.catch_up(wholly=True)  # Steps are counted in batches.
        sizes.append(traced_bytes())
    tracemalloc.stop()
    assert (night.status.episode, night.status.verdict, night.blocks > 100) == (1, "open", True)
    assert set(night.last_visit) == {"dock", "lab", "ward"}
    assert max(night.longest_wait.values()) < 3 * 3600
    assert sizes[1] - sizes[0] < 50_000
