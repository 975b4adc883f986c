"""No output destroys another file, and no draft stays for long."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ltl_planner import InputError, export, load_mission, load_policy, save_policy, write_report
from ltl_planner.cli.main import main
from ltl_planner.common.files import replacing
from ltl_planner.executive.run_config import Limits, prepare_run
from support.cases import ROOT

MISSION, POLICY = "map.v1.yaml", "map.model.v1.policy"
INPUTS = [MISSION, "floor.v1.yaml", "floor.v1.png"]
EARLIER = {"policy": "mdp.q.v1.policy", "checkpoint": "grid.v1.checkpoint"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "test/data", tmp_path / "data"))
    Path("page.html").write_text("<!doctype html>\n<title>My own page</title>")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def command(*arguments):
    def write(out):
        if main([*arguments, "--out", out]) == 2:
            raise InputError

    return write


def config(policy_out=None):
    return prepare_run(MISSION, POLICY, policy_out, "learn", None, None, None, Limits())


WRITERS = {
    "learn": ("policy", command("learn", MISSION, "--steps", "1")),
    "solve": ("policy", command("solve", MISSION)),
    "gazebo": ("policy", command("gazebo", MISSION, "--steps", "1")),
    "save_policy": ("policy", lambda out: save_policy(load_policy(POLICY), out)),
    "policy_out": ("policy", config),
    "checkpoint": ("checkpoint", lambda out: config().with_checkpoint(Path(out))),
    "report": ("report", command("report", MISSION)),
    "write_report": ("report", lambda out: write_report(load_mission(MISSION), out=out)),
    "export": ("model", command("export", MISSION, POLICY)),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_no_writer_destroys_an_input_or_a_file_of_another_kind(writer, capsys):
    kind, write = WRITERS[writer]
    others = [name for other, name in EARLIER.items() if other != kind]
    for victim in [*INPUTS, "grid.v1.yaml", "page.html", *others]:
        os.symlink(victim, f"soft-{victim}")
        os.link(victim, f"hard-{victim}")
        before = contents()
        for out in (victim, f"soft-{victim}", f"hard-{victim}", f"../data/{victim}"):
            with pytest.raises(InputError) as refusal:
                write(out)
            said = f"{refusal.value}{capsys.readouterr().err}"
            assert f"{out}: " in said
            assert "would destroy" in said
        assert contents() == before


@pytest.mark.parametrize("victim", [*INPUTS, POLICY, "grid.v1.yaml", "out.prism"])
def test_the_property_of_an_export_destroys_nothing(victim):
    os.symlink(victim, "out.props")
    before = contents()
    with pytest.raises(InputError):
        export(load_mission(MISSION), load_policy(POLICY), out="out.prism")
    assert contents() == before


def test_properties_that_the_user_added_are_kept():
    _, props = export(mission := load_mission(MISSION), out="out.prism")
    props.write_text(props.read_text() + 'Pmin=? [ F "lab" ]\n')
    before = contents()
    with pytest.raises(InputError, match=r"out\.props: .*would destroy"):
        export(mission, out="out.prism")
    assert contents() == before


def test_a_file_that_came_during_the_work_is_kept():
    learning = config("out")
    shutil.copy(MISSION, "out")
    with pytest.raises(InputError, match="would destroy"):
        learning.save()
    assert Path("out").read_bytes() == Path(MISSION).read_bytes()


@pytest.mark.parametrize("name", ["solve", "report", "export"])
def test_an_empty_file_and_an_earlier_output_are_replaced(name):
    Path("out").touch()
    os.symlink("out", "link")
    written = {b""}
    for mission in ("mdp.v1.yaml", "grid.v1.yaml"):
        assert main([name, mission, "--out", "link"]) == 0
        written.add(Path("out").read_bytes())
    assert (len(written), Path("link").is_symlink()) == (3, True)


def test_learning_goes_on_in_the_same_file_and_replaces_one_that_was_cut_short():
    steps = load_policy(POLICY).experience.steps
    assert main(["learn", MISSION, "--resume", POLICY, "--out", POLICY, "--steps", "5"]) == 0
    assert load_policy(POLICY).experience.steps == steps + 5
    os.truncate(POLICY, 100)
    assert main(["solve", MISSION, "--out", POLICY]) == 0
    assert load_policy(POLICY).experience is None


WRITER = """
import sys, pathlib
from ltl_planner.common.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as stream:
    stream.write(b"whole")
    print(flush=True)
    input()
"""


def test_a_killed_writers_draft_is_removed_and_a_live_ones_is_not():
    def writing(name):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = subprocess.Popen([sys.executable, "-c", WRITER, name], **pipes)
        process.stdout.readline()
        return process

    with writing("live") as live:
        for name in "abc":
            with writing(name) as killed:
                killed.send_signal(signal.SIGKILL)
                killed.wait()
            assert len(list(Path().glob(".*"))) == 2
        save_policy(load_policy(POLICY), "copy")
        assert len(list(Path().glob(".*"))) == 1
        live.communicate(b"\n")
    assert (Path("live").read_bytes(), list(Path().glob(".*"))) == (b"whole", [])


def test_writers_that_race_in_one_folder_all_succeed():
    def write(name):
        for number in range(100):
            with replacing(Path(name)) as stream:
                stream.write(b"%d" % number)
        return Path(name).read_bytes()

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(write, "abcd")) == [b"99"] * 4
