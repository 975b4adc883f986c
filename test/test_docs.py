"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from ltl_planner import check
from ltl_planner.cli.main import main
from support.cases import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), flags=re.DOTALL)


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "yaml")])
def test_each_mission_can_be_satisfied(text, mission_of):
    assert check(mission_of(text)).best_probability == 1


def test_the_readmes_commands_work(write, tmp_path, monkeypatch, capsys):
    write(blocks(PAGES[0], "yaml")[0], "patrol.yaml")
    monkeypatch.chdir(tmp_path)
    for line in blocks(PAGES[0], "sh")[2].splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0
    assert "1,000 of 1,000 episodes succeeded" in capsys.readouterr().out


def test_the_python_example_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config").symlink_to(ROOT / "config")
    [example] = blocks(ROOT / "docs/commands.md", "python")
    exec(example, names := {})
    assert names["figures"].probability == pytest.approx(0.7)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / path if path else page).read_text(errors="replace")
        headings = re.findall(r"^#+ (.*)", text, flags=re.MULTILINE)
        assert anchor in {"", *(title.lower().strip("`").replace(" ", "-") for title in headings)}
