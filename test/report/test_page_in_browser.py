"""The page's script, in Chromium. A probe that is added to the page works its controls."""

import base64
import hashlib
import os
import shutil
import subprocess

import pytest

from ltl_planner import load_mission
from support.cases import case
from support.pages import HOSTILE, HOSTILE_MISSION, Page, page_of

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
    "--window-size=1400,900",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]
PROBE = """
const one = (selector) => document.querySelector(selector);
const look = () => ({
  status: [...document.querySelectorAll("#status dd")].map((fact) => fact.textContent),
  current: one("#automaton .current").textContent,
  chosen: one("#automaton .chosen").textContent,
  marks: one("#map .mark:last-child")?.getAttribute("d"),
  words: one("#map").textContent + one("#ways").textContent,
});
const press = (key) => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
const seen = { start: look() };
one("#forward").click();
seen.stepped = look();
press("End");
one("#back").click();
seen.late = look();
one("#state").selectedIndex = 0;
one("#state").dispatchEvent(new Event("change"));
seen.chosen = look();
one("#data").textContent = JSON.stringify(seen).replaceAll("<", "\\\\u003c");
"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium is on the path to run the page")


def probed(page, folder):
    digest = base64.b64encode(hashlib.sha256(PROBE.encode()).digest()).decode()
    source = page.source.replace("script-src ", f"script-src 'sha256-{digest}' ", 1)
    (path := folder / "probed.html").write_text(
        f'{source}<script type="module">{PROBE}</script>', "utf-8"
    )
    command = [
        CHROMIUM,
        *FLAGS,
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
        path.as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60, check=True)
    assert "CONSOLE" not in done.stderr
    return Page(done.stdout)


def test_the_arrows_and_the_automaton_follow_the_run_until_others_are_chosen(tmp_path):
    page = page_of(tmp_path, load_mission(case("survey")))
    run, seen = page.data["run"], probed(page, tmp_path).data
    first, late = (f"q{moment['state']}" for moment in (run[0], run[-2]))
    assert seen["stepped"]["status"][:2] == [f"1 of {len(run) - 1}", "right → [1, 0]"]
    assert seen["late"]["status"][0] == f"{len(run) - 2} of {len(run) - 1}"
    assert seen["late"]["current"] == seen["late"]["chosen"] == late != first
    assert (seen["chosen"]["current"], seen["chosen"]["chosen"]) == (late, first)
    assert seen["chosen"]["marks"] == seen["start"]["marks"] != seen["late"]["marks"]
    assert "M20,380m-7.5,0l15,0" in seen["start"]["marks"]  # Cell [0, 0] points right.


def test_hostile_names_are_shown_as_text(tmp_path, mission_of):
    page = probed(page_of(tmp_path, mission_of(HOSTILE_MISSION)), tmp_path)
    assert page.data["stepped"]["status"][1:3] == ["<!--<script> → $x$", "$script"]
    assert f'if "{HOSTILE}"' in page.data["start"]["words"]
    assert "img" not in (name for name, _ in page.elements)
