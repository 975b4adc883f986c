import math
from xml.etree import ElementTree

import pytest

from ltl_planner import InputError, load_mission
from ltl_planner.cli.main import main
from ltl_planner.gazebo import session
from ltl_planner.gazebo.scenery import Scenery
from support.cases import OFFICE_GRAPH, case


def test_a_users_names_stay_text(mission_of):
    name = "</model><plugin filename='x'/>&"
    world = {"type": "grid", "map": ".a", "legend": {"a": {"a": 1, name: 0.5}}, "start": [0, 0]}
    scenery = Scenery(mission_of({"version": 1, "formula": "F a", "world": world}))
    root = ElementTree.fromstring(ElementTree.tostring(scenery.sdf("/camera", is_watched=True)))
    assert "x" not in {plugin.get("filename") for plugin in root.iter("plugin")}
    assert len([m for m in root.iter("model") if m.get("name").startswith("thing_")]) == 2


def test_a_graphs_names_do_not_reach_the_sdf(mission_of):
    place, region, label = (f"</model><plugin filename='{name}'/>&" for name in "xyz")
    world = {
        "type": "graph",
        "places": {place: {"at": [0, 0], "labels": {label: 0.5}}, "b": [3, 0]},
        "edges": [[place, "b"]],
        "regions": {region: {"box": [5, 5, 6, 6]}},
        "start": place,
    }
    scenery = Scenery(mission_of({"version": 2, "formula": "F b", "world": world}))
    text = ElementTree.tostring(scenery.sdf("/camera", is_watched=True), "unicode")
    assert "&" not in text
    assert "filename='" not in text
    assert not ElementTree.fromstring(text).findall(".//model[@name='walls']//collision")


def test_a_window_shows_a_graphs_regions_and_its_start():
    root = Scenery(load_mission(OFFICE_GRAPH)).sdf("/camera", is_watched=True)

    def numbers(element, path):
        return [float(word) for word in element.findtext(path).split()]

    sides = set()
    for visual in root.findall(".//model[@name='floor']//visual"):
        red, _, blue, _ = numbers(visual, "material/diffuse")
        if visual.find("geometry/box") is not None and abs(red - blue) > 0.1:
            x, y, *_, yaw = numbers(visual, "pose")
            half = numbers(visual, "geometry/box/size")[0] / 2 - 0.05
            for end in (-half, half):
                sides.add((round(x + end * math.cos(yaw), 6), round(y + end * math.sin(yaw), 6)))
    assert sides == {(1, -3), (3, -3), (3, -0.5), (1, -0.5)}
    assert numbers(root, ".//model[@name='rover']/pose") == [-1, -2, 0, 0, 0, 1.57]


@pytest.mark.parametrize("path", [case("pacman"), OFFICE_GRAPH])
def test_nothing_is_downloaded(path):
    root = Scenery(load_mission(path)).sdf("/camera", is_watched=True)
    assert not {"uri", "include", "mesh"} & {element.tag for element in root.iter()}


def test_an_mdp_has_no_scenery():
    with pytest.raises(InputError, match="Gazebo needs a world of `type: grid`"):
        Scenery(load_mission(case("no_guessing")))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "give --out POLICY to learn"),
        (["--out", "p", "--prior-weight", "5"], "Give both --policy and --out"),
        (["--out", "p", "--steps", "0"], "--steps is 0"),
        (["--out", "/absent/p"], "cannot write"),
        (["--policy", "absent.policy"], "absent.policy"),
        (["--out", "p"], "`./run gazebo …` in a checkout installs it"),
    ],
)
def test_the_command_says_what_is_missing(flags, message, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(session, "has_gazebo", lambda: False)
    assert main(["gazebo", str(case("survey")), *flags]) == 2
    assert message in capsys.readouterr().err
