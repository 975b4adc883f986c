"""Adds watchers to a finished automaton, as further clauses.

Each has a digit above all others, and a *flag*: the mark of the edges after which its formula
holds. A flag is its digit's lowest bit, which no accepting set has.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton, Wish
from ltl_planner.logic.clauses import BROKEN, Clause, ClauseEdge, ClauseState
from ltl_planner.logic.composing import Tests, bits_taken, highest_shift, require_room, table_of
from ltl_planner.logic.frontier import whole_frontier
from ltl_planner.logic.watchers import Watcher


class Priorities(NamedTuple):
    """A mission's `prefer` and `risk`."""

    automaton: Automaton  # the formula's, which also watches the wishes
    risk: float


def with_wishes(
    automaton: Automaton, watchers: Sequence[Watcher], weights: Sequence[float]
) -> Automaton:
    """The automaton that watches these wishes and promises none. Its verdicts are as before."""
    sets = sum(it["kind"] == "recurrence" for it in watchers)
    automaton, wishes = _with_lower_sets(_roomy(automaton), sets), list[Wish]()
    for watcher, weight in zip(watchers, weights, strict=True):
        wish = Wish(1 << bits_taken(automaton), weight, watcher["kind"] == "obligation")
        if watcher["kind"] == "recurrence":
            wish.accepting_set = 1 << (sets := sets - 1)
        automaton = _with_watcher(automaton, watcher, is_gate=False, marks=wish.accepting_set)
        wishes.append(wish)
    return automaton._replace(wishes=table_of(Wish, wishes))


def promising(automaton: Automaton, wishes: Sequence[int]) -> Automaton:
    """The automaton whose rounds need these recurring wishes. Each step visits the others' sets."""
    edges = automaton.clauses.edges.copy()
    edges["marks"] |= automaton.wishes["accepting_set"].sum()
    for wish in automaton.wishes[list(wishes)]:
        edges["marks"][edges["marks"] & wish["flag"] == 0] &= ~wish["accepting_set"]
    return automaton._replace(clauses=automaton.clauses._replace(edges=edges))


def with_job(standing: Automaton, job: Automaton) -> tuple[Automaton, int]:
    """The automaton whose rounds wait until a finite mission is done, and that mission's shift.

    Its digit is its own state, and its obligations come last.
    """
    automaton = _roomy(standing)
    shift, first_test = bits_taken(automaton), len(automaton.tests)
    automaton = _with_watcher(automaton, _as_watcher(job), is_gate=True, marks=0)
    own = job.obligations.each.copy()
    for condition in (own["trigger"], own["response"]):
        condition += first_test * (condition >= 0)
    own["shift"] = own["mask"] = 0
    each = np.concatenate([automaton.obligations.each, own])
    obligations = automaton.obligations._replace(each=each)
    return automaton._replace(obligations=obligations, wishes=automaton.wishes[:0]), shift


def with_rules(automaton: Automaton, rules: Sequence[Automaton]) -> Automaton:
    """The automaton that is also violated once one of these is. Their digits are their states."""
    automaton = _roomy(automaton)
    for rule in rules:
        automaton = _with_watcher(automaton, _as_watcher(rule), is_gate=False, marks=0)
    return automaton


def digits_of_rules(automaton: Automaton, states: Sequence[int], after: int = 0) -> int:
    """The digits of rules in these states. So many clauses have been added `after` them."""
    shifts = automaton.clauses.each["shift"].tolist()
    shifts = shifts[len(shifts) - after - len(states) :]
    return sum(state << shift for state, shift in zip(states, shifts, strict=False))


def unending(automaton: Automaton) -> Automaton:
    """The automaton whose core, once accomplished, completes a round with each step."""
    last, sets = len(automaton.sets), max(1, int(automaton.sets.max()))
    targets = np.append(automaton.target, last)
    of_open_states = targets[automaton.first_edge[ACCOMPLISHED + 1] :]
    of_open_states[of_open_states == ACCOMPLISHED] = last
    is_met = automaton.clauses.core_is_met
    longer = automaton._replace(
        start=last if automaton.start == ACCOMPLISHED else automaton.start,
        sets=np.append(automaton.sets, sets),
        root=np.append(automaton.root, ~0),
        first_edge=np.append(automaton.first_edge, len(targets)),
        target=targets,
        marks=np.append(automaton.marks, whole_frontier(sets)),
        refutes_jump=np.append(automaton.refutes_jump, 0),
        first_jump=np.append(automaton.first_jump, automaton.first_jump[-1]),
        colours=np.append(automaton.colours, 0),
        clauses=automaton.clauses._replace(core_is_met=np.append(is_met, is_met[:1])),
    )
    return _roomy(longer)


def _as_watcher(automaton: Automaton) -> Watcher:
    """That of an automaton which has neither jumps nor clauses."""
    targets = np.where(automaton.target == VIOLATED, BROKEN, automaton.target)
    return Watcher(
        kind="obligation",
        start=automaton.start,
        targets=[it.tolist() for it in np.split(targets, automaton.first_edge[1:-1])],
        roots=automaton.root.tolist(),
        tests=automaton.tests.tolist(),
        holds=[state == ACCOMPLISHED for state in range(len(automaton.sets))],
    )


def _roomy(automaton: Automaton) -> Automaton:
    """With all room that there is for digits. Those that it has stay where they are."""
    return automaton._replace(
        frontier_bits=int(automaton.sets.max()), state_shift=highest_shift(automaton)
    )


def _with_lower_sets(automaton: Automaton, sets: int) -> Automaton:
    """With so many more accepting sets below the others, which no edge visits yet."""
    clauses, owed = automaton.clauses, automaton.obligations.each.copy()
    each, edges = clauses.each.copy(), clauses.edges.copy()
    each["shift"] += sets
    edges["marks"] <<= sets
    owed["shift"] += sets
    return automaton._replace(
        sets=automaton.sets + sets * (automaton.sets > 0),
        marks=automaton.marks << sets,
        frontier_bits=automaton.frontier_bits + sets,
        clauses=clauses._replace(
            each=each,
            edges=edges,
            first_digits=clauses.first_digits << sets,
            sets=clauses.sets + sets,
        ),
        obligations=automaton.obligations._replace(each=owed),
    )


def _with_watcher(
    automaton: Automaton, watcher: Watcher, *, is_gate: bool, marks: int
) -> Automaton:
    """Each of its edges also has these marks."""
    old, holds, tests = automaton.clauses, watcher["holds"], Tests(automaton.tests)
    shift, width = bits_taken(automaton), max(1, (len(holds) - 1).bit_length())
    require_room(shift + width, automaton.state_shift)
    states, edges = list[ClauseState](), list[ClauseEdge]()
    roots = tests.added(watcher["tests"], watcher["roots"])
    for root, targets, is_met in zip(roots, watcher["targets"], holds, strict=True):
        states.append(ClauseState(root, len(old.edges) + len(edges), is_met or not is_gate, 0.0))
        edges += [ClauseEdge(it, marks | (it != BROKEN and holds[it]) << shift) for it in targets]
    clause = Clause(len(old.states), len(states), shift, (1 << width) - 1, is_gate, False)
    clauses = old._replace(
        each=np.concatenate([old.each, table_of(Clause, [clause])]),
        states=np.concatenate([old.states, table_of(ClauseState, states)]),
        edges=np.concatenate([old.edges, table_of(ClauseEdge, edges)]),
        core_is_met=old.core_is_met if len(old.each) else np.zeros_like(automaton.sets),
        first_digits=old.first_digits | watcher["start"] << shift,
        flags=old.flags | 1 << shift,
    )
    return automaton._replace(tests=tests.rows, clauses=clauses)
