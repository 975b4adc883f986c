"""Chooses from all clear lines the few that keep ways short: a greedy spanner."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ltl_planner.kernels.compiled import Flags, Floats, Ints

MAX_DEGREE = 8
_SOURCES_AT_ONCE = 64
# Costs become whole numbers, in steps of a tenth of a millimetre.
_UNITS_A_METRE, _STEP = 1e8, 1e4

# [vertex]: neighbour → cost
_Links = list[dict[int, float]]


class Demand(NamedTuple):
    """How short the ways between some waypoints must be."""

    stretch: float  # A way may be so many times as long as the shortest,
    slack: float  # and so many metres more.
    partners: int  # This holds from each of them to so many of the nearest others,
    reach: float = math.inf  # within so many metres.


class Spanner:
    """Lines are pairs of vertices, in order, and `is_chosen` tells which are edges so far.

    A way never takes a line whose cost is infinite.
    """

    def __init__(self, vertices: int, lines: Ints, is_chosen: Flags) -> None:
        self._lines, self.is_chosen = lines, is_chosen.copy()
        self._keys = lines[:, 0] * vertices + lines[:, 1]
        self._degrees = np.bincount(lines[is_chosen].ravel(), minlength=vertices).tolist()

    def meet(self, demand: Demand, terminals: Ints, costs: Floats) -> None:
        """Add the shortest way between two terminals wherever there is none short enough."""
        costs = _untied(costs)
        links = self._links(costs)
        known: dict[int, dict[int, float]] = {}
        for shortest, way in sorted(_shortest_ways(self._matrix(costs), demand, terminals)):
            start, end = way[0], way[-1]
            allowed = shortest * demand.stretch + demand.slack * _UNITS_A_METRE
            if known.get(start, {}).get(end, math.inf) > allowed:
                known[start] = _distances(links, start, end, allowed)
            if known[start].get(end, math.inf) > allowed:
                self._add(way, links, costs)

    def mend(self, are_wanted: Flags, costs: Floats) -> None:
        """Join the ends of each of these lines, by it or by a way that costs less."""
        costs = _untied(costs)
        links, matrix = self._links(costs), self._matrix(costs)
        for line in np.flatnonzero(are_wanted & ~self.is_chosen):
            (start, end), cost = self._lines[line].tolist(), costs.item(line)
            if _distances(links, start, end, cost).get(end, math.inf) > cost:
                before = dijkstra(matrix, indices=start, limit=cost, return_predecessors=True)[1]
                self._add(_way(before, start, end), links, costs, is_needed=True)

    def _add(self, way: list[int], links: _Links, costs: Floats, is_needed: bool = False) -> None:
        """A vertex gets more than MAX_DEGREE edges only if there would be no way at all."""
        steps = np.sort(list(itertools.pairwise(way)))
        new = np.searchsorted(self._keys, steps[:, 0] * len(links) + steps[:, 1])
        new = new[~self.is_chosen[new]]
        ends = self._lines[new].ravel().tolist()
        is_full = any(self._degrees[it] + ends.count(it) > MAX_DEGREE for it in ends)
        if is_full and not is_needed and way[-1] in _distances(links, way[0], way[-1], math.inf):
            return
        self.is_chosen[new] = True
        for (a, b), cost in zip(self._lines[new].tolist(), costs[new].tolist(), strict=True):
            links[a][b] = links[b][a] = cost
            self._degrees[a] += 1
            self._degrees[b] += 1

    def _links(self, costs: Floats) -> _Links:
        links: _Links = [{} for _ in self._degrees]
        usable = self.is_chosen & np.isfinite(costs)
        for (a, b), cost in zip(self._lines[usable].tolist(), costs[usable].tolist(), strict=True):
            links[a][b] = links[b][a] = cost
        return links

    def _matrix(self, costs: Floats) -> Any:
        (a, b), finite = self._lines[np.isfinite(costs)].T, costs[np.isfinite(costs)]
        shape = (len(self._degrees),) * 2
        return csr_matrix((np.r_[finite, finite], (np.r_[a, b], np.r_[b, a])), shape)


def _untied(costs: Floats) -> Floats:
    """Each gets a little noise of its own, as SciPy's versions break ties differently."""
    noise = np.random.RandomState(0).randint(1, int(_STEP), len(costs))
    return np.asarray(np.round(costs * _UNITS_A_METRE / _STEP) * _STEP + noise)


def _shortest_ways(
    matrix: Any, demand: Demand, terminals: Ints
) -> Iterator[tuple[float, list[int]]]:
    """From each terminal to its partners, with their costs."""
    seen, limit = set(), demand.reach * _UNITS_A_METRE
    for first in range(0, len(terminals), _SOURCES_AT_ONCE):
        sources = terminals[first : first + _SOURCES_AT_ONCE]
        found = dijkstra(matrix, indices=sources, limit=limit, return_predecessors=True)
        for source, distances, before in zip(sources.tolist(), *found, strict=True):
            near = terminals[np.isfinite(distances[terminals])]
            near = near[np.argsort(distances[near], kind="stable")]
            for end in near[1 : demand.partners + 1].tolist():
                if (end, source) not in seen:
                    seen.add((source, end))
                    yield distances.item(end), _way(before, source, end)


def _way(before: Ints, start: int, end: int) -> list[int]:
    way = [end]
    while way[-1] != start:
        way.append(before.item(way[-1]))
    return way[::-1]


def _distances(links: _Links, start: int, end: int, most: float) -> dict[int, float]:
    """Costs of ways from the start, by Dijkstra's search until it is at the end or past `most`.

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
