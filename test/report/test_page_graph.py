"""What the page holds of a graph, its map's image, its route, and a large formula's clauses."""

import base64
import io
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

from ltl_planner import explain, load_mission
from ltl_planner.report import floor
from support.buildings import floor_with, save_map
from support.cases import case
from support.pages import corridor, on_edges, page_of

ROOMS = [f"r{number}" for number in range(14)]


def names_along(data, part="places"):
    return [data["world"]["names"][place] for place in data["route"][part]]


def standings(data):
    return {row["clause"]: [it[::2] for it in row["changes"]] for row in data["progress"]}


def ring_of_rooms(formula):
    places = {name: [at, at % 2] for at, name in enumerate(ROOMS)}
    return on_edges(formula, places, *((a, b, 10) for a, b in pairwise([*ROOMS, ROOMS[0]])))


@pytest.mark.parametrize("side", [floor.MAX_SIDE, 40])
def test_the_image_lies_where_the_map_does_and_loses_no_wall(
    tmp_path, mission_of, monkeypatch, side
):
    monkeypatch.setattr(floor, "MAX_SIDE", side)
    path = save_map(tmp_path, floor_with(12, 4, [3, 2, 3.05, 4]), origin=(-1, 5))
    shades = np.array(Image.open(tmp_path / "floor.png"))
    shades[:, 120:] = 205
    Image.fromarray(shades).save(tmp_path / "floor.png")
    content = on_edges("F b", {"a": [0, 6], "b": [4, 6]}, ("a", "b", 5))
    content["world"]["map_file"] = str(path)
    drawn = page_of(tmp_path, mission_of(content)).data["world"]["floor"]
    image = Image.open(io.BytesIO(base64.b64decode(drawn["url"].partition(",")[2])))
    x0, y0, x1, y1 = drawn["extent"]

    def tone(x, y):
        at = (x - x0) / (x1 - x0) * image.width, (y1 - y) / (y1 - y0) * image.height
        return image.getpixel(tuple(map(int, at)))

    assert (x0, y0, x1) == pytest.approx((-1, 5, 6))  # The far unknown is cut off.
    assert max(image.size) <= side
    tones = [tone(2.02, 8), tone(2.02, 6), tone(5.7, 7)]
    assert tones == [floor.WALL, floor.FREE, floor.UNKNOWN]


def test_a_lap_goes_round_and_begins_where_the_robot_joins_it(tmp_path, mission_of):
    places = {"dock": [-1, 0], "a": [0, 0], "b": [1, 0], "c": [1, 1]}
    edges = ("dock", "a", 10), ("a", "b", 10, 0.6), ("b", "c", 20), ("c", "a", 20)
    data = page_of(tmp_path, mission_of(on_edges("G F a & G F b & G F c", places, *edges))).data
    assert "".join(names_along(data)) in ("abca", "acba")
    assert names_along(data, "approach") == ["dock", "a"]
    assert data["world"]["floor"] is None
    assert data["world"]["moves"][0] == [[1, 10, 0.6], [2, 20, 0], [3, 10, 0], [0, 10, 0]]


@pytest.mark.parametrize(
    ("name", "route"),
    [("crowded", ["dock", "hall", "lab", "hall", "dock"]), ("deadline", ["dock", "ramp", "ward"])],
)
def test_an_errand_has_its_likeliest_route(tmp_path, name, route):
    data = page_of(tmp_path, load_mission(case(f"graphs/{name}"))).data
    assert (names_along(data), data["route"]["is_lap"]) == (route, False)


def test_a_clock_is_followed_until_it_runs_out(tmp_path, mission_of):
    places = {"a": [0, 0], "b": [1, 0], "c": [2, 0]}
    content = on_edges("F[0:15s] b & F[0:25s] c & !c U b", places, ("a", "b", 10), ("b", "c", 20))
    data = page_of(tmp_path, mission_of(content)).data
    seen = standings(data)
    assert seen["F[0:15s] b"] == [[0, "0 s of 15 s"], [1, "done"]]
    assert seen["!c U b"] == [[0, "open"], [1, "done"]]
    assert seen["F[0:25s] c"][-1] == [len(data["run"]) - 1, "late: 30 s of 25 s"]
    assert (data["run"][-1]["time"], data["run"][-1]["verdict"]) == ("30 s", "violated")


def test_many_recurring_goals_are_followed_one_by_one(tmp_path, mission_of):
    mission = mission_of(ring_of_rooms(" & ".join(f"G F {name}" for name in ROOMS)))
    page = page_of(tmp_path, mission)
    data, automaton = page.data, page.data["automaton"]
    assert automaton["composed"] == len(data["progress"]) == len(ROOMS)
    assert sorted(names_along(data)[1:]) == sorted(ROOMS)
    assert page.text.count("2 min 20 s") == 1 + len(ROOMS)
    assert standings(data)["G F r7"][:3] == [[0, "no visit yet"], [7, "1 visit"], [21, "2 visits"]]
    for now, then in pairwise(data["run"]):
        if cleared := set(now["frontier"]) - set(then["frontier"]):
            assert [automaton["setNames"][str(it)] for it in cleared] == then["letter"]


def test_many_errands_with_a_deadline_have_no_rounds_and_name_what_is_next(tmp_path, mission_of):
    formula = " & ".join(f"F {name}" for name in ROOMS) + " & F[0:1h] r1"
    data = page_of(tmp_path, mission_of(ring_of_rooms(formula))).data
    assert not data["hasRounds"]
    assert standings(data)["F r7"] == [[0, "to do"], [7, "done"]]
    for now, then in pairwise(data["run"]):
        assert data["arrows"]["views"][now["view"]]["remembers"] == f"next: {then['letter'][0]}"


def test_a_composed_goal_that_holds_only_now_and_then_is_achieved(mission_of):
    content = corridor("F obs & F w & " + " & ".join(f"F {name}" for name in ROOMS), obs=0.5)
    content["world"]["legend"]["w"] |= dict.fromkeys(ROOMS, 1)
    assert 'achieves "obs", but never achieves "w"' in explain(mission_of(content)).best_achieves
