"""What the detector sees along an edge."""

import math

import pytest

from ltl_planner.executive.run_config import Limits
from ltl_planner.robot.messages import Thing
from support.driven import Driven
from support.wards import ward

HALL = """
version: 2
formula: {formula}
world:
  type: graph
  places: {{dock: [0, 0], lab: [10, 0], desk: [0, 3]}}
  edges: [[dock, lab], [dock, desk]]
  start: dock
robot: {{classes: {{person: person, badge: badge}}, {robot}}}
"""
PATROL = "G F dock & G F lab"
DOCK = (0.0, 0.0, 0.0)


@pytest.fixture
def hall(write):
    def hall(formula, robot="", **options):
        bench = Driven(write(HALL.format(formula=formula, robot=robot)), "nav2", DOCK, **options)
        bench.things = list
        return bench

    return hall


def glimpse(bench, x, *things):
    """They are in view for one second, from when the robot is at x."""
    bench.run_well_until(lambda: bench.base.at[0] > x)
    until = bench.now + 1
    bench.things = lambda: list(things) if bench.now < until else []


def person(at=(5, 1), score=0.9):
    return Thing(at, {"person": score})


@pytest.mark.parametrize(
    ("robot", "at", "is_read"),
    [
        ("", (5, 1), True),
        ("", (3, 1), True),
        ("", None, True),
        ("", (0, 0.2), False),  # That belongs to the place that it has left.
        ("range: 3", (5, 1), True),
        ("range: 3", (9, 1), False),
    ],
)
def test_a_person_in_view_for_a_second_counts_at_the_edges_end(hall, robot, at, is_read):
    bench = hall(f"{PATROL} & G (person -> F desk)", robot)
    glimpse(bench, 4, person(at))
    bench.run_well_until(lambda: bench.status.step == 1)
    assert bench.status.letter == ("lab,person" if is_read else "lab")
    bench.run_well_until(lambda: bench.status.step == 3)
    assert bench.status.letter == ("desk" if is_read else "lab")


def test_one_that_violates_the_mission_halts_the_robot_at_once(hall):
    bench = hall(f"{PATROL} & G !person", limits=Limits(episodes=1))
    glimpse(bench, 4, person())
    bench.run_well_until(lambda: bench.planner.is_done)
    assert (bench.status.verdict, bench.base.at[0] < 4.15, len(bench.steps)) == (
        "violated",
        True,
        1,
    )
    assert bench.planner.notices.last_violation().clause == "G !person"


def test_one_that_a_later_sight_may_excuse_does_not(hall):
    bench = hall(f"{PATROL} & G (person -> badge)")
    glimpse(bench, 4, person())
    glimpse(bench, 7, Thing((7, 1), {"badge": 1.0}))
    bench.run_well_until(lambda: bench.status.step == 2)
    assert (bench.status.verdict, bench.moves.count("HALT")) == ("open", 1)


def test_a_sight_outlasts_a_pause_and_one_in_the_pause_does_not_count(hall):
    bench = hall(f"{PATROL} & G (person -> F desk) & G !badge")
    glimpse(bench, 4, person())
    bench.run_well_until(lambda: bench.base.at[0] > 6)
    bench.pause()
    bench.things = lambda: [Thing((6, 1), {"badge": 1.0})] * bench.planner.is_paused
    bench.run_for(5)
    bench.planner.resume()
    bench.run_well_until(lambda: bench.status.state == "lab")
    assert bench.status.letter == "lab,person"


def test_sampled_letters_draw_once_for_an_edge_and_not_for_each_frame(hall):
    bench = hall(f"{PATROL} & G (person -> F lab)", "letters: sample")
    bench.base.speed, bench.things = 1.5, lambda: [person(None, 0.3)]
    bench.run_well_until(lambda: len(bench.steps) == 40)
    bit = bench.controller.structure.letter(["person"])
    assert 4 < sum(bool(step.letter & bit) for step in bench.steps) < 21


def test_a_bad_frame_along_an_edge_is_a_fault(hall):
    bench = hall(f"{PATROL} & G !person")
    glimpse(bench, 4, person(score=90))
    bench.run_until(lambda: bench.planner.is_paused)
    assert ("scores run from 0 to 1" in bench.status.message, bench.base.at[0] < 4.2) == (
        True,
        True,
    )


@pytest.mark.parametrize("silence", ["pause", "empty"])
def test_a_slow_or_silent_detector_stops_the_robot_at_no_waypoint(tmp_path, silence):
    path = ward(
        tmp_path, "G F dock & G F ward & G !person", classes={"person": "person"}, silence=silence
    )
    bench = Driven(path, "nav2", (1.2, 1.2, 1.57))
    bench.things = lambda: [] if silence == "pause" and round(bench.now * 10) % 18 == 0 else None
    bench.run_well_until(lambda: math.dist(bench.base.at[:2], (1.2, 1.2)) > 1)
    bench.base.track.clear()
    bench.run_well_until(lambda: math.dist(bench.base.at[:2], (10.8, 6.8)) < 1)
    assert min(map(math.dist, bench.base.track, bench.base.track[1:])) > 0.03
