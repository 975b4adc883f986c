"""Chooses from all clear lines the few that keep ways short: a greedy spanner."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ltl_planner.kernels.compiled import Flags, Floats, Ints

MAX_DEGREE = 8
_SOURCES_AT_ONCE = 64
_UNITS_A_METRE = 1e8


class Demand(NamedTuple):
    """How short the ways between some waypoints must be."""

    terminals: Ints
    stretch: float  # A way may be so many times as long as the shortest,
    slack: float  # and so many metres more.
    partners: int  # This holds from each terminal to so many of the nearest others,
    reach: float = math.inf  # within so many metres.


class Spanner:
    """Lines are numbered, and `is_chosen` tells which are edges so far."""

    def __init__(self, vertices: int, lines: Ints, is_chosen: Flags) -> None:
        self.lines, self.is_chosen = lines, is_chosen.copy()
        self._degrees = np.bincount(lines[is_chosen].ravel(), minlength=vertices).tolist()
        self._number = {(a, b): line for line, (a, b) in enumerate(lines.tolist())}

    def meet(self, demand: Demand, costs: Floats) -> None:
        """Add the shortest way wherever there is none short enough. No way takes a line of cost ∞.

        A waypoint gets more than MAX_DEGREE edges only if there would be no way at all.
        """
        # Whole numbers that differ a little leave no ties for SciPy's versions to break.
        noise = np.arange(len(costs)) ** 2 * 7919 % 10007
        costs = np.round(costs * _UNITS_A_METRE / 1e4) * 1e4 + noise + 1
        links: list[dict[int, float]] = [{} for _ in self._degrees]
        usable = self.is_chosen & np.isfinite(costs)
        for (a, b), cost in zip(self.lines[usable].tolist(), costs[usable].tolist(), strict=True):
            links[a][b] = links[b][a] = cost
        known: dict[int, dict[int, float]] = {}
        for shortest, way in sorted(self._shortest_ways(demand, costs)):
            start, end = way[0], way[-1]
            allowed = shortest * demand.stretch + demand.slack * _UNITS_A_METRE
            if known.get(start, {}).get(end, math.inf) <= allowed:
                continue
            known[start] = _distances(links, start, end, allowed)
            if known[start].get(end, math.inf) <= allowed:
                continue
            steps = [(min(it), max(it)) for it in itertools.pairwise(way)]
            new = [step for step in steps if not self.is_chosen[self._number[step]]]
            ends = list(itertools.chain(*new))
            is_full = any(self._degrees[it] + ends.count(it) > MAX_DEGREE for it in ends)
            if is_full and end in _distances(links, start, end, math.inf):
                continue
            for a, b in new:
                self.is_chosen[self._number[a, b]] = True
                links[a][b] = links[b][a] = float(costs[self._number[a, b]])
                self._degrees[a] += 1
                self._degrees[b] += 1

    def _shortest_ways(self, demand: Demand, costs: Floats) -> Iterator[tuple[float, list[int]]]:
        (a, b), finite = self.lines[np.isfinite(costs)].T, costs[np.isfinite(costs)]
        shape = (len(self._degrees),) * 2
        matrix = csr_matrix((np.r_[finite, finite], (np.r_[a, b], np.r_[b, a])), shape)
        terminals, seen = demand.terminals, set()
        for first in range(0, len(terminals), _SOURCES_AT_ONCE):
            sources = terminals[first : first + _SOURCES_AT_ONCE]
            limit = demand.reach * _UNITS_A_METRE
            found = dijkstra(matrix, indices=sources, limit=limit, return_predecessors=True)
            for source, distances, before in zip(sources.tolist(), *found, strict=True):
                near = terminals[np.isfinite(distances[terminals])]
                for end in near[np.argsort(distances[near], kind="stable")][
                    1 : demand.partners + 1
                ].tolist():
                    if (end, source) not in seen:
                        seen.add((source, end))
                        way = [end]
                        while way[-1] != source:
                            way.append(before.item(way[-1]))
                        yield distances.item(end), way[::-1]


def _distances(
    links: list[dict[int, float]], start: int, end: int, most: float
) -> dict[int, float]:
    """Lengths of ways from the start, by Dijkstra's search until it has one to the end or none.

    SciPy's would pass over the whole graph each time, and this stays near the start.
    """
    found, queue = {start: 0.0}, [(0.0, start)]
    while queue:
        distance, vertex = heapq.heappop(queue)
        if distance > most or vertex == end:
            break
        if distance == found[vertex]:
            for neighbour, cost in links[vertex].items():
                if (further := distance + cost) < found.get(neighbour, math.inf):
                    found[neighbour] = further
                    heapq.heappush(queue, (further, neighbour))
    return found
