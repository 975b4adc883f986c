"""Graphs that are made from a map."""

import math

import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ltl_planner import InputError
from ltl_planner.mission import walls
from ltl_planner.mission.site import load_site
from support import buildings
from support.buildings import distances, edges_of, floor_with, gaps
from support.cases import ROOT


@pytest.fixture
def site_on(write, tmp_path):
    def site_on(is_blocked, places, radius=0.2, resolution=0.05, origin=(0, 0), **world):
        buildings.save_map(tmp_path, is_blocked, resolution, origin)
        world = {"start": min(places, default=None), **world}
        world |= {"type": "graph", "map_file": "floor.yaml", "places": places}
        mission = {"version": 2, "formula": "true", "world": world, "robot": {"radius": radius}}
        return load_site(write(mission))

    return site_on


def is_in(points, box):
    return np.all((points >= box[:2]) & (points <= box[2:]), axis=-1)


@pytest.mark.parametrize(("seed", "turn", "radius"), [(1, 0, 0.21), (2, 20, 0.12), (3, 45, 0.28)])
def test_it_joins_all_that_the_robot_can_and_keeps_off_the_walls(site_on, seed, turn, radius):
    is_blocked, origin = buildings.building(seed, 3, 2, turn), (-7.3, 2.1)
    rooms = buildings.rooms_for(is_blocked, 0.05, radius)
    places, areas = buildings.random_places(rooms, 0.05, origin, 30, seed)
    graph = site_on(is_blocked, places, radius, origin=origin).structure.topology
    are_joined = np.equal.outer(*[list(areas.values())] * 2)
    assert np.isfinite(distances(graph, places)[are_joined]).all()
    assert gaps(graph, is_blocked, 0.05, origin, 1.1 * radius).min() > radius - 1e-6
    assert graph.lengths.max() <= 5
    assert graph.intended.shape[1] <= 8 + 1


@pytest.mark.parametrize(
    ("resolution", "door", "radius", "fits"),
    [
        (0.05, 0.4, 0.2, True),
        (0.05, 0.35, 0.174, True),
        (0.05, 0.35, 0.176, False),
        (0.5, 0.5, 0.2, True),
        (0.5, 0, 0.01, False),
    ],
)
def test_a_door_is_passed_just_if_the_robot_fits(site_on, resolution, door, radius, fits):
    wall = [(3, 0, 3.5, 1), (3, 1 + door, 3.5, 4)]
    is_blocked = floor_with(6, 4, *wall, resolution=resolution)
    site = site_on(is_blocked, {"a": [1, 3], "b": [5, 3]}, radius, resolution)
    assert np.isfinite(distances(site.structure.topology, "ab")[0, 1]) == fits
    assert any('no way leads from the start to "b"' in it for it in site._world.warnings) != fits


def test_it_goes_round_each_obstacle_on_both_sides(site_on):
    pillars = [
        (x, y, x + size, y + size) for x, y, size in [(2, 2, 0.05), (3, 2.5, 0.05), (6, 3, 1)]
    ]
    graph = site_on(floor_with(10, 6, *pillars), {"a": [1, 1]}).structure.topology
    one, other = edges_of(graph).T
    # Which rays up from the pillars each edge crosses. A way's class is the parity of each.
    flips = np.zeros(len(one), int)
    for bit, (x, y, *_) in enumerate(np.array(pillars) + 0.0201):
        (x0, y0), (x1, y1) = graph.points[one].T - [[x], [y]], graph.points[other].T - [[x], [y]]
        flips |= ((x0 * x1 < 0) & ((y0 * x1 - y1 * x0) * x1 > 0)) << bit
    classes = np.arange(8)[:, None]
    ends = (one * 8 + classes).ravel(), (other * 8 + (classes ^ flips)).ravel()
    cover = coo_matrix((np.ones(len(ends[0])), ends), (graph.places * 8,) * 2)
    assert connected_components(cover)[0] == 1


def test_it_reaches_into_rooms_dead_ends_and_halls_that_have_no_place(site_on):
    closet = [(0, 1.2, 0.3, 1.3), (0.9, 1.2, 1.3, 1.3), (1.2, 0, 1.3, 1.3)]
    is_blocked = floor_with(24, 20, *closet, (3, 18.8, 24, 19), resolution=0.1)
    graph = site_on(is_blocked, {"a": [3, 3]}, resolution=0.1).structure.topology
    assert np.isfinite(distances(graph, graph.names)).all()
    assert is_in(graph.points, (0, 0, 1.2, 1.2)).any()
    assert is_in(graph.points, (21, 19, 24, 20)).any()
    free = (np.argwhere(ndimage.binary_erosion(~is_blocked))[:, ::-1] + 0.5) * 0.1
    assert KDTree(graph.points).query(free)[0].max() < 5


def test_ways_are_short_and_keep_a_margin_where_there_is_room(site_on):
    is_blocked = floor_with(16, 12, (7, 0, 9, 7))
    graph = site_on(is_blocked, {"a": [2, 2], "b": [14, 2]}).structure.topology
    assert distances(graph, "ab")[0, 1] < 1.08 * (2 * math.hypot(5, 5) + 2)
    assert gaps(graph, is_blocked, 0.05, (0, 0), 0.45).min() > 0.39


@pytest.mark.parametrize(("top", "shortest"), [(6, 2 * math.hypot(3, 3) + 4), (9.65, 18.6)])
def test_there_is_a_short_way_round_a_region_even_where_only_the_centre_fits(
    site_on, top, shortest
):
    box = [4, 0, 8, top]
    site = site_on(floor_with(12, 10), {"a": [1, 3], "b": [11, 3]}, regions={"r": {"box": box}})
    graph = site.structure.topology
    is_inside = is_in(graph.points, box)
    assert shortest < distances(graph, "ab", avoiding=is_inside)[0, 1] < 1.08 * shortest
    assert distances(graph, "ab")[0, 1] < 10.3
    edges = edges_of(graph)
    starts, ends = graph.points[edges[~is_inside[edges].any(axis=1)].T]
    assert not is_in(np.linspace(starts, ends, 2000), box).any()


def test_a_region_beyond_a_narrow_door_does_not_shut_it(site_on):
    is_blocked, box = floor_with(8, 8, (3, 0, 3.1, 3.8), (3, 4.2, 3.1, 8)), [4, 1, 7.9, 6]
    site = site_on(is_blocked, {"a": [1, 1], "b": [7, 7]}, regions={"r": {"box": box}})
    graph = site.structure.topology
    assert distances(graph, "ab", avoiding=is_in(graph.points, box))[0, 1] < 12


def test_a_small_region_gets_a_waypoint_and_none_lies_on_a_border_at_a_door(site_on):
    is_blocked = floor_with(10, 6, (5, 0, 5.1, 2.6), (5, 3.4, 5.1, 6))
    regions = {"mat": {"box": [0.3, 0.3, 0.4, 0.4]}, "room": {"box": [5.05, 0, 10, 6]}}
    world = site_on(is_blocked, {}, regions=regions, start="mat").structure
    assert is_in(world.topology.points[world.start], regions["mat"]["box"])
    assert np.isfinite(distances(world.topology, world.topology.names)).all()
    assert np.abs(world.topology.points[:, 0] - 5.05).min() > 0.15


def test_the_order_of_places_and_the_start_do_not_matter(site_on):
    is_blocked = buildings.building(4, 2, 2)
    places = buildings.random_places(buildings.rooms_for(is_blocked, 0.05, 0.2), 0.05, 0, 6, 0)[0]
    turned = dict(reversed(places.items()))
    assert site_on(is_blocked, places).layout == site_on(is_blocked, turned, start="p3").layout


def test_the_sample_gives_the_graph_that_it_always_gave():
    """Or else saved policies would not fit, nor a driver that has other versions of libraries."""
    made = load_site(ROOT / "test/data/made.v2.yaml").layout
    saved = load_site(ROOT / "test/data/exported.v2.yaml").layout
    assert (made.waypoints.keys(), made.edges) == (saved.waypoints.keys(), saved.edges)


def test_a_map_past_a_limit_is_refused(site_on, monkeypatch):
    with pytest.raises(InputError, match=r"mission\.yaml:1: the map is 800 × 800 m"):
        site_on(floor_with(2, 2), {"a": [400, 400]}, resolution=20)
    monkeypatch.setattr(walls, "MAX_OUTLINE", 100)
    with pytest.raises(InputError, match=r"mission\.yaml:1: .* an outline of"):
        site_on(floor_with(2, 2), {"a": [1, 1]})
