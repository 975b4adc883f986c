"""The report: one HTML page that needs no other file, and no network."""

import base64
import hashlib
import json
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.files import FileKind, StrPath, replacing, require_writable
from ltl_planner.explaining.rounds import Round
from ltl_planner.logic.automaton import frontier_in, state_in, verdict_of
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.policy import Policy
from ltl_planner.report.arrows import Arrows, choice_data, sets_in
from ltl_planner.report.automaton import automaton_data
from ltl_planner.report.curve import curve_of
from ltl_planner.report.head import head_of
from ltl_planner.report.logged import facts_of
from ltl_planner.report.markup import joined
from ltl_planner.report.memory import MemoryWords
from ltl_planner.report.progress import progress_data
from ltl_planner.report.replay import replay_of
from ltl_planner.report.route import route_of
from ltl_planner.report.sample import Moment, sample_run
from ltl_planner.report.subject import Subject, subject_of
from ltl_planner.report.trade_off import trade_off_of
from ltl_planner.report.world import world_data

# They become one script, so each may use what those before it define.
SCRIPTS = (
    *("drawing", "words", "automaton"),
    *("labels", "marks", "axes", "plates", "grid", "mdp", "graph", "map"),
    *("progress", "run", "main"),
)


def write_report(
    mission: Mission, policy: Policy | None = None, *, out: StrPath, log: StrPath | None = None
) -> Path:
    """Write one HTML page that shows a mission and a policy, and needs no network.

    Args:
        mission: Its world and its automaton are drawn.
        policy: The one to show and rate. By default that is the exact best.
        out: The page's file. It replaces no file but another report.
        log: Play this log's last violated episode, or else its last, in place of a sample run.

    Returns:
        The page's path.

    Example:
        >>> from ltl_planner import load_mission, write_report
        >>> mission = load_mission("config/toll.yaml")
        >>> write_report(mission, out="toll.html").name
        'toll.html'
    """
    path = Path(out)
    inputs = [*mission.files, *([Path(policy.source)] if policy else [])]
    require_writable(path, FileKind.REPORT, keep=inputs)
    subject = subject_of(mission, policy)
    page = _page(
        replace(subject, replay=replay_of(Path(log), mission, subject.shown) if log else None)
    )
    with replacing(path, FileKind.REPORT) as stream:
        stream.write(page.encode(errors="replace"))  # A file's name need not be Unicode.
    return path


def _page(subject: Subject) -> str:
    style, script = _asset("page.css"), "\n".join(_asset(f"{name}.js") for name in SCRIPTS)
    # With no `<` in it, no text can end the element that holds it.
    data = json.dumps(_data(subject), separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(
        title=joined(subject.mission.path.name),
        head=head_of(subject),
        run="Logged run" if subject.replay else "Sample run",
        trade_off=trade_off_of(subject),
        curve=curve_of(subject),
        data=data,
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
    )


def _data(subject: Subject) -> dict[str, Any]:
    """All that the script draws."""
    mission, automaton, decisions = subject.mission, subject.automaton, subject.decisions
    structure = mission.structure
    shown, conduct = subject.shown, subject.conduct
    route = route_of(conduct) if conduct and mission.layout else None
    steps = len(route.approach) + len(route.places) if route else 0
    if subject.replay:
        run = subject.replay.moments
    else:
        run = sample_run(mission, shown, steps) if shown and subject.dynamics else []
    formula = shown.formula if shown else mission.formula
    words = MemoryWords(automaton, formula, structure.propositions)
    skipped = [it.goal for it in subject.shown_waits if it.seconds is None]
    arrows = Arrows(structure, automaton, decisions, run) if decisions else None
    foremost = [state_in(automaton, moment.memory) for moment in run]
    foremost += arrows.states if arrows else []
    drawn = automaton_data(automaton, structure.propositions, foremost)
    # A small automaton's picture says it all, and a clause may take a translation of its own.
    needs_progress = (
        mission.layout or drawn["composed"] or drawn["hasClocks"] or not drawn["layout"]
    )
    return {
        "world": world_data(mission, subject.dynamics),
        "route": route and route._asdict(),
        "automaton": drawn | words.sets_data(),
        "progress": progress_data(formula, structure, run, skipped)
        if run and needs_progress
        else [],
        "hasRounds": subject.explanation.round is Round.GOALS,
        "arrows": arrows.data(words) if arrows else None,
        "run": [_moment_data(subject, moment, arrows) for moment in run],
        "opensAt": len(run) - 1 if subject.replay and subject.replay.violations else 0,
    }


def _moment_data(subject: Subject, moment: Moment, arrows: Arrows | None) -> dict[str, Any]:
    structure, automaton = subject.mission.structure, subject.automaton
    jumped, line = moment.memory_after_jump, moment.line
    return {
        "places": structure.values_in(moment.state),
        "knows": structure.facts_in(moment.state),
        "letter": names_in(moment.letter, structure.propositions),
        "state": state_in(automaton, moment.memory),
        "frontier": sets_in(frontier_in(automaton, moment.memory)),
        "rounds": moment.rounds,
        "time": duration_in_words(moment.seconds) if subject.is_timed else None,
        "verdict": verdict_of(moment.memory),
        "wasWrongJump": moment.was_wrong_jump,
        "view": arrows and arrows.view_of(moment),
        "jump": None if jumped is None else state_in(automaton, jumped),
        "action": None if moment.action is None else choice_data(structure, moment.action),
        "isCautious": moment.is_cautious,
        "missed": moment.missed,
        **({"logged": facts_of(line), "interruption": line.get("interruption")} if line else {}),
    }


def _asset(name: str) -> str:
    return (files("ltl_planner.report") / "assets" / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    """By which the page's Content-Security-Policy knows its own script and style."""
    return f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}"
