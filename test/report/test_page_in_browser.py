"""The page's script, in Chromium. A probe that is added to the page works its controls."""

import base64
import hashlib
import json
import os
import shutil
import subprocess
from itertools import combinations, pairwise

import pytest

from ltl_planner import load_mission, solve
from support.cases import OFFICE, OFFICE_GRAPH, case
from support.logged import BRIDGE, lines_of, log_of
from support.pages import HOSTILE, HOSTILE_MISSION, Page, corridor, on_edges, page_of
from support.tasks import random_task

CHROMIUM = shutil.which("chromium")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-logging=stderr",
    "--window-size=1280,720",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]
# Each probe comes after this, and puts what it finds in `seen`.
TOOLS = """
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const status = () =>
  Object.fromEntries(all("#status dt").map((it) => [it.textContent, it.nextSibling.textContent]));
const look = () => ({
  status: status(),
  current: one("#automaton .current").textContent,
  chosen: one("#automaton .chosen").textContent,
  marks: one("#map .mark:last-child")?.getAttribute("d"),
  words: one("#map").textContent + one("#ways").textContent,
});
/** Whether the browser would go on to do what it does by itself for that key. */
const press = (key, target = document, type = "keydown") =>
  target.dispatchEvent(new KeyboardEvent(type, { key, bubbles: true, cancelable: true }));
const inEachStep = (find) =>
  Array.from({ length: Number(one("#slider").max) + 1 }, (_, step) => {
    press(step ? "ArrowRight" : "Home");
    return find();
  });
const seen = {};
"""
STEPPING = """
seen.start = look();
one("#forward").click();
seen.stepped = look();
press("End");
one("#back").click();
seen.late = look();
one("#state").selectedIndex = 0;
one("#state").dispatchEvent(new Event("change"));
seen.chosen = look();
"""
POINTING = """
const { x, y, width, height } = one("#map .start").getBoundingClientRect();
const middle = { clientX: x + width / 2, clientY: y + height / 2 };
one("#map").dispatchEvent(new PointerEvent("pointermove", middle));
seen.steps = inEachStep(() => ({
  status: status(),
  tooltip: one("#tooltip").textContent,
  slips: all("#map .slip").length,
}));
seen.spaces = ["#forward", "#back", "#zoom-in", "#labels button", "#state"].map((control) => {
  press("Home");
  one(control).focus();
  const isPressed = ["keydown", "keyup"].map((type) => press(" ", one(control), type));
  return [one("#play").textContent, ...isPressed];
});
"""
READING = """
const texts = (selector) =>
  all(selector).map((it) => {
    const { x, y, width, height } = it.getBoundingClientRect();
    return { words: it.textContent, x, y, width, height };
  });
seen.map = texts("#map > svg text:not(pattern *)");
seen.automaton = texts("#automaton text");
seen.frame = texts("#map")[0];
seen.keys = all(".key span").map((it) => it.textContent.split(" is "));
seen.cut = inEachStep(() => all("#status dd").filter((it) => it.scrollWidth > it.clientWidth))
  .flat().length;
seen.status = inEachStep(status);
"""
ON_A_GRAPH = """
const drawn = (kind) => one(`#map path[class="${kind}"]`).getAttribute("d");
const clauses = () => all("#clauses li").map((it) => it.textContent);
const hasArrows = () => Boolean(one("#map .mark"));
press("Home");
seen.before = { lap: drawn("route"), trail: drawn("trail"), clauses: clauses() };
seen.oneWay = drawn("one-way");
seen.image = one("#map image")?.getAttribute("href");
press("End");
seen.after = { lap: drawn("route"), trail: drawn("trail"), clauses: clauses() };
seen.arrows = [hasArrows()];
one("#with-arrows").click();
seen.arrows.push(hasArrows());
"""
DOCKS = [f"loading_dock_north_gate_{number}" for number in (1, 2, 3)]
MOVES = [f"drive_through_the_door_{side}" for side in ("nw", "ne")]

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium is on the path to run the page")


def probed(page, folder, probe=STEPPING):
    report = 'one("#data").textContent = JSON.stringify(seen).replaceAll("<", "\\\\u003c");'
    script = TOOLS + probe + report
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    source = page.source.replace("script-src ", f"script-src 'sha256-{digest}' ", 1)
    (path := folder / "probed.html").write_text(
        f'{source}<script type="module">{script}</script>', "utf-8"
    )
    command = [
        CHROMIUM,
        *FLAGS,
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
        path.as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60, check=True)
    said = [line for line in done.stderr.splitlines() if "CONSOLE" in line]
    assert [line for line in said if "source: chrome://" not in line] == []  # Chromium's own.
    return Page(done.stdout)


def test_the_arrows_and_the_automaton_follow_the_run_until_others_are_chosen(tmp_path):
    page = page_of(tmp_path, load_mission(case("survey")))
    run, seen = page.data["run"], probed(page, tmp_path).data
    first, late = (f"q{moment['state']}" for moment in (run[0], run[-2]))
    assert seen["stepped"]["status"]["step"] == f"1 of {len(run) - 1}"
    assert seen["stepped"]["status"]["action"] == "right → [1, 0]"
    assert seen["late"]["status"]["step"] == f"{len(run) - 2} of {len(run) - 1}"
    assert seen["late"]["current"] == seen["late"]["chosen"] == late != first
    assert (seen["chosen"]["current"], seen["chosen"]["chosen"]) == (late, first)
    assert seen["chosen"]["marks"] == seen["start"]["marks"] != seen["late"]["marks"]
    assert "M20,380m-7.5,0l15,0" in seen["start"]["marks"]  # Cell [0, 0] points right.


def test_a_logged_run_opens_at_its_violation_though_the_file_rules_that_out(tmp_path, mission_of):
    firm = mission_of(BRIDGE % 0)
    log = log_of(tmp_path / "log", mission_of(BRIDGE % 0.9), policy := solve(firm), episodes=1)
    last = next(line for line in lines_of(log) if "clause" in line)
    status = probed(page_of(tmp_path, firm, policy, log), tmp_path).data["start"]["status"]
    assert (status["step"], status["letter"]) == (f"{last['step']} of {last['step']}", "pit")
    assert status["pose"].startswith("({:.2f}, {:.2f})".format(*last["pose"]))
    assert status["scores"] == "pit 1.00"


def test_hostile_names_are_shown_as_text(tmp_path, mission_of):
    page = probed(page_of(tmp_path, mission_of(HOSTILE_MISSION)), tmp_path)
    status = page.data["stepped"]["status"]
    assert (status["action"], status["letter"]) == ("<!--<script> → $x$", "$script")
    assert f'if "{HOSTILE}"' in page.data["start"]["words"]
    assert "img" not in (name for name, _ in page.elements)


@pytest.fixture(scope="module")
def slipping(tmp_path_factory):
    """A run that fetches "a", and then tries to stay at "b"; with the pointer on its start."""
    folder = tmp_path_factory.mktemp("slipping")
    (path := folder / "mission.yaml").write_text(json.dumps(corridor("F a & G F b", slip=0.3)))
    page = page_of(folder, load_mission(path))
    return page.data["run"], probed(page, folder, POINTING).data


def test_a_tooltip_follows_the_run(slipping):
    tooltips = [step["tooltip"] for step in slipping[1]["steps"]]
    assert (tooltips[0], tooltips[-1]) == ("[1, 0]\npolicy: left", "[1, 0]\npolicy: right")


def test_each_slip_is_marked_and_no_other_move(slipping):
    run, seen = slipping
    slips = 0
    for (before, after), step in zip(pairwise(run), seen["steps"][1:], strict=True):
        action = step["status"]["action"]
        way = {"left": -1, "right": 1}.get(action.split()[0], 0)
        aim = min(max(before["places"][0] + way, 0), 4)
        slips += (has_slipped := after["places"][0] != aim)
        assert (f"slipped: meant for [{aim}, 0]" in action) == ("slip" in action) == has_slipped
        assert step["slips"] == slips
    assert 0 < slips < len(run) - 1


def test_space_plays_whichever_control_was_used_last(slipping):
    assert slipping[1]["spaces"] == [["Pause", False, False]] * 5


def test_waiting_is_called_so_and_an_errand_has_no_rounds(tmp_path):
    seen = probed(page_of(tmp_path, load_mission(case("out_of_reach"))), tmp_path).data
    assert seen["late"]["status"]["action"].startswith("wait → ")
    assert not {"rounds", "frontier"} & set(seen["late"]["status"])


def covering(texts):
    """The pairs that overlap by more than the spare room above and below a line."""

    def shared(one, other, at, size):
        return min(it[at] + it[size] for it in (one, other)) - max(one[at], other[at])

    return [
        (one["words"], other["words"])
        for one, other in combinations(texts, 2)
        if shared(one, other, "x", "width") > 1
        and shared(one, other, "y", "height") > one["height"] / 3
    ]


def docks_as_regions():
    boxes = {name: {"box": [x, 1, x + 1, 2]} for x, name in enumerate(DOCKS, -2)}
    floor = str(OFFICE.parent / "map.yaml")
    return {"type": "grid", "map_file": floor, "regions": boxes, "start": DOCKS[0]}


def docks_as_states():
    states = {
        name: {
            "labels": {name: 1},
            "actions": {move: {DOCKS[at - by]: 1} for by, move in enumerate(MOVES, 1)},
        }
        for at, name in enumerate(DOCKS)
    }
    return {"type": "mdp", "start": DOCKS[0], "states": states}


@pytest.mark.parametrize("world", [docks_as_regions, docks_as_states])
def test_long_names_can_be_told_apart_and_cover_nothing(tmp_path, mission_of, world):
    formula = "F {} & F {} & G F {}".format(*DOCKS)
    mission = mission_of({"version": 1, "formula": formula, "world": world()})
    seen = probed(page_of(tmp_path, mission), tmp_path, READING).data
    briefs = {name: brief for brief, name in seen["keys"]}
    assert len(set(briefs.values())) == len(briefs)
    for picture in ("map", "automaton"):
        written = "".join(text["words"] for text in seen[picture])
        assert all(name in written or briefs.get(name, name) in written for name in DOCKS)
        assert covering(seen[picture]) == []
    assert seen["cut"] == 0
    assert {status["letter"] for status in seen["status"]} >= set(DOCKS)


def test_a_long_thin_mdp_opens_whole_at_a_size_that_can_be_read(tmp_path):
    mission = load_mission(case("peers/shao_probabilistic_gate"))
    seen = probed(page_of(tmp_path, mission), tmp_path, READING).data
    names, frame = (
        [it for it in seen["map"] if it["words"] in mission.structure.topology.names],
        seen["frame"],
    )
    assert len(names) == mission.structure.places
    for name in names:
        assert name["height"] >= 9
        assert 0 <= name["x"] - frame["x"] <= frame["width"] - name["width"]
        assert 0 <= name["y"] - frame["y"] <= frame["height"] - name["height"]
    assert covering(seen["map"]) == []


@pytest.mark.parametrize(
    "formula", ["F G ((a & X b) | (!a & X !b)) | G F (a & X X !a)", "G (a -> X X X X b) & F w"]
)
def test_no_label_covers_another_in_a_whole_automaton_or_around_a_state(
    tmp_path, mission_of, formula
):
    seen = probed(page_of(tmp_path, mission_of(corridor(formula))), tmp_path, READING).data
    assert sum(text["words"].startswith("q") for text in seen["automaton"]) > 2
    assert covering(seen["automaton"]) == []


def test_a_lap_lies_on_the_maps_image_before_anything_is_played(tmp_path):
    page = page_of(tmp_path, load_mission(OFFICE_GRAPH))
    seen = probed(page, tmp_path, READING + ON_A_GRAPH).data
    assert seen["image"] == page.data["world"]["floor"]["url"]
    assert seen["before"]["lap"].count("L") == 2 * len(page.data["route"]["places"]) - 3
    assert seen["before"]["lap"] == seen["after"]["lap"]
    assert (seen["before"]["trail"], seen["oneWay"]) == ("", "")
    assert seen["after"]["trail"].count("M") == len(page.data["run"]) - 1
    assert "G F labno visit yet" in seen["before"]["clauses"]
    assert "G F labno visit yet" not in seen["after"]["clauses"]
    assert seen["arrows"] == [False, True]
    names = {text["words"].split(" · ")[-1] for text in seen["map"]}
    assert names == {"lobby", "kitchen", "lab", "stairs"}


def test_crowded_names_on_a_graph_stay_text_and_cover_nothing(tmp_path, mission_of):
    names = [HOSTILE, *(f"room_{number}" for number in range(11))]
    places = {name: [at % 4, at // 4] for at, name in enumerate(names)} | {"far": [8, 8]}
    formula = " & ".join(f'G F "{name}"' for name in names)
    content = on_edges(formula, places, *((a, b, 5) for a, b in pairwise(names)))
    content["world"]["edges"].append({"from": names[-1], "to": "far"})
    page = probed(page_of(tmp_path, mission_of(content)), tmp_path, READING + ON_A_GRAPH)
    seen = page.data
    assert covering(seen["map"]) == []
    assert {f"{at + 2} · room_{at}" for at in range(11)} < {it["words"] for it in seen["map"]}
    assert seen["oneWay"].count("M") == 1
    assert f'G F "{HOSTILE}"1 visit' in seen["before"]["clauses"]
    assert "img" not in (name for name, _ in page.elements)


@pytest.mark.parametrize("seed", [0, 1])
def test_facts_and_actions_are_shown_as_the_run_goes(tmp_path, mission_of, seed):
    given = random_task(seed) | {"formula": "F grab"}
    given["world"]["facts"]["box"] = {"p": 1, "seen_at": "b"}
    page = page_of(tmp_path, mission_of(given))
    steps = probed(page, tmp_path, "seen.steps = inEachStep(status);").data["steps"]
    assert (steps[0]["“holding”"], steps[-1]["“holding”"]) == ("false", "true")
    assert steps[-1]["action"].startswith("grab")
