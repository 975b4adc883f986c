"""A *watcher* is a deterministic automaton that says after each letter whether a formula holds.

Like `splitting`, this runs in a process of its own.
"""

from typing import Literal, TypedDict

from ltl_planner.logic.deterministic import determinise, transitions_of
from ltl_planner.logic.formula import Formula, import_spot
from ltl_planner.logic.splitting import answer_with

# How an endless run is judged, by Manna and Pnueli's hierarchy. An obligation or a persistence
# holds if the watcher says so for good in the end, and a recurrence if it does again and again.
Kind = Literal["obligation", "persistence", "recurrence"]


class Watcher(TypedDict):
    """Its edges are numbered from 0 in each state."""

    kind: Kind
    start: int
    targets: list[list[int]]  # [state][edge]
    roots: list[int]  # [state]: the first test of a letter, or ~edge
    tests: list[tuple[int, int, int]]
    holds: list[bool]  # [state]


def watcher_of(formula: Formula, propositions: list[str]) -> Watcher | None:
    """None for a formula that is of none of the three kinds."""
    spot, ltl = import_spot(), formula.in_spot()
    kind: Kind = "obligation"
    if formula.finite:
        found = determinise(ltl, propositions, finite=True)
        start, holds = found["start"], found["accomplished"]
        edges, roots, tests = found["edges"], found["roots"], found["tests"]
    else:
        if not spot.is_obligation(ltl):
            kind = "persistence" if spot.is_persistence(ltl) else "recurrence"
        # A persistence is the negation of a recurrence, which has a deterministic Büchi automaton.
        is_negated = kind == "persistence"
        parity = spot.translate(spot.formula.Not(ltl) if is_negated else ltl, "parity", "det")
        automaton = spot.postprocess(parity, "Buchi", "deterministic", "sbacc", "complete")
        if not spot.is_deterministic(automaton):
            return None
        edges, roots, tests = transitions_of(automaton, propositions)
        start, components = automaton.get_init_state_number(), spot.scc_info(automaton)
        holds = [
            automaton.state_is_accepting(state) != is_negated
            and not components.is_trivial(components.scc_of(state))
            for state in range(len(edges))
        ]
    targets = [[target for target, _ in leaving] for leaving in edges]
    return Watcher(kind=kind, start=start, targets=targets, roots=roots, tests=tests, holds=holds)


def serve() -> None:
    """Answer the request on standard input."""
    answer_with(watcher_of)
