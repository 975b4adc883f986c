"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from ltl_planner import check, load_mission, load_policy
from ltl_planner.cli.main import main
from ltl_planner.processes import child_process
from support.cases import BEST, OFFICE, ROOT, case

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), flags=re.DOTALL)


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "yaml")])
def test_each_mission_can_be_satisfied(text, mission_of, tmp_path):
    shutil.copytree(OFFICE.parent, tmp_path, dirs_exist_ok=True)
    assert check(mission_of(text)).best_probability == 1


def test_the_readmes_commands_work(write, tmp_path, monkeypatch, capsys):
    write(blocks(PAGES[0], "yaml")[0], "patrol.yaml")
    monkeypatch.chdir(tmp_path)
    for line in blocks(PAGES[0], "sh")[2].splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0
    assert "1,000 of 1,000 episodes succeeded" in capsys.readouterr().out


def test_the_patrol_page_has_the_shipped_mission_and_its_commands_work(
    tmp_path, monkeypatch, capsys
):
    page = ROOT / "docs/patrol.md"
    assert OFFICE.read_text().endswith(blocks(page, "yaml")[0])
    monkeypatch.chdir(shutil.copytree(OFFICE.parent, tmp_path / "office"))
    for line in blocks(page, "sh")[0].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    assert capsys.readouterr().out.count("probability 1.000000") == 2


def test_a_mission_is_learned_on_the_robot_of_thirty_lines(graph, write, tmp_path):
    [robot] = blocks(ROOT / "docs/patrol.md", "python")
    assert len(robot.splitlines()) <= 30
    out, remapping = tmp_path / "policy", ["--ros-args", "-r", f"__ns:={graph.namespace}"]
    with child_process([sys.executable, write(robot, "robot.py"), *remapping]):
        graph.report_of(graph.start("planner", mission=case("two_ends"), policy_out=out))
    assert check(load_mission(case("two_ends")), load_policy(out)).probability == 1


def test_the_python_example_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config").symlink_to(ROOT / "config")
    [example] = blocks(ROOT / "docs/commands.md", "python")
    exec(example, names := {})
    assert names["figures"].probability == pytest.approx(0.7)


def test_the_papers_page_names_code_and_missions_that_exist():
    text = (ROOT / "docs/paper.md").read_text()
    names = re.findall(r"\| `(\w+/\w+)\.py` \| `(\w+)`", text)
    missions = re.findall(r"\. \| `(\w+)`[^|]*\|\n", text)
    assert min(len(names), len(missions)) > 5
    for module, name in names:
        assert hasattr(import_module(f"ltl_planner.{module.replace('/', '.')}"), name)
    assert set(missions) <= set(BEST)


def test_the_papers_counter_example_is_reproduced_and_drawn(tmp_path):
    pytest.importorskip("matplotlib", reason="matplotlib comes with `./run setup` or `./run paper`")
    flags = ["--only", "rare_reward", "--share", "0.05", "--out", tmp_path / "curves.svg"]
    command = [sys.executable, ROOT / "benchmarks/paper.py", *flags]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    figures = re.findall(r"U\(s0\) +(\S+) +probability (\S+)", printed)
    left, right = (f"{1 / (1 - 0.99**3):.2f}", "1.0000"), (f"{0.9 / (1 - 0.99):.2f}", "0.9000")
    assert figures == [left, left, right, right]
    assert "<svg" in (tmp_path / "curves.svg").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / path if path else page).read_text(errors="replace")
        headings = re.findall(r"^#+ (.*)", text, flags=re.MULTILINE)
        assert anchor in {"", *(title.lower().strip("`").replace(" ", "-") for title in headings)}
