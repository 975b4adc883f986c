"""How far an automaton is from acceptance.

An edge is as long as its step and the propositions that decide it. Counting steps alone,
`F (a & F (b & F c))` would always be one from its end, by the letter that holds all three.
"""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ltl_planner.kernels.compiled import Floats, Ints, allocating_kernel
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton, states_in
from ltl_planner.logic.clauses import states_of
from ltl_planner.logic.frontier import still_owed, whole_frontier


def distances(automaton: Automaton, memories: Ints) -> Floats:
    """For each memory, the shortest way over an edge that accomplishes or clears an owed set.

    That of each clause that is composed on the fly is added. No way at all is longer than any.
    """
    frontiers = memories & whole_frontier(automaton.frontier_bits)
    frontiers, frontier = np.unique(frontiers, return_inverse=True)
    sets, state = int(automaton.sets.max()), states_in(automaton, memories)
    lengths, in_turn = _lengths(automaton), automaton.order.in_turn
    # Before its jump a memory owes nothing, and is as near as the copy that it may jump into.
    distance = np.full(len(memories), np.inf)
    for marks in [1 << number for number in range(sets)] or [0]:
        counts = [owed == 0 or still_owed(owed, marks, sets, in_turn) != owed for owed in frontiers]
        to_set = _to_set(automaton, lengths, marks)[state]
        distance = np.where(np.array(counts)[frontier], np.minimum(distance, to_set), distance)
    distance = distance.clip(0, distance[np.isfinite(distance)].max(initial=0) + 1)
    of_clauses = states_of(automaton.clauses, memories * (state > ACCOMPLISHED))["distance"]
    return np.asarray(distance + of_clauses.sum(axis=1))


def distances_to_met(clause: Automaton) -> Floats:
    """For each state of a clause's own automaton. It is 0 where it can never be met for good."""
    return np.nan_to_num(_to_set(clause, _lengths(clause), 0), posinf=0.0)


def _to_set(automaton: Automaton, lengths: Floats, marks: int) -> Floats:
    """For each state, the shortest way over an edge that has these marks or accomplishes."""
    states = np.arange(size := len(automaton.sets))
    target = np.where(automaton.marks & marks, ACCOMPLISHED, automaton.target)
    source = np.repeat(states, np.diff(automaton.first_edge))
    jumper = np.repeat(states, np.diff(automaton.first_jump))
    link = np.concatenate([target * size + source, automaton.jump_target * size + jumper])
    length = np.concatenate([lengths, np.zeros(len(jumper))])
    by_length = np.argsort(length)
    link, shortest = np.unique(link[by_length], return_index=True)  # A matrix would add them up.
    backwards = csr_matrix((length[by_length][shortest], np.divmod(link, size)), (size, size))
    ends = [ACCOMPLISHED, *np.flatnonzero(automaton.clauses.core_is_met)]
    return np.asarray(dijkstra(backwards, indices=ends, min_only=True))


@allocating_kernel
def _lengths(automaton: Automaton) -> Floats:
    """For each edge, one more than the fewest tests of a letter that lead to it."""
    lengths = np.full(len(automaton.target), np.inf)
    met_from = np.full(len(automaton.tests), -1)
    for state, root in enumerate(automaton.root):
        queue = [(root, 1)]
        for test, length in queue:
            if test < 0:
                edge = automaton.first_edge[state] + ~test
                lengths[edge] = min(lengths[edge], length)
            elif met_from[test] != state:
                met_from[test] = state
                queue.append((automaton.tests[test, 1], length + 1))
                queue.append((automaton.tests[test, 2], length + 1))
    return lengths
