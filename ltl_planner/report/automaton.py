"""The automaton as the page draws it."""

import json
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.logic.conditions import Conditions
from ltl_planner.logic.obligations import clocks_of
from ltl_planner.report.ranks import in_ranks

# In characters. States past this keep their names, and lose their edges.
MAX_SIZE = 1_000_000
# The most ways out of one state that are listed.
MAX_WAYS = 300
# With more states, or more edges between them, a picture of the whole cannot be read.
MAX_STATES, MAX_EDGES = 12, 32


def automaton_data(
    automaton: Automaton, propositions: Sequence[str], foremost: Iterable[int]
) -> dict[str, Any]:
    """The states that can be reached, as many as fit: the foremost, and then the nearest."""
    conditions = Conditions(automaton, propositions)
    waiting = deque(dict.fromkeys([automaton.start, *foremost]))
    met, size = {VIOLATED, ACCOMPLISHED, *waiting}, 0
    states: dict[int, dict[str, Any]] = {}
    while waiting and size < MAX_SIZE:
        if (state := waiting.popleft()) in (VIOLATED, ACCOMPLISHED):
            continue
        ways = conditions.ways_from(state)
        jumps = automaton.jump_target[slice(*automaton.first_jump[state : state + 2])].tolist()
        states[state] = {
            "sets": int(automaton.sets[state]),
            "ways": [way._asdict() for way in ways[:MAX_WAYS]],
            "moreWays": len(ways[MAX_WAYS:]),
            "jumps": jumps,
        }
        size += len(json.dumps(states[state]))
        found = sorted({*(way.target for way in ways), *jumps} - met)
        met.update(found)
        waiting += found
    is_whole = not set(waiting) - {VIOLATED, ACCOMPLISHED}
    return {
        "start": automaton.start,
        "violated": VIOLATED,
        "accomplished": ACCOMPLISHED,
        "size": len(automaton.sets) - 2,
        "isWhole": is_whole,
        "composed": len(automaton.clauses.each) - len(automaton.wishes),
        "hasClocks": bool(clocks_of(automaton.obligations)),
        "states": states,
        "layout": _layout(automaton.start, states) if is_whole else None,
    }


def _layout(start: int, states: dict[int, dict[str, Any]]) -> dict[str, Any] | None:
    """Of the whole automaton, if that can be read. Its routes are in the page's order of edges."""
    links = [
        (source, target)
        for source, own in sorted(states.items())
        for target in [*(way["target"] for way in own["ways"]), *own["jumps"]]
        if target != source
    ]
    if len(states) > MAX_STATES or len(links) > MAX_EDGES:
        return None
    jumping = [state for state, own in states.items() if own["jumps"]]  # So jumps point down.
    return in_ranks([*dict.fromkeys([start, *jumping, *states, *(to for _, to in links)])], links)
