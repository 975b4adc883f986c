"""The page as a file: what it says, what it holds, and what it leaves out."""

import base64
import hashlib
import json
import shutil
from dataclasses import replace

import pytest

from ltl_planner import InputError, learn, load_mission, load_policy, solve, write_report
from ltl_planner.cli.main import main
from ltl_planner.explaining.words import probability_in_words
from ltl_planner.report import arrows, automaton
from ltl_planner.solving import product
from support import large
from support.cases import OFFICE, ROOT, case
from support.pages import HOSTILE, HOSTILE_MISSION, Page, page_of

DATA = ROOT / "test/data"


def test_the_command_writes_the_same_page_from_any_folder(tmp_path, capsys):
    shutil.copytree(DATA, tmp_path / "copy")
    pages, out = [], tmp_path / "page"
    for folder in (DATA, tmp_path / "copy"):
        inputs = [str(folder / name) for name in ("mdp.v1.yaml", "mdp.curve.v1.policy")]
        assert main(["report", *inputs, "--out", str(out), "--json"]) == 0
        assert json.loads(capsys.readouterr().out) == {"formula": "F G docked", "page": str(out)}
        pages.append(out.read_bytes())
    assert pages[0] == pages[1]


@pytest.mark.parametrize("name", ["mdp.v1.yaml", "mdp.q.v1.policy"])
def test_an_input_is_never_overwritten(tmp_path, name):
    folder = shutil.copytree(DATA, tmp_path / "copy")
    mission, policy = load_mission(folder / "mdp.v1.yaml"), load_policy(folder / "mdp.q.v1.policy")
    with pytest.raises(InputError, match="would destroy an input"):
        write_report(mission, policy, out=folder / name)
    assert (folder / name).read_bytes() == (DATA / name).read_bytes()


def test_the_head_has_the_exact_figures(tmp_path):
    mission = load_mission(DATA / "grid.v1.yaml")
    text = page_of(tmp_path, mission, load_policy(DATA / "grid.q.v1.policy")).text
    assert f"{mission.formula.text} (over finite traces)" in text
    assert "Best possible0.8170" in text
    assert "This policy0.7874" in text
    assert "the exact best policy" not in text
    assert "the exact best policy" in page_of(tmp_path, mission).text


@pytest.mark.parametrize("probability", [1e-7, 0.99999])
def test_no_chance_or_risk_is_rounded_away(probability):
    assert float(probability_in_words(probability)) == probability


def test_a_warning_names_its_file_and_not_its_folder(tmp_path):
    folder = shutil.copytree(OFFICE.parent, tmp_path / "my maps")
    (folder / "map.yaml").write_text((folder / "map.yaml").read_text().replace("0.196", "0.25"))
    page = page_of(tmp_path, load_mission(folder / OFFICE.name))
    assert "Warning. map.yaml:" in page.text
    assert "my maps" not in page.source


def test_users_text_stays_text_and_only_the_pages_own_code_may_run(write, tmp_path):
    mission = load_mission(write(HOSTILE_MISSION, "<img src=x>$x$.yaml"))
    policy = learn(mission, learner="q", steps=200).policy
    policy = replace(policy, experience=replace(policy.experience, learner=HOSTILE), source="<b>")
    page = page_of(tmp_path, mission, policy)
    for words in (mission.formula.text, "<img src=x>$x$.yaml", f"<b>learned by {HOSTILE}"):
        assert words in page.text
    assert page.data["world"]["names"] == ["$x$", HOSTILE]
    names = [name for name, _ in page.elements]
    assert (names.count("script"), names.count("style"), names.count("img")) == (2, 1, 0)
    for _, attributes in page.elements:
        assert not {"src", "style", "onerror"} & set(attributes)
        assert attributes.get("href", "#").startswith("#")
    [rules] = (given["content"] for _, given in page.elements if "http-equiv" in given)
    assert rules.startswith("default-src 'none';")
    for kind in ("script", "style"):
        digest = base64.b64encode(hashlib.sha256(page.code[kind].encode()).digest()).decode()
        assert f"{kind}-src 'sha256-{digest}';" in rules


def test_an_mdp_without_probabilities_is_still_drawn(tmp_path, mission_of):
    text = (DATA / "mdp.v1.yaml").read_text().replace("{dock: 3/4, stuck: 1/4}", "[dock, stuck]")
    alone = page_of(tmp_path, mission_of(text))
    assert "There are no figures, arrows or sample run" in alone.text
    assert (alone.data["arrows"], alone.data["run"]) == (None, [])
    assert alone.data["world"]["actions"][1] == [["dock", []], ["wait", []]]
    page = page_of(tmp_path, mission_of(text), load_policy(DATA / "mdp.curve.v1.policy"))
    assert page.data["arrows"]["views"]
    assert "its own estimate" in page.text
    assert str(tmp_path) not in page.source


@pytest.mark.parametrize(("limit", "rated"), [(100, True), (10, False)])
def test_a_product_that_is_too_large_costs_only_its_figures(tmp_path, monkeypatch, limit, rated):
    mission = load_mission(case("toll"))
    policy = solve(mission)
    monkeypatch.setattr(product, "MAX_OUTCOMES", limit)
    page = page_of(tmp_path, mission, policy)
    assert f"over {limit} transitions" in page.text
    assert "Best possible" not in page.text
    assert ("This policy0.7000" in page.text) == rated
    assert len(page.data["run"]) > 5
    assert "until a policy is given" in page_of(tmp_path, mission).text


def test_what_does_not_fit_is_left_out_and_the_runs_part_is_kept(tmp_path, mission_of, monkeypatch):
    monkeypatch.setattr(arrows, "MAX_SIZE", 1000)
    monkeypatch.setattr(automaton, "MAX_SIZE", 14_000)
    data = page_of(tmp_path, mission_of(large.any_order(6, goals=5, slip=0, hazards=0))).data
    assert len(data["arrows"]["views"]) + data["arrows"]["leftOut"] == 31
    assert data["arrows"]["leftOut"] > 20
    assert not data["automaton"]["isWhole"]
    assert data["run"][-1]["verdict"] == "accomplished"
    for moment in data["run"][:-1]:
        assert data["arrows"]["views"][moment["view"]]["state"] == moment["state"]
        assert str(moment["state"]) in data["automaton"]["states"]


def test_a_file_name_need_not_be_unicode(write, tmp_path):
    mission = load_mission(write(case("toll").read_text(), "caf\udce9.yaml"))
    assert "caf?.yaml" in Page(write_report(mission, out=tmp_path / "page").read_text("utf-8")).text
