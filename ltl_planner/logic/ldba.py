"""Makes a limit-deterministic automaton of a deterministic one.

Each disjunct of the acceptance condition gets a copy without its Fin edges, and an ε-jump
into the copy is the policy's promise never to take one again.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.logic.clauses import Clauses
from ltl_planner.logic.deterministic import Deterministic

MAX_EDGES = 5_000_000
MAX_SETS = 32


class _Graph(NamedTuple):
    """The deterministic automaton."""

    is_open: Flags  # [state]
    is_met: Flags  # [state]
    source: Ints  # [edge]
    target: Ints  # [edge]
    colours: Ints  # [edge]


class _Part(NamedTuple):
    """The part before the jumps, or a copy, in terms of the deterministic automaton."""

    sets: int
    states: Flags  # [state]: it is in this part
    entries: Flags  # [state]: a jump may lead to it
    allowed: Flags  # [edge]
    marks: Ints  # [edge]


def limit_deterministic(deterministic: Deterministic, *, goes_on: bool = False) -> Automaton:
    """A core. One that `goes_on` is never accomplished by itself, as other clauses may not be."""
    graph = _graph_of(deterministic, goes_on)
    acceptance = deterministic["acceptance"]
    size = len(graph.source) * (1 + len(acceptance))
    if size > MAX_EDGES or any(max(pair) >> MAX_SETS for pair in acceptance):
        raise InputError(
            f"the formula's automaton has {size:,} edges, or over {MAX_SETS} accepting sets; the "
            f"limit is {MAX_EDGES:,} edges. Split the mission, give its goals a fixed order, or "
            "shorten any deadline."
        )
    copies = [_copy(graph, fin, inf) for fin, inf in acceptance]
    if len(acceptance) == 1 and acceptance[0][0] == 0:
        return _assemble(deterministic, graph, [copies[0]._replace(states=graph.is_open)], goes_on)
    every_edge, no_marks = np.ones(len(graph.source), bool), np.zeros_like(graph.colours)
    before_jumps = _Part(0, graph.is_open, np.zeros_like(graph.is_open), every_edge, no_marks)
    return _assemble(deterministic, graph, [before_jumps, *copies], goes_on)


def _graph_of(deterministic: Deterministic, goes_on: bool) -> _Graph:
    degrees = [len(leaving) for leaving in deterministic["edges"]]
    edges = np.array([edge for leaving in deterministic["edges"] for edge in leaving], np.int64)
    is_met = np.array(deterministic["accomplished"])
    is_open = ~np.array(deterministic["violated"]) & (goes_on | ~is_met)
    source = np.repeat(np.arange(len(degrees)), degrees)
    return _Graph(is_open, is_met, source, edges[:, 0], edges[:, 1])


def _copy(graph: _Graph, fin: int, inf: int) -> _Part:
    wanted = [colour for colour in range(MAX_SETS) if inf >> colour & 1]
    marks = np.zeros_like(graph.colours) if wanted else np.ones_like(graph.colours)
    for number, colour in enumerate(wanted):
        marks |= (graph.colours >> colour & 1) << number
    sets = max(1, len(wanted))

    allowed = graph.colours & fin == 0
    kept = allowed & graph.is_open[graph.source] & graph.is_open[graph.target]
    count = len(graph.is_open)
    backwards = csr_matrix(
        (np.ones(kept.sum()), (graph.target[kept], graph.source[kept])), shape=(count, count)
    )
    component = connected_components(backwards, connection="strong")[1]
    inner = kept & (component[graph.source] == component[graph.target])
    held = np.zeros(count, np.int64)
    np.bitwise_or.at(held, component[graph.source[inner]], marks[inner])
    # Nothing is paid for a loop that cannot satisfy the formula.
    accepting = held[component] == (1 << sets) - 1
    marks[~(inner & accepting[graph.source])] = 0
    can_accept = np.isfinite(dijkstra(backwards, indices=np.flatnonzero(accepting), min_only=True))
    return _Part(sets, can_accept, accepting, allowed, marks)


def _assemble(
    deterministic: Deterministic, graph: _Graph, parts: list[_Part], goes_on: bool
) -> Automaton:
    """Number the states: the two verdicts, then each part's in turn."""
    numbers = []
    count = 2
    for part in parts:
        numbers.append(count + np.cumsum(part.states) - 1)
        count += int(part.states.sum())
    verdict = np.where(graph.is_met, ACCOMPLISHED, VIOLATED)
    unjumped = np.where(graph.is_open, numbers[0], verdict)

    roots, degrees = np.array(deterministic["roots"]), np.bincount(graph.source)
    states = [np.array([[0, ~0, 1, 0]] * 2)]
    edges = [np.array([[VIOLATED, 0, 0, 0], [ACCOMPLISHED, 0, 0, 0]])]
    for part, number in zip(parts, numbers, strict=True):
        stays = part.allowed & part.states[graph.target]
        target = np.where(stays, number[graph.target], unjumped[graph.target])
        refutes = ~stays & graph.is_open[graph.target]
        of_edges = np.column_stack([target, part.marks, refutes, graph.colours])
        edges.append(of_edges[part.states[graph.source]])
        of_states = np.column_stack([np.full_like(roots, part.sets), roots, degrees, graph.is_met])
        states.append(of_states[part.states])
    jumps = sorted(
        (int(unjumped[state]), int(number[state]))
        for part, number in zip(parts[1:], numbers[1:], strict=True)
        for state in np.flatnonzero(part.entries)
    )
    sets, root, degree, is_met = np.concatenate(states).T.copy()
    target, marks, refutes_jump, colours = np.concatenate(edges).T.copy()
    jump_source, jump_target = np.array(jumps, np.int64).reshape(-1, 2).T.copy()
    return Automaton(
        start=int(unjumped[deterministic["start"]]),
        sets=sets,
        root=root,
        tests=np.array(deterministic["tests"], np.int64).reshape(-1, 3),
        first_edge=np.concatenate([[0], np.cumsum(degree)]),
        target=target,
        marks=marks,
        refutes_jump=refutes_jump,
        first_jump=np.searchsorted(jump_source, np.arange(count + 1)),
        jump_target=jump_target,
        colours=colours,
        acceptance=np.array(deterministic["acceptance"], np.int64).reshape(-1, 2),
        clauses=Clauses(core_is_met=is_met) if goes_on else Clauses(),
    )
