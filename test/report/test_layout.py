"""Where the page's graphs are drawn."""

import random

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from ltl_planner import load_mission
from ltl_planner.report.ranks import in_ranks
from ltl_planner.report.spread import ELBOW_ROOM, MAX_LAID_OUT, spread
from support import large
from support.cases import case
from support.pages import page_of


def random_links(states, count):
    """Every state can be reached from 0. There are cycles and parallel links, but no loops."""
    rng = random.Random(count)
    tree = [(rng.randrange(state), state) for state in range(1, states)]
    return tree + [tuple(rng.sample(range(states), 2)) for _ in range(count - len(tree))]


@pytest.mark.parametrize(("states", "count"), [(1, 0), (2, 4), (6, 9), (14, 20), (14, 32)])
def test_the_start_is_on_top_and_each_route_has_a_spot_in_each_rank_between(states, count):
    links = random_links(states, count)
    layout = in_ranks(range(states), links)
    rank = [layout["states"][state][1] for state in range(states)]
    assert all(rank[0] < other for other in rank[1:])
    for (source, target), route in zip(links, layout["routes"], strict=True):
        ranks = [rank[source], *(point[1] for point in route), rank[target]]
        assert route
        assert set(np.diff(ranks)) in ({1}, {-1})
    points = [*layout["states"].values(), *(point for route in layout["routes"] for point in route)]
    assert len(set(map(tuple, points))) == len(points)
    assert layout == in_ranks(range(states), links)


def test_every_jump_points_down(tmp_path):
    automaton = page_of(tmp_path, load_mission(case("no_guessing"))).data["automaton"]
    points, states = automaton["layout"]["states"], automaton["states"]
    drops = [points[str(to)][1] - points[at][1] for at in states for to in states[at]["jumps"]]
    assert min(drops) > 0


def test_a_large_automaton_is_not_laid_out(tmp_path, mission_of):
    mission = mission_of(large.any_order(6, goals=5, slip=0, hazards=0))
    assert page_of(tmp_path, mission).data["automaton"]["layout"] is None


@pytest.mark.parametrize("states", [2, 25, MAX_LAID_OUT, MAX_LAID_OUT + 1])
def test_a_dense_mdp_has_room_for_each_state_and_is_always_drawn_alike(states):
    links = random_links(states, 6 * states)
    points = spread(states, links, None)
    assert pdist(points).min() > ELBOW_ROOM - 1e-9
    np.testing.assert_array_equal(points, spread(states, links, None))


def test_separate_parts_are_always_drawn_alike():
    links = [(0, 1), (1, 2), (2, 0), (3, 4), (5, 5)]
    np.testing.assert_array_equal(spread(7, links, None), spread(7, links, None))


@pytest.mark.parametrize("side", [3, 8, 20])
def test_a_lattice_comes_out_untwisted_and_upright(side):
    cells = np.random.default_rng(0).permutation(side**2).reshape(side, side)
    pairs = [np.stack([rows[:-1], rows[1:]], axis=-1).reshape(-1, 2) for rows in (cells, cells.T)]
    links = np.concatenate(pairs)
    points = spread(side**2, links.tolist(), None)
    steps = np.abs(points[links[:, 0]] - points[links[:, 1]])
    assert steps.max() < 1.3
    assert steps.min(axis=1).max() < 0.3
