"""Planner and driver in a building: no stop at a waypoint, and round whatever is in the way."""

import math

import numpy as np
import pytest

from ltl_planner import load_mission
from ltl_planner.executive.run_config import Limits
from ltl_planner.robot.messages import Pose
from support import wards
from support.buildings import floor_with, route_graph, save_map
from support.cases import OFFICE
from support.driven import BASES, Driven
from support.mapped import Mapped
from support.wards import PLACES, enters, ward

DOCK = (1.2, 1.2, 1.57)
both = pytest.mark.parametrize("backend", BASES)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return ward(tmp_path_factory.mktemp("ward"))


def blocks(bench):
    return [result for result in bench.base.results if result.is_blocked]


def stops_of(track):
    """The points at which the robot stood, each once."""
    is_still = np.hypot(*np.diff(track, axis=0).T) < 1e-3
    return np.array(track)[1:-1][is_still[1:] & ~is_still[:-1]]


def test_a_lap_takes_about_as_long_as_nav2s_own(path):
    bench, alone = Driven(path, "nav2", DOCK), Mapped(path, DOCK)
    bench.run_well_until(lambda: len(bench.visits) == 4)
    for name in bench.visits[1:]:
        x, y, *yaw = PLACES[name]
        alone.go_to(Pose(0, "map", (x, y), (yaw or [0 if name == "lab" else 0.7])[0]))
        alone.run_until(lambda: not alone.has_goal)
    assert bench.now < 1.1 * alone.now
    for point in stops_of(bench.base.track):
        assert min(math.dist(point, place[:2]) for place in PLACES.values()) < 0.3


@both
def test_it_rests_at_named_places_turned_to_their_yaw_and_rolls_through_the_others(path, backend):
    bench, mission = Driven(path, backend, DOCK), load_mission(path)
    bench.run_well_until(lambda: len(bench.visits) == 4)
    name, (x, y, heading) = bench.arrivals[-1]
    assert (name, math.dist((x, y), DOCK[:2]) < 0.3) == ("dock", True)
    assert abs(math.remainder(heading - DOCK[2], math.tau)) < 0.3
    # With cmd_vel it turns on the spot at a tight corner.
    assert len(stops_of(bench.base.track)) <= 5 < len(bench.arrivals) - 4
    assert min(mission.occupancy.gap(point, 1) for point in bench.base.track) > 0.19


@both
@pytest.mark.parametrize("next_move", [None, "none"])
def test_it_stops_at_the_waypoint_unless_it_is_sent_on(path, backend, next_move):
    base, topology = BASES[backend](path, DOCK), load_mission(path).structure.topology
    base.run_until(lambda: base.now > 0)
    name = topology.moves_at(topology.place_named["dock"])[1]
    end = topology.centre(topology.place_named[name])
    assert (base.make(name).state, math.dist(base.at[:2], end) > 1) == (name, True)
    answered = base.now
    if next_move:
        assert (base.make(next_move).error, base.now > answered + 12) == (None, True)
    base.run_until(lambda: base.now > answered + 30)
    assert (math.dist(base.at[:2], end) < 0.3, base.velocity) == (True, (0, 0))
    assert len(base.results) == 1 + bool(next_move)


@both
def test_a_region_is_read_only_once_the_robot_is_in_it(tmp_path, backend):
    bench = Driven(ward(tmp_path, "F pit"), backend, DOCK, limits=Limits(episodes=1))
    bench.run_well_until(lambda: bench.planner.is_done)
    assert (bench.status.verdict, enters([bench.arrivals[-1][1][:2]], wards.PIT)) == (
        "accomplished",
        True,
    )


def test_it_goes_round_a_small_box(path):
    bench = Driven(path, "nav2", DOCK)
    bench.base.boxes.add(box := (5.3, 6.4, 5.8, 6.9))
    bench.run_well_until(lambda: bench.status.rounds == 1)
    assert (blocks(bench), enters(bench.base.track, box)) == ([], False)


@pytest.mark.parametrize("has_plan_topic", [True, False])
@pytest.mark.parametrize(
    "box", [(5.8, 0.9, 6.2, 2.4), wards.NORTH_DOOR], ids=["only by the pit", "a shut door"]
)
def test_it_takes_another_way_and_never_a_forbidden_one(path, box, has_plan_topic):
    bench = Driven(path, "nav2", DOCK)
    bench.base.boxes, bench.base.has_plan_topic = {box}, has_plan_topic
    bench.run_well_until(lambda: bench.status.rounds == 2)
    assert (bool(blocks(bench)), enters(bench.base.track, wards.PIT)) == (True, False)
    assert min(map(bench.visits.count, PLACES)) >= 2


def test_a_room_that_is_shut_is_skipped_and_visited_once_it_opens(tmp_path):
    bench = Driven(ward(tmp_path, retry_after="2min"), "nav2", DOCK)
    bench.base.boxes.add(wards.LAB_DOOR)
    bench.run_well_until(lambda: bench.status.rounds == 2)
    assert ("lab" in bench.visits, "cuts off lab" in bench.status.warning) == (False, True)
    bench.base.boxes.clear()
    bench.run_well_until(lambda: "lab" in bench.visits)


def test_a_door_that_nav2_only_remembers_as_shut_is_used(path):
    bench = Driven(path, "nav2", DOCK)
    bench.base.known.add(wards.NORTH_DOOR)
    bench.run_well_until(lambda: bench.status.rounds == 1)
    assert (blocks(bench), bench.base.known) == ([], set())


def test_a_robot_that_is_shut_in_on_an_edge_waits_and_goes_on(path):
    bench = Driven(path, "nav2", DOCK)
    bench.run_well_until(lambda: bench.base.at[1] > 3)
    bench.base.boxes |= {(0, 2.3, 2.4, 2.4), (0, 3.4, 2.4, 3.5)}
    bench.run_well_until(lambda: "shut in" in bench.status.warning)
    bench.base.boxes.clear()
    bench.run_well_until(lambda: bench.status.rounds == 1)


def test_wheels_that_run_against_something_get_back_and_go_round(path):
    bench = Driven(path, "cmd_vel", DOCK)
    base, door = bench.base, (4, 5.6, 4.1, 8)

    def rounds():
        x, y, heading = base.at
        ahead = x + 0.3 * math.cos(heading), y + 0.3 * math.sin(heading)
        base.least = (
            (9, 0) if enters([ahead], (door[0], door[1], door[2] + 0.3, door[3])) else (0, 0)
        )
        return bench.status.rounds

    bench.run_well_until(lambda: rounds() == 1)
    assert blocks(bench)[0].state.startswith("wp_")
    assert not enters(base.track, door)


def test_wheels_skip_no_corner_among_waypoints_that_are_close_together(write, tmp_path):
    floor = save_map(tmp_path, floor_with(6, 6, (3, 0, 3.1, 1), (3, 2, 3.1, 6)))
    ends, corners = {"a": (2.4, 5), "b": (3.7, 5)}, [(2.5, 1.6), (3.05, 1.5), (3.6, 1.6)]
    write(route_graph(ends, corners, [(0, 2), (2, 3), (3, 4), (4, 1)]), "routes.geojson")
    world = {"type": "graph", "map_file": floor.name, "graph_file": "routes.geojson", "start": "a"}
    path = write({"version": 2, "formula": "F b", "world": world, "robot": {"radius": 0.3}})
    bench = Driven(path, "cmd_vel", (2.4, 5, -1.57), limits=Limits(episodes=1))
    bench.run_well_until(lambda: bench.planner.is_done)
    assert bench.status.verdict == "accomplished"
    floor = load_mission(path).occupancy
    assert min(floor.gap(point, 1) for point in bench.base.track) > 0.3


@both
@pytest.mark.parametrize("at", [(0.4, 0.4), (19.5, 0.4), (8.6, 10.4), (10.5, 19.6)])
def test_it_starts_from_anywhere_in_free_space(write, tmp_path, backend, at):
    walls = [(0, 9, 10, 9.1), (10, 9, 10.1, 12), (3, 12, 10.1, 12.1)]
    floor = save_map(tmp_path, floor_with(20, 20, *walls))
    path = write(
        f"version: 2\nformula: F b\nworld: {{type: graph, map_file: {floor}, start: a,\n"
        "  places: {a: [9, 7], b: [12, 7]}, edges: [[a, b]]}\nrobot: {speed: 0.5}"
    )
    bench = Driven(path, backend, (*at, 0.0), limits=Limits(episodes=1))
    bench.run_well_until(lambda: bench.planner.is_done)
    assert bench.status.verdict == "accomplished"
    assert min(load_mission(path).occupancy.gap(point, 1) for point in bench.base.track) > 0.15


@pytest.mark.parametrize("on_blocked", ["replan", "pause"])
def test_on_a_grid_it_goes_round_if_asked_to(write, on_blocked):
    text = OFFICE.read_text().replace("map.yaml", str(OFFICE.with_name("map.yaml")))
    text = text.replace("version: 1", "version: 2").replace(
        "robot:", f"robot:\n  on_blocked: {on_blocked}"
    )
    bench = Driven(write(text), "nav2", (-0.5, -2.5, 0.0))
    bench.base.boxes.add((1.95, 0, 2.05, 1))
    bench.run_until(lambda: bench.status.rounds == 1 or bench.planner.is_paused)
    assert (bench.planner.is_paused, bool(blocks(bench))) == (on_blocked == "pause", True)
    assert not enters(bench.base.track, (1, -3, 3, -0.5))
