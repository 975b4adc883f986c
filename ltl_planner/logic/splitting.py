"""Translates a formula: whole if it is small, and else clause by clause.

This runs in a process of its own (see `translate`), and imports little so as to start fast.
"""

import json
import math
import resource
import signal
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypedDict

from ltl_planner.logic.deterministic import Deterministic, Tested, determinise, diagram_of
from ltl_planner.logic.formula import Formula, import_spot

MAX_BYTES = 4 << 30
# A formula is small if it has so few propositions, or so little `_effort`: that of ten goals.
FEW_PROPOSITIONS = 10
LITTLE_EFFORT = 4e6


class Part(TypedDict):
    """A clause that is composed on the fly."""

    automaton: Deterministic
    is_gate: bool
    is_errand: bool


class Translation(TypedDict):
    core: Deterministic
    parts: list[Part]
    conditions: list[Tested]  # for each of `Formula.obligations`, its trigger and its response
    is_patrol: bool


def translation_of(
    formula: Formula, propositions: list[str], most_states: int | None = None
) -> Translation | None:
    """Tests name a proposition by its position in `propositions`. None for too large a core."""
    spot, whole = import_spot(), formula.in_spot()
    clauses = list(dict.fromkeys(_clauses_of(whole, finite=formula.finite)))
    kept, parts = clauses, list[Part]()
    if len(formula.propositions) > FEW_PROPOSITIONS and len(clauses) > 1:
        kept, parts = _split(clauses, propositions, finite=formula.finite)
    rest = spot.formula.And(kept) if parts else whole
    core = determinise(rest, propositions, finite=formula.finite)
    if most_states is not None and len(core["edges"]) > most_states:
        return None  # Even to read it would hold up the process that has asked.
    conditions = [
        diagram_of(spot.formula(term.spelled), propositions)
        for pattern in formula.obligations
        for term in (pattern.trigger, pattern.response)
    ]
    is_patrol = not formula.finite and any(map(_is_recurring_goal, clauses))
    return Translation(core=core, parts=parts, conditions=conditions, is_patrol=is_patrol)


def _clauses_of(ltl: Any, *, finite: bool) -> Iterator[Any]:
    """As many as there can be. `G F (a & F b)` is `G F a & G F b`, in whatever order."""
    make, pending = import_spot().formula, [ltl]
    while pending:
        term = pending.pop()
        kinds = _outer_kinds(term)
        if kinds[0] == "And":
            pending += reversed(list(term))
        elif kinds[:2] == ["G", "And"]:
            pending += [make.G(inner) for inner in reversed(list(term[0]))]
        elif kinds == ["G", "F", "And"] and not finite and (later := _awaited_in(term[0][0])):
            now = make.And([inner for inner in term[0][0] if inner.kindstr() != "F"])
            pending += [*map(make.G, later), make.G(make.F(now))]
        else:
            yield term


def _outer_kinds(term: Any) -> list[str]:
    kinds = [term.kindstr()]
    while len(kinds) < 3 and term.size() == 1:
        kinds.append((term := term[0]).kindstr())
    return kinds


def _awaited_in(conjunction: Any) -> list[Any]:
    return [term for term in conjunction if term.kindstr() == "F"]


def _is_recurring_goal(clause: Any) -> bool:
    return not clause.is_syntactic_persistence() and _outer_kinds(clause)[:2] != ["G", "Implies"]


def _split(
    clauses: list[Any], propositions: list[str], *, finite: bool
) -> tuple[list[Any], list[Part]]:
    """The clauses of the core, and the others. The shield sees only the core."""
    parts = []
    for clause in clauses:
        is_errand = clause.kindstr() == "F" and clause[0].is_boolean()
        automaton = determinise(clause, propositions, finite=finite and not is_errand)
        is_gate = is_errand or (not finite and clause.is_syntactic_guarantee())
        parts.append(Part(automaton=automaton, is_gate=is_gate, is_errand=is_errand))
    efforts = [_effort(part["automaton"]) for part in parts]
    if math.prod(efforts) <= LITTLE_EFFORT:
        return clauses, []
    kept, others, effort = [], [], 1.0
    for clause, part, more in zip(clauses, parts, efforts, strict=True):
        is_goal = part["is_errand"] or not clause.is_syntactic_obligation()
        if _needs_core(part["automaton"]) or (not is_goal and effort * more <= LITTLE_EFFORT):
            kept.append(clause)
            effort *= more
        else:
            others.append(part)
    return kept, others


def _effort(automaton: Deterministic) -> float:
    """By about what factor a clause slows down the translation of a conjunction."""
    lives = [not is_violated for is_violated in automaton["violated"]]
    edges = sum(lives[target] for leaving in automaton["edges"] for target, _ in leaving)
    return edges**2 / max(1, sum(lives)) or 1.0


def _needs_core(automaton: Deterministic) -> bool:
    """Only the core can jump, or have a verdict from the start."""
    start, acceptance = automaton["start"], automaton["acceptance"]
    has_verdict = automaton["violated"][start] or automaton["accomplished"][start]
    return has_verdict or len(acceptance) != 1 or acceptance[0][0] != 0


def serve() -> None:
    """Answer the request on standard input."""
    answer_with(translation_of)


def answer_with(translator: Callable[..., object]) -> None:
    """Within the limits of time and memory."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler would wait for Spot.
    request = json.load(sys.stdin)
    # CPU time, so that a busy machine refuses no more than a quiet one. No parent need enforce it.
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, request["seconds"])
    if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_AS, (MAX_BYTES, MAX_BYTES))
    formula = Formula(**request["formula"])
    print(json.dumps(translator(formula, request["propositions"], **request["more"])))
