"""Both drivers on graphs, alone and under a planner."""

import math

import numpy as np
import pytest

from ltl_planner import load_mission
from ltl_planner.executive.run_config import Limits
from support.cases import OFFICE_GRAPH
from support.driven import BASES, Driven

# The edge from dock to lab passes close by well, and takes longer than any default timeout.
YARD = """
version: 2
formula: G F dock & G F lab & G !pit & G !well
world:
  type: graph
  places: {dock: [0, 0, 1.5], lab: [10, 0], well: [5, -0.3], step: [10.3, 0], far: [0, 9]}
  edges: [[dock, lab], [lab, step], [step, well], {from: far, to: dock}]
  regions:
    pit: {box: [2, 0.6, 4, 2]}
    lawn: {box: [6, 0.6, 8, 2]}
  wait: 40s
  start: dock
"""
DOCK = (0.0, 0.0, 0.0)

pytestmark = pytest.mark.parametrize("backend", BASES)


@pytest.fixture
def yard(write):
    return write(YARD)


@pytest.fixture
def base(yard, backend):
    base = BASES[backend](yard, DOCK)
    base.period = 0.1
    base.run_until(lambda: base.now > 0)
    return base


def test_it_drives_to_each_neighbour_names_it_and_turns_to_its_yaw(base):
    for move, point in [("lab", (10, 0)), ("step", (10.3, 0)), ("lab", (10, 0)), ("dock", (0, 0))]:
        result = base.make(move)
        assert (result.error, result.state) == (None, move)
        assert math.dist(base.at[:2], point) < 0.25
    assert math.remainder(base.at[2] - 1.5, math.tau) == pytest.approx(0, abs=0.06)


def test_a_wait_lasts_as_the_world_says_and_can_be_halted(base):
    assert (base.make("none").error, base.at) == (None, DOCK)
    assert base.now == pytest.approx(40, abs=1)
    base.driver.on_command("wait", "none")
    base.run_until(lambda: base.now > 45)
    assert (base.make("HALT").error, base.now < 48, len(base.results)) == (None, True, 2)


@pytest.mark.parametrize("move", ["far", "step", "left"])
def test_a_move_with_no_edge_is_refused(base, move):
    assert f'there is no move "{move}" from dock' in base.make(move).error
    assert base.at == DOCK


def test_a_robot_that_is_stuck_or_carried_off_is_stopped(base):
    base.begin("lab")
    base.is_stuck = True
    base.run_until(lambda: base.results, seconds=110)
    assert ("no nearer to (10, 0) for 15 s" in (it := base.results[-1]).error, it.state) == (
        True,
        "dock",
    )
    base.is_stuck = False
    base.driver.on_command("again", "lab")
    base.run_until(lambda: base.at[0] > 1)
    base.at, base.has_odometry = (1.0, -7.0, 0.0), False
    assert "m off the way from dock to lab" in base.outcome("again").error


@pytest.mark.parametrize(("pushed_to", "is_stopped"), [((1.3, 1.2), True), ((5.3, 1.2), False)])
def test_it_stops_before_a_forbidden_region_and_no_other(yard, backend, pushed_to, is_stopped):
    bench = Driven(yard, backend, DOCK)
    bench.run_well_until(lambda: bench.base.at[0] > pushed_to[0])
    bench.base.at, bench.base.track = (*pushed_to, -0.2), []
    bench.run_until(lambda: bench.planner.is_paused or bench.status.step)
    assert ("the region pit, which the mission forbids" in bench.status.message) == is_stopped
    x, y = np.transpose(bench.base.track)
    assert not np.any((x > 2) & (x < 4) & (y > 0.6))
    assert (np.any((x > 6) & (y > 0.6)), bench.status.verdict) == (not is_stopped, "open")


def test_a_robot_that_does_enter_one_has_violated_the_mission(yard, backend):
    bench = Driven(yard, backend, DOCK)
    bench.run_well_until(lambda: bench.base.at[0] > 3)
    bench.base.at = 3.0, 1.0, 0.0
    bench.run_until(lambda: bench.status.verdict != "open" and not bench.base.driver.is_busy)
    assert (bench.status.verdict, bench.status.letter, bench.steps) == ("violated", "pit", [])


@pytest.mark.parametrize("x", [1, 5, 8.5])
def test_after_a_pause_on_an_edge_no_place_is_read_until_it_is_reached(yard, backend, x):
    bench = Driven(yard, backend, DOCK)
    bench.run_well_until(lambda: bench.base.at[0] > x)
    bench.pause()
    bench.run_for(30)
    bench.planner.resume()
    bench.run_well_until(lambda: len(bench.arrivals) == 2)
    name, (x, y, _) = bench.arrivals[1]
    assert (name, math.dist((x, y), (10, 0)) < 0.25) == ("lab", True)
    # The edge that was cut in two is no step.
    assert (bench.status.rounds, bench.status.verdict, bench.steps) == (1, "open", [])


def test_a_halt_just_short_of_a_region_is_not_in_it(write, backend):
    mission = YARD.replace("G F lab", "G F lawn").replace("[6, 0.6, 8, 2]", "[9.9, -1, 11, 1]")
    bench = Driven(write(mission.replace("well: [5, -0.3]", "well: [10.5, 0.5]")), backend, DOCK)
    bench.run_well_until(lambda: bench.base.at[0] > 9.55)
    bench.pause()
    bench.planner.resume()
    bench.run_well_until(lambda: len(bench.arrivals) == 2)
    assert list(dict(bench.commands).values())[:5] == ["HALT", "lab", "HALT", "HALT", "lab"]


def test_a_planner_that_starts_on_an_edge_goes_on_from_its_checkpoint(yard, backend, tmp_path):
    first = Driven(yard, backend, DOCK, checkpoint=tmp_path / "progress")
    first.run_well_until(lambda: first.base.at[0] > 7)
    bench = Driven(yard, backend, first.base.at, checkpoint=tmp_path / "progress")
    bench.run_well_until(lambda: bench.status.episode)
    assert (bench.status.state, bench.status.rounds) == ("lab", 1)


@pytest.mark.parametrize(
    ("at", "cause"), [((30, 30, 0), "none is near"), ((3, 1.5, 0), "the mission forbids the way")]
)
def test_a_robot_that_cannot_get_to_a_place_is_not_moved(yard, backend, at, cause):
    bench = Driven(yard, backend, at)
    bench.run_until(lambda: bench.planner.is_paused)
    assert (cause in bench.status.message, set(bench.moves)) == (True, {"HALT"})


def test_the_office_is_patrolled_from_beside_its_graph_and_clear_of_the_walls(backend):
    bench = Driven(OFFICE_GRAPH, backend, (-1.5, 0.0, 0.0), limits=Limits(rounds=2, episodes=1))
    bench.run_well_until(lambda: bench.planner.is_done)
    mission, track = load_mission(OFFICE_GRAPH), np.array(bench.base.track)
    assert (bench.status.rounds, bench.status.verdict) == (2, "open")
    assert mission.occupancy.are_free(track).all()
    topology = mission.structure.topology
    for name, (x, y, _) in bench.arrivals:
        away = math.dist((x, y), topology.centre(topology.place_named[name]))
        assert away < (1.25 if name.startswith("wp_") else 0.3)
