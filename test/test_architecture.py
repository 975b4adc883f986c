import ast
import re

import pytest

import ltl_planner
from ltl_planner.mission.site import READERS
from support.cases import ROOT

PACKAGE = ROOT / "ltl_planner"
ARCHITECTURE = ROOT / "docs/architecture.md"
PARTS = [
    "common",
    "kernels",
    "logic",
    "worlds",
    "mission",
    "policy",
    "solving",
    "learning",
    "evidence",
    "robot",
    "checking",
    "executive",
    "drivers",
    "conformance",
    "bags",
    "study",
    "explaining",
    "report",
    "gym",
    "gazebo",
    "ros",
    "cli",
]
ONLY_IN = {
    "spot": ["logic"],
    "buddy": ["logic"],
    "yaml": ["mission", "ros"],
    "shapely": ["mission"],
    "matplotlib": ["report"],
    "igraph": ["report"],
    "rosbags": ["bags"],
    "gymnasium": ["gym"],
    "gz": ["gazebo"],
    "rclpy": ["ros"],
}
KINDS = set(READERS)  # Each is the name of a `type`, and of the modules that have its classes.
DRAWING = {"report/world.py", "report/page.py", "gazebo/scenery.py", "gym/world_env.py"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import, which hides its part"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_the_list_is_that_of_the_docs_and_has_every_part():
    rows = re.findall(r"^\| `(\w+)/` \|.*\|(.*)\|$", ARCHITECTURE.read_text(), re.MULTILINE)
    assert [part for part, _ in rows] == PARTS
    listed = {(name, part) for part, names in rows for name in re.findall(r"\w+", names)}
    assert listed == {(name, part) for name, parts in ONLY_IN.items() for part in parts}
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(PARTS)


def test_every_module_is_in_a_part():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


@pytest.mark.parametrize("part", PARTS)
def test_imports_point_only_up_the_list(part):
    for path in (PACKAGE / part).rglob("*.py"):
        for top, *rest in imports_of(path):
            assert part in ONLY_IN.get(top, PARTS), path
            if top == "ltl_planner" and rest[0] in PARTS:
                assert PARTS.index(rest[0]) <= PARTS.index(part), path


def test_no_learner_reads_a_worlds_probabilities():
    for path in (PACKAGE / "learning").rglob("*.py"):
        names = {getattr(node, "attr", None) for node in ast.walk(ast.parse(path.read_text()))}
        assert not names & {"dynamics", "place_labels", "_world"}, path


def test_only_the_worlds_and_their_reader_name_a_kind_of_world_but_for_drawing_one():
    naming = set()
    for path in PACKAGE.rglob("*.py"):
        tree = ast.parse(path.read_text())
        texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        if texts & KINDS or any(set(names) & KINDS for names in imports_of(path)):
            naming.add(path.relative_to(PACKAGE).as_posix())
    outside = {name for name in naming if not name.startswith(("worlds/", "mission/"))}
    assert outside - {"checking/export.py"} == DRAWING  # `mdp` is a keyword of PRISM's too.


def test_nobody_asks_what_kind_a_controller_is_or_changes_its_run():
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text()
        assert not re.search(r"isinstance\(.*(Learner|Executor|Controller)", text), path
        assert not re.search(r"controller\.run\.\w+ = ", text), path


@pytest.mark.parametrize("name", ["setup.py", "package.xml", "ltl_planner_msgs/package.xml"])
def test_the_version_is_the_same_everywhere(name):
    version = re.search(r'version(?:="|>)(\d+\.\d+\.\d+)', (ROOT / name).read_text())[1]
    assert version == ltl_planner.__version__
