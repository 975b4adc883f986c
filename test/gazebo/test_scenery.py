from xml.etree import ElementTree

import pytest

from ltl_planner import InputError, load_mission
from ltl_planner.cli.main import main
from ltl_planner.gazebo import session
from ltl_planner.gazebo.scenery import Scenery
from support.cases import case


def test_a_users_names_stay_text(mission_of):
    name = "</model><plugin filename='x'/>&"
    world = {"type": "grid", "map": ".a", "legend": {"a": {"a": 1, name: 0.5}}, "start": [0, 0]}
    scenery = Scenery(mission_of({"version": 1, "formula": "F a", "world": world}))
    root = ElementTree.fromstring(ElementTree.tostring(scenery.sdf("/camera", is_watched=True)))
    assert "x" not in {plugin.get("filename") for plugin in root.iter("plugin")}
    assert len([m for m in root.iter("model") if m.get("name").startswith("thing_")]) == 2


def test_nothing_is_downloaded():
    root = Scenery(load_mission(case("pacman"))).sdf("/camera", is_watched=True)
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
