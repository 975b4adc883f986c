"""From a formula to its automaton, within limits of time and memory."""

import json
import signal
import subprocess
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from ltl_planner.common.errors import InputError
from ltl_planner.common.imports import python_command
from ltl_planner.kernels.compiled import require_numba
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.composing import composed
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.watchers import Watcher

MAX_SECONDS = 20  # of CPU time


@lru_cache(maxsize=128)  # That holds each clause of a mission.
def translate(
    formula: Formula, propositions: tuple[str, ...], seconds: int = MAX_SECONDS
) -> Automaton:
    """The formula's automaton, which reads letters over `propositions`."""
    require_numba()
    return composed(_from_spot("splitting", formula, propositions, seconds), formula.obligations)


@lru_cache(maxsize=32)
def translate_if_small(
    formula: Formula, propositions: tuple[str, ...], seconds: int, most_states: int
) -> Automaton | None:
    """The same; or None if it has more states."""
    found = _from_spot("splitting", formula, propositions, seconds, most_states=most_states)
    return composed(found, formula.obligations) if found else None


@lru_cache(maxsize=32)
def watcher_for(formula: Formula, propositions: tuple[str, ...]) -> Watcher:
    """The watcher of a wish."""
    watcher: Watcher | None = _from_spot("watchers", formula, propositions, MAX_SECONDS)
    if watcher is None:
        raise InputError(
            f"the wish {formula} asks both what must come again and again and what must stay in "
            "the end. Make a wish of each."
        )
    return watcher


def _from_spot(
    module: str, formula: Formula, propositions: tuple[str, ...], seconds: int, **more: int
) -> Any:
    request = {"formula": asdict(formula), "propositions": propositions, "seconds": seconds}
    child = subprocess.run(  # Spot cannot be interrupted, so it gets a process of its own.
        python_command(f"ltl_planner.logic.{module}", "serve"),
        input=json.dumps(request | {"more": more}),
        capture_output=True,
        text=True,
        check=False,
    )
    if child.returncode == 0:
        return json.loads(child.stdout)
    if child.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if child.returncode == -signal.SIGPROF:
        cause = f"it took over {seconds} s"
    else:
        cause = (child.stderr.strip().splitlines() or ["it ran out of memory"])[-1]
    cure = "Use fewer or shorter deadlines, split" if formula.counted_steps else "Split"
    raise InputError(
        f"Spot could not translate this formula of {len(formula.propositions)} propositions: "
        f"{cause}. {cure} the mission, or give its goals a fixed order."
    )
