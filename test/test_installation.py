"""The machine around us: the working folder, the compile cache, other load, and our versions."""

import os
import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from ltl_planner.logic.formula import Formula
from ltl_planner.logic.translate import translate
from support.cases import ROOT, case
from support.lacking import run_without

TRAP = "open('imported', 'w')"


def python(*arguments, environment=(), **options):
    command, environment = [sys.executable, *arguments], {**os.environ, **dict(environment)}
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, timeout=300, **options
    )


@pytest.fixture
def trapped(tmp_path, monkeypatch):
    """A working folder with modules of the user's, none of which may run."""
    for name in ("spot", "buddy", "gz", "numba", "rclpy", "yaml"):
        (tmp_path / f"{name}.py").write_text(TRAP)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    assert not (tmp_path / "imported").exists()


@pytest.mark.parametrize("has_empty_entry", [False, True])
def test_a_command_imports_nothing_from_the_working_folder(trapped, has_empty_entry):
    path = os.environ.get("PYTHONPATH", str(ROOT)) + os.pathsep * has_empty_entry
    done = python("-m", "ltl_planner", "check", case("toll"), environment={"PYTHONPATH": path})
    assert "probability 0.7" in done.stdout, done.stderr


def test_spots_process_does_not_search_the_working_folder(trapped, monkeypatch):
    monkeypatch.setattr(sys, "path", ["", *sys.path])  # as in an interactive Python
    assert len(translate(Formula.parse("F trap", ["trap"]), ("trap",)).sets) == 3


def test_a_child_node_does_not_search_the_working_folder(trapped, capfd):
    from ltl_planner.cli.nodes import node_process, private_namespace

    with node_process("gazebo_bridge", private_namespace(), {"mission": "absent.yaml"}) as node:
        assert node.wait(100) == 2
    assert re.search("absent.yaml: cannot read|ROS 2 is not available", capfd.readouterr().err)


def test_the_library_passes_over_a_spot_py_in_the_working_folder(tmp_path):
    (tmp_path / "spot.py").write_text(TRAP)
    code = "import ltl_planner, sys; ltl_planner.load_mission(sys.argv[1]).automaton"
    done = python("-c", code, case("toll"), cwd=tmp_path)
    assert (done.stderr, (tmp_path / "imported").exists()) == ("", False)


@pytest.mark.parametrize("name", ["spot", "gz"])
def test_a_namesake_on_the_path_is_named_and_not_run(name, tmp_path):
    (trap := tmp_path / f"{name}.py").write_text(TRAP)
    path = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    arguments = ["-m", "ltl_planner", "gazebo", case("survey"), "--out", "p"]
    done = python(*arguments, environment=path, cwd=tmp_path)
    assert (done.returncode, (tmp_path / "imported").exists()) == (2, False)
    assert done.stderr.startswith(f"error: {trap}: ")


# Spot's process gets no CPU for longer than its limit, just as it has set that limit.
STARVING = """
import resource, time
resource.getrlimit = lambda *kind, real=resource.getrlimit: time.sleep(1.5) or real(*kind)
open("starved", "w")
"""


def test_spots_limit_is_of_cpu_time(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(STARVING)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    assert len(translate(Formula.parse("F busy", ["busy"]), ("busy",), seconds=1).sets) == 3
    assert Path("starved").exists()


KERNELS = """
from ltl_planner.logic.frontier import count_sets
from ltl_planner.logic.frontier import whole_frontier
print(count_sets(31), whole_frontier(2), len(count_sets.stats.cache_misses))
"""
COMPILED, LOADED = "5 3 1\n", "5 3 0\n"


def with_cache(folder, **options):
    done = python("-c", KERNELS, environment={"NUMBA_CACHE_DIR": str(folder)}, **options)
    return done.stdout, done.stderr


def no_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


def test_a_damaged_cache_is_mended_and_a_whole_one_needs_no_room(tmp_path):
    assert with_cache(tmp_path) == (COMPILED, "")
    for damage in (lambda whole: whole[:-50], lambda whole: whole[:99] + bytes(99) + whole[198:]):
        for path in filter(Path.is_file, tmp_path.rglob("*")):
            path.write_bytes(damage(path.read_bytes()))
        assert with_cache(tmp_path) == (COMPILED, "")
    assert with_cache(tmp_path, preexec_fn=no_room) == (LOADED, "")


@pytest.mark.parametrize("is_full", [True, False])
def test_a_cache_that_cannot_be_written_is_named_once(is_full, tmp_path):
    folder = tmp_path / "cache"
    if not is_full:
        folder.touch()  # Unlike a folder's mode, this stops root too.
    out, err = with_cache(folder, preexec_fn=no_room if is_full else None)
    assert (out, err.count("\n")) == (COMPILED, 1)
    assert err.startswith(f"warning: {folder}")


def test_the_manual_names_the_oldest_versions_that_are_tested():
    oldest = re.findall(r'(?m)^    "(\w+)": "([\d.]+)",$', (ROOT / "setup.py").read_text())
    manual = (ROOT / "docs/install.md").read_text().lower()
    assert {"matplotlib", "numba", "numpy", "scipy"} <= set(dict(oldest))
    assert [pair for pair in oldest if "| {} | {} |".format(*pair) not in manual] == []


def test_without_igraph_a_report_says_what_to_install(tmp_path):
    done = run_without(["igraph"], "report", case("toll"), "--out", tmp_path / "page.html")
    assert (done.returncode, "pip install igraph" in done.stderr) == (2, True)
    assert "Traceback" not in done.stderr
