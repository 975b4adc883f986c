"""Learning on a robot that has work to do."""

import json
from dataclasses import replace

import pytest

from ltl_planner import check, load_mission
from ltl_planner.executive.run_config import Limits
from support import buildings
from support.bench import learning
from support.doors import Doors
from support.wards import PATROL, ward

RING = """
version: 2
formula: {formula}
world:
  type: graph
  places:
    dock: [0, 0]
    lab: [10, 0]
    near: {{at: [5, 1], labels: {{{near}}}}}
    far: {{at: [5, -8], labels: {{{far}}}}}
    vault: [0, 9]
  edges: [[dock, near], {{between: [near, lab], fails: {fails}}}, [dock, far], [far, lab]]
  start: dock
robot: {{classes: {{fall: fall, keys: keys}}}}
"""


def at_work(mission, **options):
    return Doors(mission, learning(mission).controller, **options)


@pytest.fixture
def ring(mission_of):
    def ring(formula="G F dock & G F lab", near="", far="", fails=0):
        return mission_of(RING.format(formula=formula, near=near, far=far, fails=fails))

    return ring


@pytest.mark.parametrize("seed", range(3))
def test_the_first_laps_are_the_best_and_a_slow_robot_seeks_no_short_cut(tmp_path, seed):
    floor = buildings.building(seed, 4, 3)
    area = buildings.largest_area(floor, 0.05, 0.2)
    places = dict(buildings.random_places(area, 0.05, (0, 0), 6, seed)[0])
    *goals, desk = places
    formula = " & ".join(f"G F {name}" for name in goals) + f" & G (intruder -> F {desk})"
    world = {
        "type": "graph",
        "map_file": str(buildings.save_map(tmp_path, floor)),
        "places": places,
    }
    content = {"version": 2, "formula": formula, "world": world | {"start": goals[0]}}
    (path := tmp_path / "m.yaml").write_text(
        json.dumps(content | {"robot": {"classes": {"intruder": "person"}}})
    )
    mission = load_mission(path)
    bench, best = at_work(mission), check(mission).best_lap_seconds
    bench.tamper["result"] = lambda it: [replace(it, seconds=1.5 * it.seconds)]
    for lap in range(1, 5):
        bench.run_well_until(lambda lap=lap: bench.status.rounds == lap)
        assert bench.time < 1.02 * lap * best + 20
    assert bench.status.episode == 1


@pytest.mark.parametrize(("fails", "is_shunned"), [(1, True), (0.9, True), (0.1, False)])
@pytest.mark.parametrize("seed", range(3))
def test_an_edge_that_keeps_failing_is_shunned_within_ten_laps(ring, fails, is_shunned, seed):
    bench = at_work(ring(fails=fails), seed=seed)
    bench.run_well_until(lambda: bench.status.rounds == 10)
    bench.visits.clear()
    bench.run_well_until(lambda: bench.status.rounds == 20)
    assert ("near" in bench.visits, "far" in bench.visits) == (not is_shunned, is_shunned)


def test_it_explores_for_a_label_that_it_needs_and_then_gets_to_work(ring):
    bench = at_work(ring("G F dock & G F keys", far="keys: 0.5"))
    bench.run_well_until(lambda: bench.status.rounds == 3)
    bench.visits.clear()
    bench.run_well_until(lambda: bench.status.rounds == 20)
    assert set(bench.visits) == {"dock", "far"}


def test_it_does_not_search_for_a_room_to_which_the_map_shows_no_way(ring):
    bench = at_work(ring("G F dock & G F lab & G F vault & G (keys -> F dock)"))
    bench.run_well_until(lambda: bench.status.step == 40)
    assert (bench.status.rounds, set(bench.visits)) == (10, {"dock", "near", "lab"})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("far", ["", "fall: 0.1"])
def test_it_learns_of_hazards_that_the_map_does_not_show(ring, far, seed):
    mission = ring("!fall U lab", near="fall: 0.3", far=far)
    bench = at_work(mission, seed=seed, limits=Limits(steps=400))
    bench.run_well_until(lambda: bench.planner.is_done)
    figures = check(mission, bench.controller.policy())
    assert figures.probability == pytest.approx(figures.best_probability)


def test_it_settles_and_its_policy_serves_from_the_first_step(tmp_path, ring):
    mission = load_mission(ward(tmp_path, PATROL))
    figures = check(mission, learning(mission).controller.policy())
    assert figures.lap_seconds == pytest.approx(figures.best_lap_seconds, rel=1e-3)
    bench = at_work(ring())
    bench.run_well_until(lambda: bench.planner.is_done)
    assert "has settled" in bench.status.message


def test_a_real_robot_patrols_on_once_it_has_settled(ring):
    bench = at_work(ring())
    bench.tamper["result"] = lambda it: [replace(it, seconds=None)]
    bench.run_well_until(lambda: bench.controller.is_settled)
    steps = bench.status.step
    bench.run_well_until(lambda: bench.status.step == steps + 10)
