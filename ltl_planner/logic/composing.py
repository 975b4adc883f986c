"""Puts an automaton together from its core, clauses and obligations, and lays out its memory."""

import math
from collections.abc import Collection, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.errors import InputError, TooLargeError
from ltl_planner.kernels.compiled import Ints, dtype_of
from ltl_planner.logic.automaton import (
    ACCOMPLISHED,
    MEMORY_BITS,
    USUAL_SHIFT,
    Automaton,
)
from ltl_planner.logic.clauses import BROKEN, Clause, ClauseEdge, Clauses, ClauseState
from ltl_planner.logic.distance import distances_to_met
from ltl_planner.logic.frontier import Order
from ltl_planner.logic.ldba import limit_deterministic
from ltl_planner.logic.obligations import (
    Obligation,
    Obligations,
    bits_of,
    clocks_of,
    ticks_in,
)
from ltl_planner.logic.patterns import Pattern
from ltl_planner.logic.splitting import Part, Translation

_OPEN = ACCOMPLISHED + 1  # the first open state


def composed(translation: Translation, patterns: Sequence[Pattern]) -> Automaton:
    """The automaton that policies run on. It counts no clock yet."""
    parts = translation["parts"]
    automaton = limit_deterministic(translation["core"], goes_on=bool(parts))
    automaton = automaton._replace(is_patrol=translation["is_patrol"])
    if not parts and not patterns:
        return automaton
    tests = Tests(automaton.tests)
    automaton = automaton._replace(frontier_bits=int(automaton.sets.max()))
    if parts:
        automaton = _with_clauses(automaton, parts, tests)
    roots = [tests.added(it["tests"], [it["root"]])[0] for it in translation["conditions"]]
    obligations, shift = [], bits_taken(automaton)
    for pattern, trigger, response in zip(patterns, roots[::2], roots[1::2], strict=True):
        it = Obligation(trigger, response, not pattern.is_request, pattern.recurs, pattern.bound)
        if math.isinf(pattern.bound):
            it.shift, it.mask, shift = shift, 1, shift + 1
        obligations.append(it)
    needs_room = parts or shift > USUAL_SHIFT or any(it.mask == 0 for it in obligations)
    state_shift = highest_shift(automaton)
    require_room(shift, state_shift)
    return automaton._replace(
        tests=tests.rows,
        obligations=Obligations(table_of(Obligation, obligations)),
        state_shift=state_shift if needs_room else USUAL_SHIFT,
    )


def ticking(automaton: Automaton, tick: float) -> Automaton:
    """The automaton whose clocks round each step up to whole ticks of so many seconds."""
    return automaton._replace(obligations=automaton.obligations._replace(tick=tick))


def counting(automaton: Automaton, clocks: Collection[int], *, is_heeded: bool) -> Automaton:
    """The automaton whose memory counts these clocks too: for a policy, or only to rate one."""
    each, tick, ignored = automaton.obligations
    each, shift = each.copy(), bits_taken(automaton)
    for clock in clocks:
        width = (1 + ticks_in(each["bound"][clock], tick)).bit_length()
        if shift + width > automaton.state_shift:
            raise too_many_ticks(automaton, len(clocks))
        each["shift"][clock], each["mask"][clock] = shift, (1 << width) - 1
        ignored |= 0 if is_heeded else (1 << width) - 1 << shift
        shift += width
    return automaton._replace(obligations=Obligations(each, tick, ignored))


def remember_alike(one: Automaton, other: Automaton) -> bool:
    """Whether two automata of one formula have the same order, and count the same clocks."""
    ours, theirs = ([*it.order, it.obligations.each["mask"]] for it in (one, other))
    return all(map(np.array_equal, ours, theirs))  # type: ignore[arg-type]


def uncounted_clocks(automaton: Automaton) -> list[int]:
    """Those that only a run keeps."""
    each = automaton.obligations.each
    return [clock for clock in clocks_of(automaton.obligations) if each["mask"][clock] == 0]


def readings_of(automaton: Automaton, clocks: Collection[int]) -> float:
    """In how many ways these clocks can stand."""
    each, tick, _ = automaton.obligations
    return math.prod(2.0 + ticks_in(each["bound"][clock], tick) for clock in clocks)


def too_many_ticks(automaton: Automaton, clocks: int) -> TooLargeError:
    """The error for clocks that cannot be counted."""
    return TooLargeError(
        f"{clocks} of the mission's clocks may run out, and to count them all in ticks of "
        f"{automaton.obligations.tick:g} s takes too many states. Give them more time, time fewer "
        "clauses, or set a coarser `world: tick`."
    )


def without_rounds(automaton: Automaton) -> Automaton:
    """The automaton that owes no accepting set, and so has no frontier."""
    return automaton._replace(order=Order(skipped=-1))


def core_of(automaton: Automaton) -> Automaton:
    """The core alone, with no rounds and no jumps. It says where one may go."""
    return without_rounds(automaton)._replace(
        first_jump=np.zeros_like(automaton.first_jump),
        clauses=Clauses(),
        obligations=Obligations(),
    )


class Tests:
    """Several decision diagrams in one array."""

    def __init__(self, rows: Ints) -> None:
        self.rows = rows

    def added(self, tests: Any, roots: Any) -> list[int]:
        """Add a diagram, and give its roots' new numbers."""
        offset, rows = len(self.rows), np.array(tests, np.int64).reshape(-1, 3)
        rows[:, 1:] += offset * (rows[:, 1:] >= 0)
        self.rows = np.concatenate([self.rows, rows])
        return [int(root) + offset * bool(root >= 0) for root in roots]


def _with_clauses(core: Automaton, parts: list[Part], tests: Tests) -> Automaton:
    own = [limit_deterministic(part["automaton"], goes_on=True) for part in parts]
    counts = [0 if part["is_gate"] else _sets_of(it) for part, it in zip(parts, own, strict=True)]
    # One set shows that the gates are met, unless there are others to show it.
    gate_marks = int(not any(counts) and any(part["is_gate"] for part in parts))
    sets = sum(counts) + gate_marks
    keeps_own = len(core.jump_target) or not sets or _sets_of(core)
    core_sets = np.where(core.sets > 0, sets + (core.sets if keeps_own else 0), 0)
    shift = frontier_bits = int(core_sets.max())
    require_room(shift + sum((len(it.sets) - _OPEN - 1).bit_length() for it in own), MEMORY_BITS)

    clauses, states, edges = list[Clause](), list[ClauseState](), list[ClauseEdge]()
    first_digits = first_set = 0
    for part, it, count in zip(parts, own, counts, strict=True):
        is_met, distance = it.clauses.core_is_met, distances_to_met(it)
        order = _OPEN + np.argsort(-is_met[_OPEN:], kind="stable")
        digit = np.full(len(it.sets), BROKEN)
        digit[order], width = np.arange(len(order)), (len(order) - 1).bit_length()
        flags = part["is_gate"], part["is_errand"]
        clauses.append(Clause(len(states), len(order), shift, (1 << width) - 1, *flags))
        marks = it.marks << first_set if count else np.full_like(it.marks, gate_marks)
        for state, root in zip(order, tests.added(it.tests, it.root[order]), strict=True):
            states.append(ClauseState(root, len(edges), is_met[state], distance[state]))
            leaving = range(it.first_edge[state], it.first_edge[state + 1])
            edges += [ClauseEdge(digit[it.target[edge]], marks[edge]) for edge in leaving]
        first_digits |= int(digit[it.start]) << shift
        shift, first_set = shift + width, first_set + count
    tables = table_of(Clause, clauses), table_of(ClauseState, states), table_of(ClauseEdge, edges)
    return core._replace(
        sets=core_sets,
        marks=core.marks << sets if keeps_own else core.marks * 0,
        clauses=Clauses(*tables, core.clauses.core_is_met, first_digits, sets),
        frontier_bits=frontier_bits,
    )


def _sets_of(automaton: Automaton) -> int:
    """How many accepting sets it needs: none if no edge visits one, or each visits all."""
    sets, marks = int(automaton.sets.max()), automaton.marks[automaton.target > ACCOMPLISHED]
    return sets if np.any(marks) and np.any(marks != (1 << sets) - 1) else 0


def highest_shift(automaton: Automaton) -> int:
    """The shift of the core's state that leaves the most room below."""
    return MEMORY_BITS - (len(automaton.sets) - 1).bit_length()


def bits_taken(automaton: Automaton) -> int:
    """How many of the memory's low bits the frontier and the digits take."""
    digits = bits_of(automaton.clauses.each) | bits_of(automaton.obligations.each)
    return max(automaton.frontier_bits, digits.bit_length())


def require_room(bits: int, room: int) -> None:
    """Refuse a memory of too many bits."""
    if bits > room:
        raise InputError(
            f"the formula's clauses need {bits} bits of memory, and the limit is {room}. A goal "
            "takes one, and a request three. Split the mission."
        )


def table_of(kind: type[Any], rows: Sequence[Any]) -> NDArray[Any]:
    """Dataclasses as a structured array."""
    return np.array(list(map(astuple, rows)), dtype_of(kind))
