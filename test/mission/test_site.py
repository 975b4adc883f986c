"""What a driver needs of a mission, and of the package, takes neither Spot nor Numba."""

import json

import pytest

from ltl_planner import InputError, load_mission
from support.cases import OFFICE, ROOT, case
from support.lacking import run_without

PLANNERS_OWN = ["spot", "buddy", "numba", "llvmlite", "matplotlib", "igraph", "tqdm"]
READ = """
import json, sys
import ltl_planner.cli.commands, ltl_planner.logic.automaton, ltl_planner.policy.shield
import ltl_planner.drivers.nav2_driver, ltl_planner.drivers.wheel_driver
import ltl_planner.worlds.simulator
from ltl_planner.mission.site import load_site
site = load_site(sys.argv[1])
world = site.structure
print(json.dumps([world.describe(), repr(site.robot), world.command(world.start, 0)]))
"""


@pytest.mark.parametrize(
    "path",
    [
        OFFICE,
        *map(case, ["survey", "pacman", "two_ends", "tasks/shelves", "tasks/door"]),
        ROOT / "test/data/made.v2.yaml",
    ],
)
def test_a_site_is_read_without_what_the_planner_alone_needs(path):
    done, mission = run_without(PLANNERS_OWN, path, code=READ), load_mission(path)
    assert done.stderr == ""
    structure = mission.structure
    expected = [structure.describe(), repr(mission.robot), structure.command(structure.start, 0)]
    assert done.stdout.strip() == json.dumps(expected)


def test_the_driver_node_gets_as_far_as_its_mission_without_them():
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    given = f"mission:={case('no_guessing')}"
    refused = run_without(PLANNERS_OWN, "node", "driver", "--ros-args", "-p", given)
    assert (refused.returncode, "needs a world of `type: grid`" in refused.stderr) == (2, True)


def test_a_site_is_validated_in_all_but_its_formula(write):
    from ltl_planner.mission.site import Site, load_site

    good = {"version": 1, "formula": "G (", "world": {"type": "grid", "map": ".", "start": [0, 0]}}
    assert load_site(write(good)).structure.places == 1
    assert isinstance(load_mission(write({**good, "formula": "true"})), Site)
    for bad in ({"robot": {"radius": -1}}, {"learning": {"sed": 1}}, {"version": 3}, {"x": 1}):
        with pytest.raises(InputError, match=r"mission\.yaml:1: "):
            load_site(write({**good, **bad}))


def test_planning_without_numba_is_refused_with_a_cure():
    refused = run_without(["numba"], "check", case("toll"))
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "pip install numba" in refused.stderr
