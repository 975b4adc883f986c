"""What is best in time: requests, laps and tours."""

import itertools
import string

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from ltl_planner import InputError, check, learn, solve
from ltl_planner.solving import elimination, timing, tours
from ltl_planner.solving.config import SOLVER
from support import buildings, patrols
from support.drawn import graph_mission

STEP = 4  # seconds, on a grid with the default cell and speed


def on_grid(formula, *rows, **more):
    legend = {mark: {mark: 1} for mark in "".join(rows) if mark.isalpha()}
    world = {"type": "grid", "map": "\n".join(rows) + "\n", "legend": legend, "start": [0, 0]}
    return {"version": 1, "formula": formula, "world": world | more}


def each(clause, names):
    return " & ".join(map(clause.format, names))


def nested(names):
    return f"({names[0]} & F {nested(names[1:])})" if names[1:] else names[0]


ROOMS = string.ascii_lowercase[:16]
CORRIDOR = ROOMS, "." * 16


@pytest.mark.parametrize(
    ("content", "steps"),
    [
        (on_grid("G F a & G F b", "a...b"), 8),
        (on_grid(each("G F {}", "abcd"), "b...c", ".###.", ".###.", "a...d"), 14),
        (on_grid(each("G F {}", ROOMS), *CORRIDOR), 30),
        (on_grid(f"G F {nested(ROOMS)}", *CORRIDOR), 30),
    ],
)
def test_a_patrol_on_a_grid_goes_round_and_wastes_no_step(content, steps, mission_of):
    mission = mission_of(content)
    figures = check(mission, solve(mission))
    assert (figures.probability, figures.proved_shortest) == (1, True)
    assert figures.lap_seconds == figures.best_lap_seconds == pytest.approx(steps * STEP)


def test_a_simulated_lap_is_the_exact_one(mission_of, monkeypatch):
    formula = each("G F {}", "abcd") + " & G !x"
    mission = mission_of(on_grid(formula, "b...c", ".....", "..x..", ".....", "a...d", slip=0.1))
    exact = check(mission).best_lap_seconds
    monkeypatch.setattr(timing, "SOLVER", SOLVER._replace(recounted_states=0))
    simulated = check(mission).best_lap_seconds
    assert simulated != exact
    assert simulated == pytest.approx(exact, rel=1e-3)


def test_twelve_errands_take_twelve_steps(mission_of):
    mission = mission_of(on_grid(each("F {}", ROOMS[:12]), *CORRIDOR) | {"finite": True})
    assert check(mission, solve(mission)).seconds == pytest.approx(12 * STEP)


@pytest.mark.parametrize("maker", [solve, lambda mission: learn(mission).policy])
def test_a_patrol_goes_on_without_a_locked_room(maker, mission_of):
    mission = mission_of(on_grid(each("G F {}", "abl"), "a...b#l"))
    figures = check(mission, maker(mission))
    assert (figures.probability, figures.rounds) == pytest.approx((0, 2 / 3))
    assert figures.lap_seconds == pytest.approx(8 * STEP)


def test_an_order_of_errands_is_not_kept_where_another_is_likelier(mission_of):
    """The nearest room lies beyond a door that shuts behind the robot."""
    names = [f"r{number}" for number in range(12)]
    edges = [*itertools.pairwise(["dock", *names[1:]]), {"from": "dock", "to": "r0"}]
    places = {name: [number, 1] for number, name in enumerate(names)} | {"dock": [0, 0]}
    world = {"type": "graph", "places": places, "edges": edges, "start": "dock"}
    mission = mission_of({"version": 2, "formula": each("F {}", names), "world": world})
    assert check(mission, solve(mission)).probability == 1


@pytest.fixture(scope="module")
def building(tmp_path_factory):
    """A world with 24 places among twelve rooms."""
    is_blocked = buildings.building(2, 4, 3)
    largest = buildings.largest_area(is_blocked, 0.05, 0.2)
    places = buildings.random_places(largest, 0.05, (0, 0), 24, 0)[0]
    map_file = buildings.save_map(tmp_path_factory.mktemp("building"), is_blocked)
    return {"type": "graph", "map_file": str(map_file), "places": places, "start": "p0"}


def seconds_between(mission, names):
    return buildings.distances(mission.structure.topology, names) / 0.25


def test_an_intruder_anywhere_on_the_lap_is_reported_by_the_shortest_way(building, mission_of):
    formula = each("G F p{}", range(5)) + " & G (intruder -> F p5)"
    robot = {"classes": {"intruder": ["person"]}}
    mission = mission_of({"version": 2, "formula": formula, "world": building, "robot": robot})
    policy, graph = solve(mission), mission.structure.topology
    for step in range(1, 60):
        place, seconds = patrols.answer_to(mission, policy, step, "intruder", "p5")
        least = seconds_between(mission, [graph.place_name(place), "p5"])[0, 1]
        assert seconds == pytest.approx(least, rel=1e-3, abs=1e-6)


def test_a_lap_of_many_goals_is_short_but_not_proved_the_shortest(building, mission_of):
    pytest.importorskip("scipy", minversion="1.9", reason="this SciPy has no integer programming")
    names = list(building["places"])
    mission = mission_of({"version": 2, "formula": each("G F {}", names), "world": building})
    figures = check(mission)
    least = patrols.shortest_tour(seconds_between(mission, names), is_lap=True)
    assert least * (1 - 1e-9) <= figures.best_lap_seconds <= 1.05 * least
    assert not figures.proved_shortest


def test_clocks_that_the_shortest_lap_meets_are_not_counted(building, mission_of):
    def figures_with(clause):
        formula = each(clause, range(6))
        mission = mission_of({"version": 2, "formula": formula, "world": building})
        return check(mission, policy := solve(mission)), len(policy.table)

    assert figures_with("G F[0:15min] p{}") == figures_with("G F p{}")


def test_clocks_that_are_too_much_to_count_are_refused_with_the_cure(mission_of, monkeypatch):
    monkeypatch.setattr("ltl_planner.solving.product.MAX_OUTCOMES", 20_000)
    drawn = graph_mission(0) | {"formula": each("G F[0:100s] {}", "abc")}
    drawn["world"]["edges"] = [edge | {"fails": 0.1} for edge in drawn["world"]["edges"]]
    with pytest.raises(InputError, match=r"clocks may run out.* coarser `world: tick`"):
        check(mission_of(drawn))
    drawn["world"]["tick"] = "25s"
    assert check(mission_of(drawn)).best_probability == 0


@pytest.mark.parametrize("seed", range(5))
def test_both_ways_to_a_tour_find_the_shortest_of_all(seed):
    legs = np.random.RandomState(seed).uniform(1, 9, (8, 8))
    orders = itertools.permutations(range(1, 8))
    least = min(tours.length_of(legs, np.array([0, *order])) for order in orders)
    searched = tours._iterated_local_search(legs, tours.new_rng(seed, "tour"))
    for tour in (tours.shortest_tour(legs)[0], searched):
        assert sorted(tour) == list(range(8))
        assert tours.length_of(legs, tour) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(5))
def test_elimination_through_hubs_solves_the_linear_system(seed):
    rng = np.random.RandomState(seed)
    chances = np.triu(rng.random_sample((60, 60)) * (rng.random_sample((60, 60)) < 0.1), 1)
    chances[:, :3] = rng.random_sample((60, 3))
    chances *= 0.99 / chances.sum(axis=1, keepdims=True)
    order, reward = rng.permutation(60), rng.random_sample(60)
    inner = csr_matrix(chances[order][:, order])
    assert elimination.pattern_through_hubs(inner, 2) is None
    pattern = elimination.pattern_through_hubs(inner, 10)
    values = elimination.eliminated(
        pattern, *elimination.arrays_of(inner), np.full(60, 0.01), reward
    )
    assert values == pytest.approx(np.linalg.solve(np.eye(60) - inner.toarray(), reward))
