"""Graphs whose edges are given: in a list, or in a file of Nav2's route server."""

import json
import re
import shutil

import numpy as np
import pytest

from ltl_planner import InputError, check, export, load_mission, solve
from ltl_planner.cli.main import main
from ltl_planner.mission import layout
from ltl_planner.worlds.graph import Passage
from support.buildings import floor_with, save_map
from support.cases import ROOT, case

DATA = ROOT / "test/data"
LINE = {"places": {"a": [0, 0], "b": [10, 0]}, "edges": [["a", "b"]]}


def content(formula="F b", **world):
    return {"version": 2, "formula": formula, "world": {"type": "graph", "start": "a", **world}}


def letters(mission):
    """What holds at each waypoint, from left to right."""
    world = mission.structure
    return [
        "".join(it for it in world.propositions if world.map_letters[place] & world.letter([it]))
        for place in np.argsort(world.topology.points[:, 0])
    ]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(DATA, tmp_path / "data")


@pytest.mark.parametrize(("name", "best"), [("listed", 0.9), ("route", 2 / 3), ("made", 1)])
def test_the_samples_of_format_2(name, best):
    mission = load_mission(DATA / f"{name}.v2.yaml")
    assert (mission.warnings, check(mission).best_probability) == ((), pytest.approx(best))


def test_places_and_edges_in_all_forms():
    mission = load_mission(DATA / "listed.v2.yaml")
    graph = mission.structure.topology
    assert graph.names == ("dock", "hall", "lab", "store", "wp_4.00_0.00")
    assert (graph.yaws, graph.named) == ((1.5, None, None, 0, None), {0, 1, 2, 3})
    assert graph.moves_at(3) == ["lab", "none"]
    assert graph.move_seconds[3, :2].tolist() == [10, 5]
    assert mission.layout.edges["hall", "dock"] == Passage(90, 0.5)
    assert mission.outlines["stairs"].tolist() == [[3, -1], [5, -1], [5, 1], [3, 1]]


def test_a_route_graph_is_directed_and_its_repeats_and_loops_are_dropped():
    mission = load_mission(DATA / "route.v2.yaml")
    assert mission.layout.edges == {
        ("dock", "door"): Passage(),
        ("door", "lab"): Passage(30, 0.5),
        ("lab", "node_3"): Passage(),
        ("node_3", "dock"): Passage(),
    }
    assert mission.structure.topology.named == {0, 1, 2}


def test_only_the_names_that_are_used_are_propositions(mission_of):
    places = {f"p{x}": [x, 0] for x in range(200)}
    edges = [[f"p{x}", f"p{x + 1}"] for x in range(199)]
    mission = mission_of(content("F p7", places=places, edges=edges, start="p0"))
    assert mission.structure.propositions == ("p7",)
    with pytest.raises(InputError, match="63 propositions"):
        mission_of(content(" | ".join(list(places)[:63]), places=places, edges=edges, start="p0"))


U = [[2, -1], [3, -1], [3, 1], [7, 1], [7, -1], [8, -1], [8, 2], [2, 2]]


@pytest.mark.parametrize(
    ("regions", "word"),
    [
        ({"r": [4, -1, 4.01, 1]}, ["", "r", "b"]),
        ({"r": [-1, -1, 4, 1]}, ["r", "b"]),
        ({"r": [4, 0, 5, 1]}, ["", "r", "b"]),
        ({"r": [4, 1, 5, 2]}, ["", "b"]),
        ({"r": [6, -1, 7, 1], "s": [1, -1, 2, 1]}, ["", "s", "r", "b"]),
        ({"r": [1, -1, 9, 1], "s": [2, -1, 3, 1]}, ["", "rs", "b"]),
        ({"r": U}, ["", "r", "", "r", "b"]),
        ({"r": [[4, 1], [5, 0], [6, 1]]}, ["", "b"]),
        ({"r": [[2, -1], [6, 2], [6, -1], [2, 2]]}, ["", "r", "", "r", "b"]),
    ],
)
def test_an_edge_is_split_in_each_region_that_it_passes(mission_of, regions, word):
    shapes = {name: {"box" if np.ndim(it) == 1 else "polygon": it} for name, it in regions.items()}
    assert letters(mission_of(content(**LINE, regions=shapes))) == word


def test_a_split_keeps_an_edges_direction_and_mean_time_and_takes_no_name(mission_of):
    places = {**LINE["places"], "wp_2.50_0.00": [0, 5]}
    edges = [{"from": "a", "to": "b", "takes": 100, "fails": 0.2}]
    mission = mission_of(content(places=places, edges=edges, regions={"r": {"box": [2, -1, 3, 1]}}))
    assert mission.layout.edges == {
        ("a", "wp_2.50_0.00_"): Passage(25, 0.2),
        ("wp_2.50_0.00_", "b"): Passage(75, 0.2),
    }
    assert mission.warnings[0].endswith('the start to "wp_2.50_0.00". Check the edges.')


@pytest.mark.parametrize(("start", "x"), [("b", 10), ("r", 3), ([9, 1], 10), ([4.5, 0], 0)])
def test_the_start_is_a_place_a_region_or_a_point(mission_of, start, x):
    world = mission_of(
        content(**LINE, regions={"r": {"box": [2, -1, 4, 1]}}, start=start)
    ).structure
    assert world.topology.centre(world.start) == (x, 0)


def test_a_point_belongs_to_a_waypoint_on_its_side_of_walls_and_borders(mission_of, tmp_path):
    save_map(tmp_path, floor_with(10, 6, (3, 0, 3.1, 5), (8, 0, 8.1, 6), resolution=0.1), 0.1)
    places = {"a": [0.5, 1], "b": [3.5, 1], "c": [3, 5.5], "d": [6.5, 1], "e": [6.51, 1.01]}
    regions = {"r": {"box": [4, 0, 7.5, 3]}}
    world = content(places=places, edges=[], regions=regions, map_file="floor.yaml")
    graph = mission_of(world).structure.topology
    points = [[2.8, 1], [3.2, 1], [4.3, 1], [7.8, 1], [0.05, 1], [9, 1], [-5, 1], *places.values()]
    assert graph.places_at(np.array(points)).tolist() == [0, 1, 3, 2, 0, -1, -1, 0, 1, 2, 3, 4]
    assert graph.place_of_robot((1e300, 0)) is None


@pytest.mark.parametrize(
    ("sample", "old", "new", "line", "said"),
    [
        ("listed", "- [dock, lab]", "- [dock, lap]", 12, 'no place "lap". Did you mean "lab"'),
        ("listed", "- [dock, lab]", "- [dock]", 12, "an edge joins two places"),
        ("listed", "- [dock, lab]", "- {from: dock}", 12, "an edge joins two places"),
        ("listed", "- [dock, lab]", "- [dock, dock]", 12, "to itself"),
        ("listed", "- [dock, lab]", "- [store, dock]", 15, "given twice, here and on line 12"),
        ("listed", "takes: 20s", "needs: door", 15, '"door", which is no place, region or fact'),
        ("listed", "takes: 20s", "takes: soon", 15, "is no duration"),
        ("listed", "lab: [8, 0]", "lab: {node: 1}", 9, "there is no graph_file"),
        ("listed", "lab: [8, 0]", "lab: {labels: {}}", 9, 'either "at" or "node"'),
        ("listed", "lab: [8, 0]", "lab: [8, 1e300]", 9, "million kilometres"),
        ("listed", "lab: [8, 0]", "none: [8, 0]", 9, "a command to the robot"),
        ("listed", "spill: 0.1", "dock: 0.1", 7, "both a place and a label that comes and goes"),
        ("listed", "spill: 0.1", "stairs: 0.1", 18, "both a region and a label"),
        ("listed", "start: dock", "start: duck", 19, 'Did you mean "dock"'),
        ("listed", "start: dock", "start: [408, 0]", 19, "on no edge, and 400 m from a waypoint"),
        ("listed", "speed: 0.5", "speed: 1e-320", 22, "Give it in m/s, from 0.001 to 1000"),
        ("listed", "speed: 0.5", "classes: {dock: [x]}", 22, "does not come from the detector"),
        ("listed", "version: 2", "version: 1", 5, "Write `version: 2`"),
        ("listed", "wait: 5s", "map_file: rooms.v2.yaml", 8, "is off the map, which spans"),
        ("made", "lab: [4, 0, 3.1]", "lab: [2.1, 1]", 9, "is in a wall"),
        ("made", "lab: [4, 0, 3.1]", "lab: [2.3, 1]", 9, "is 0.1 m from a wall"),
        ("made", "[0.2, 0.1]", "[2.1, 1]", 13, "the start, at (2.1, 1), is in a wall"),
        ("made", "[1.5, -1, 2.5, 0.6]", "[2, 0.5, 2.3, 1]", 11, "has no room for a robot"),
        ("made", "map_file: rooms.v2.yaml", "wait: 1", 4, "Give one of the three"),
        ("route", "{node: 0}", "{node: 1}", 9, "has no node 1"),
        ("route", "{node: 0}", "{node: lab}", 9, "Give the node's id"),
        ("route", "{node: 0}", "{node: 7}", 10, "are both node 7"),
        ("route", "{node: 0}", "[0, 0.3]", 9, "0.3 m away: write {node: 0}"),
        ("route", "dock: {node: 0}", "lab: {node: 0}", 9, "the name of another node, 2"),
        ("route", "start: dock", "start: dock\n  edges: []", 12, "Remove one"),
        ("route", "route.v2.geojson", "lost.geojson", 7, "cannot read the route graph"),
    ],
)
def test_a_faulty_mission_is_refused_at_its_line(folder, sample, old, new, line, said):
    path = folder / f"{sample}.v2.yaml"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}:{line}: .*{re.escape(said)}"):
        load_mission(path)


@pytest.mark.parametrize(
    ("old", "new", "where", "said"),
    [
        ('"id": 7}', '"id": 7,}', "geojson:3", "not valid JSON"),
        ('"features"', '"feature"', "geojson:1", 'no list of "features"'),
        pytest.param('"rooms"', "[" * 200_000, "geojson:1", "cannot be read as JSON", id="deep"),
        ('"id": 7}', '"id": 0}', "geojson:3", "two nodes have the id 0"),
        ('"id": 7}', '"id": "7"}', "geojson:3", "a whole number"),
        ("[2.1, 2.1]", "[2.1, NaN]", "geojson:5", 'no usable "coordinates"'),
        ('"map"', '"odom"', "geojson:2", 'in the frame "odom"'),
        ('"lab"', '"HALT"', "geojson:4", "cannot name node 2"),
        ('"id": 3}', '"id": 3, "metadata": {"name": "lab"}}', "geojson:5", 'both named "lab"'),
        ('"endid": 7', '"endid": 8', "geojson:6", "joins node 8, and there is none"),
        ('"fails": 0.5', '"needs": "hatch"', "geojson:7", "is no place, region or fact"),
        ('"fails": 0.5', '"fails": 2', "geojson:7", "no number from 0 to 1"),
        ('"id": 13,', '"id": 13, "metadata": {"takes": 1},', "geojson:10", "given twice"),
        ("[2.1, 2.1]", "[2.1, 1.0]", "yaml:7", "does not fit the map: 2 of its 4 edges"),
    ],
)
def test_a_faulty_route_graph_is_refused_at_its_line(folder, old, new, where, said):
    path = folder / "route.v2.geojson"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"route.v2.{where}: .*{re.escape(said)}"):
        load_mission(folder / "route.v2.yaml")


@pytest.mark.parametrize(
    ("file", "old", "new", "line", "cause", "cure"),
    [
        ("made.v2.yaml", "[4, 0, 3.1]", "[2.1, 1]", 9, '"lab", at (2.1, 1), is in a wall', "Move"),
        ("made.v2.yaml", "[4, 0, 3.1]", "[40, 0]", 9, "(40, 0), is off the map", "in metres"),
        ("route.v2.geojson", "2.1, 2.1", "2.1, 1", 7, "does not fit the map", "of one floor"),
        ("route.v2.yaml", "node: 7", "node: 8", 10, "has no node 8", "run from 0 to 7"),
        ("listed.v2.yaml", "U lab", "U F[0:1min] lab", 3, "no clock can count", "G F[0:T] b"),
        ("listed.v2.yaml", "U lab", "U G[0:1min] lab", 3, "only F takes a bound", "F[0:90s]"),
    ],
)
def test_a_new_users_slip_gets_one_line(folder, capsys, file, old, new, line, cause, cure):
    changed = folder / file
    changed.write_text(changed.read_text().replace(old, new, 1))
    assert main(["check", str(path := changed.with_suffix(".yaml"))]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert re.fullmatch(".*".join(map(re.escape, ["", f"{path}:{line}: ", cause, cure, "\n"])), err)


@pytest.mark.parametrize(
    ("formula", "more", "line", "what"),
    [
        ("F[0:1min] goal", "", 2, "a bound with a unit"),
        ("F goal", "  tick: 5s", 7, '"tick"'),
        ("F goal", "robot: {speed: 1}", 7, '"speed"'),
    ],
)
def test_what_version_2_adds_is_refused_in_version_1(mission_of, formula, more, line, what):
    text = (
        f"version: 1\nformula: {formula}\nworld:\n  type: mdp\n  start: s\n"
        f"  states: {{s: {{labels: {{goal: 1}}, actions: {{stay: {{s: 1}}}}}}}}\n{more}\n"
    )
    with pytest.raises(InputError, match=f":{line}: {what} needs .* Write `version: 2`"):
        mission_of(text)
    assert str(mission_of(text.replace("version: 1", "version: 2")).formula) == formula


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("[8, 0, 90]", "For 90°, write 1.57."),
        ("{at: [8,5, 0]}", "[8,5, 0] is read as x = 8, y = 5 and yaw = 0"),
        ("[8, -0,75]", "Write a decimal point"),
        ("[8,0,1]", None),
        ("[8, 0, -6.284]", None),
    ],
)
def test_degrees_and_a_decimal_comma_get_a_warning(folder, typed, said):
    path = folder / "listed.v2.yaml"
    path.write_text(path.read_text().replace("[8, 0]", typed))
    warnings = load_mission(path).warnings
    assert [it.startswith(f"{path}:9: ") and said in it for it in warnings] == [True] * bool(said)


def test_one_edge_through_a_wall_gets_a_warning(mission_of, tmp_path):
    save_map(tmp_path, floor_with(4, 2, (2, 0, 2.1, 2)))
    world = content(places={"a": [1, 1], "b": [3, 1]}, edges=[["b", "a"]], map_file="floor.yaml")
    [warning] = mission_of(world).warnings
    assert 'between "a" and "b" passes through a wall' in warning


@pytest.mark.parametrize("limit", ["MAX_WAYPOINTS", "MAX_MOVES"])
def test_a_graph_past_a_limit_is_refused(monkeypatch, limit):
    monkeypatch.setattr(layout, limit, 3)
    with pytest.raises(InputError, match=r"route\.v2\.yaml:7: the graph has 4 waypoints.*limit"):
        load_mission(DATA / "route.v2.yaml")


@pytest.mark.parametrize("name", ["listed", "route", "made"])
def test_an_exported_graph_is_read_back_as_the_same(folder, name):
    mission = load_mission(path := folder / f"{name}.v2.yaml")
    assert export(mission, out=folder / "out.geojson") == (folder / "out.geojson",)
    text = re.sub(r"  (edges:|graph_file:|  - ).*\n", "", path.read_text())
    text = text.replace("node: 0", "at: [0, 0]").replace("node: 7", "at: [2.1, -0.1]")
    path.write_text(text.replace("world:", "world:\n  graph_file: out.geojson"))
    again = load_mission(path)
    assert (again.layout, again.structure.topology) == (mission.layout, mission.structure.topology)
    assert check(again, solve(mission)).probability == check(mission).best_probability
    with pytest.raises(InputError, match="would destroy an input"):
        export(again, out=folder / "out.geojson")


def test_an_export_has_what_nav2_reads(tmp_path, capsys):
    out = tmp_path / "ring.geojson"
    for _ in range(2):  # The second replaces the first.
        assert main(["export", str(case("graphs/ring")), "--out", str(out), "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["file"] == str(out)
    assert "null" not in out.read_text()
    features = json.loads(out.read_text())["features"]
    nodes = {it["properties"]["id"]: it for it in features if it["geometry"]["type"] == "Point"}
    assert nodes[1]["properties"] == {"id": 1, "frame": "map", "metadata": {"name": "lab"}}
    assert len({it["properties"]["id"] for it in features}) == 4 + 8
    for edge in features[4:]:
        ends = [nodes[edge["properties"][key]] for key in ("startid", "endid")]
        assert edge["geometry"]["coordinates"] == [[it["geometry"]["coordinates"] for it in ends]]


def test_an_export_is_refused_for_a_policy_for_another_world_and_over_another_graph(folder):
    ring, out = load_mission(case("graphs/ring")), folder / "route.v2.geojson"
    with pytest.raises(InputError, match="holds no policy"):
        export(ring, solve(ring), out=out)
    with pytest.raises(InputError, match="only a world of `type: graph`"):
        export(load_mission(case("toll")), out=out)
    with pytest.raises(InputError, match="would destroy it"):
        export(ring, out=out)
    assert out.read_bytes() == (DATA / out.name).read_bytes()
