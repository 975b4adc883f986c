"""The manual's examples run, and its links lead somewhere."""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import spot
import yaml

import ltl_planner
from ltl_planner import check, load_mission, load_policy
from ltl_planner.cli.main import main
from ltl_planner.cli.nodes import run_in_words
from ltl_planner.common.processes import child_process
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.lint import lint
from support.cases import BEST, OFFICE, OFFICE_GRAPH, ROOT, case
from support.erring import search

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL, MISSIONS, TASKS = (ROOT / f"docs/{it}.md" for it in ("tutorial", "missions", "tasks"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), flags=re.DOTALL)


@pytest.mark.parametrize(
    "text", [it for page in PAGES if page not in (TUTORIAL, TASKS) for it in blocks(page, "yaml")]
)
def test_each_mission_can_be_satisfied(text, mission_of, tmp_path):
    shutil.copytree(OFFICE.parent, tmp_path, dirs_exist_ok=True)
    mission = mission_of(text)
    assert (mission.warnings, check(mission).best_probability) == ((), 1)


def test_the_cookbook_of_tasks_has_the_shipped_missions_with_their_probabilities(mission_of):
    said = re.findall(r"best\sprobability is ([\d.]*\d)", TASKS.read_text())
    for text, figure in zip(blocks(TASKS, "yaml"), said, strict=True):
        assert any(it.read_text().endswith(text) for it in ROOT.glob("config/tasks/*"))
        assert check(mission_of(text)).best_probability == pytest.approx(float(figure))


def test_the_page_on_errors_has_the_true_figure(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["solve", str(write(search(0.9), "search.yaml")), "--out", "search.policy"])
    [(command, pattern)] = commands_in(blocks(ROOT / "docs/wiring.md", "console")[0])
    assert main(command) == 0
    assert pattern.fullmatch(capsys.readouterr().out)


def test_the_readmes_commands_work(tmp_path, monkeypatch, capsys):
    assert OFFICE_GRAPH.read_text().endswith(blocks(PAGES[0], "yaml")[0])
    monkeypatch.chdir(tmp_path)
    Path("config").symlink_to(ROOT / "config")
    [commands] = [block for block in blocks(PAGES[0], "sh") if "./run check" in block]
    for line in commands.splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0
    assert "This policy:   probability 1.000000" in capsys.readouterr().out


def commands_in(block):
    """The arguments of each, and a pattern of the output that is shown."""
    for command, shown in re.findall(r"^\$ ./run (.*)\n([^$]*)", block, flags=re.MULTILINE):
        parts = re.split(r"(?m)^\.\.\.\n|\.\.\.", shown)
        yield command.split(), re.compile(".*".join(map(re.escape, parts)), re.DOTALL)


def test_the_tutorial_goes_as_it_says(graph, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mission, commands = Path("rounds.yaml"), 0

    def output_of(arguments):
        if arguments[0] == "node":
            parameters = dict(word.split(":=") for word in arguments if ":=" in word)
            parameters = {key: yaml.safe_load(value) for key, value in parameters.items()}
            graph.start("sim", mission=mission)
            return run_in_words(graph.summary_of(graph.start(arguments[1], **parameters))) + "\n"
        assert main(arguments) == 0
        out, err = capsys.readouterr()
        return err + out

    for kind, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(), flags=re.DOTALL):
        if kind == "yaml":
            mission.write_text(block)
        elif kind == "diff":
            old, new = ("\n".join(re.findall(f"(?m)^[{sign}](.*)", block)) for sign in "-+")
            assert mission.read_text().count(old) == 1
            mission.write_text(mission.read_text().replace(old, new))
        for command, pattern in commands_in(block):
            assert pattern.fullmatch(said := output_of(command)), said
            commands += 1
    assert commands == TUTORIAL.read_text().count("$ ./run")


def rows_after(heading):
    """The formulas in each row of the first table after a heading of the page on missions."""
    table = re.search(rf"{heading}.*?-\|\n(.*?)\n\n", MISSIONS.read_text(), re.DOTALL)[1]
    return [re.findall("`(.*?)`", row.replace("\\|", "|")) for row in table.splitlines()]


def test_the_cookbooks_formulas_are_clear_and_can_go_either_way():
    rows = rows_after("### Cookbook")
    assert len(rows) > 10
    for *_, text in rows:
        formula = Formula.parse(text, names := ["a", "b", "obs", "dock"])
        assert lint(formula, names) == []
        assert not spot.translate(formula.spelled).is_empty()
        assert not spot.translate(f"!({formula.spelled})").is_empty()


def test_the_formulas_that_get_a_warning_are_read_as_the_table_says():
    for typed, read, meant in rows_after("with a warning")[:4]:
        formulas = [Formula.parse(text, "abc") for text in (typed, read, meant)]
        assert str(formulas[0].tree) == read
        assert [len(lint(formula, "abc")) for formula in formulas] == [1, 0, 0]
        assert f"mean {formulas[2].tree}," in lint(formulas[0], "abc")[0]


def test_the_patrol_page_has_the_shipped_mission_and_its_commands_work(
    tmp_path, monkeypatch, capsys
):
    page = ROOT / "docs/patrol.md"
    assert OFFICE_GRAPH.read_text().endswith(blocks(page, "yaml")[0])
    monkeypatch.chdir(shutil.copytree(OFFICE.parent, tmp_path / "office"))
    for line in blocks(page, "sh")[0].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    assert capsys.readouterr().out.count("probability 1.000000") >= 3


@pytest.mark.parametrize("page", ["evidence", "priorities"])
def test_a_pages_commands_print_what_it_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("config").symlink_to(ROOT / "config")
    [block] = blocks(ROOT / f"docs/{page}.md", "console")
    for command, pattern in commands_in(block):
        assert main(command) == 0
        assert pattern.fullmatch(said := capsys.readouterr().out), said
    assert "is at least" in said or "is given up" in said


def test_a_mission_is_learned_on_the_robot_of_thirty_lines(graph, write, tmp_path):
    [robot] = blocks(ROOT / "docs/patrol.md", "python")
    assert len(robot.splitlines()) <= 30
    out, remapping = tmp_path / "policy", ["--ros-args", "-r", f"__ns:={graph.namespace}"]
    with child_process([sys.executable, write(robot, "robot.py"), *remapping]):
        assert (
            main(["conform", str(case("two_ends")), "--move", "--namespace", graph.namespace]) == 0
        )
        graph.summary_of(graph.start("planner", mission=case("two_ends"), policy_out=out))
    assert check(load_mission(case("two_ends")), load_policy(out)).probability == 1


@pytest.mark.parametrize("page", ["python.md", "gymnasium.md"])
def test_the_python_examples_work(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config").symlink_to(ROOT / "config")
    examples = blocks(ROOT / "docs" / page, "python")
    assert examples
    for example in examples:
        exec(example, {})


def test_the_python_page_lists_the_whole_api():
    table = (ROOT / "docs/python.md").read_text().partition("| name |")[2]
    assert [name for name in ltl_planner.__all__ if f"`{name}" not in table] == []


def test_the_papers_page_names_code_and_missions_that_exist():
    text = (ROOT / "docs/paper.md").read_text()
    names = re.findall(r"\| `(\w+/\w+)\.py` \| `(\w+)`", text)
    missions = re.findall(r"\. \| `(\w+)`[^|]*\|\n", text)
    assert min(len(names), len(missions)) > 5
    for module, name in names:
        assert hasattr(import_module(f"ltl_planner.{module.replace('/', '.')}"), name)
    assert set(missions) <= set(BEST)


def test_the_papers_counter_example_is_reproduced_and_drawn(tmp_path):
    flags = ["--only", "rare_reward", "--share", "0.05", "--out", tmp_path / "curves.svg"]
    command = [sys.executable, ROOT / "benchmarks/paper.py", *flags]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    figures = re.findall(r"U\(s0\) +(\S+) +probability (\S+)", printed)
    left, right = (f"{1 / (1 - 0.99**3):.2f}", "1.0000"), (f"{0.9 / (1 - 0.99):.2f}", "0.9000")
    assert figures == [left, left, right, right]
    assert "<svg" in (tmp_path / "curves.svg").read_text()


@pytest.mark.parametrize("name", ["buildings", "night"])
def test_a_benchmark_that_is_given_a_map_for_a_mission_says_so(tmp_path, name):
    (path := tmp_path / "floor.yaml").write_text("image: floor.pgm\n")
    command = [sys.executable, ROOT / "benchmarks/every.py", name, path]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr.startswith(f'error: {path}:1: unknown key "image" in the mission.')


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / path if path else page).read_text(errors="replace")
        headings = re.findall(r"^#+ (.*)", text, flags=re.MULTILINE)
        anchors = [re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in headings]
        assert anchor in ["", *anchors]


@pytest.mark.parametrize(
    ("module", "name"),
    [
        *(("ltl_planner", name) for name in ltl_planner.__all__ if name.islower()),
        *(("ltl_planner.gym", name) for name in import_module("ltl_planner.gym").__all__),
    ],
)
def test_each_public_function_describes_its_arguments_with_an_example_that_runs(
    module, name, tmp_path, monkeypatch
):
    function = getattr(import_module(module), name)
    for argument in inspect.signature(function).parameters:
        assert f"\n    {argument}: " in inspect.getdoc(function)
    shutil.copytree(ROOT / "config", tmp_path / "config")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(function.__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)
