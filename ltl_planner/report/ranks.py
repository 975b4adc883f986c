"""Where to draw an automaton: in ranks, top down, by igraph's layout after Sugiyama."""

import random
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

from igraph import Graph

# How many links cross depends on the order in which igraph gets them, so this many are tried.
ORDERS = 40


def in_ranks(states: Sequence[int], links: Sequence[tuple[int, int]]) -> dict[str, Any]:
    """A [column, rank] for each state, and a route of them for each link.

    A link points up only if it lies on a cycle and leads to an earlier one of the states.
    """
    pairs = [(states.index(source), states.index(target)) for source, target in links]
    part = Graph(len(states), pairs, directed=True).components().membership
    downward = [sorted((a, b)) if part[a] == part[b] else (a, b) for a, b in pairs]
    plain = Graph(len(states), downward, directed=True).layout_sugiyama().coords
    # States get the even ranks, so that each route has a point of its own for its label.
    ranks = [2 * round(rank) for _, rank in plain[: len(states)]]
    tries = (_routed(ranks.copy(), pairs, seed) for seed in range(ORDERS))
    _, points, routes = min(tries)
    return {"states": dict(zip(states, points, strict=False)), "routes": routes}


def _routed(ranks: list[int], pairs: list[tuple[int, int]], seed: int) -> tuple[int, Any, Any]:
    """The number of crossings, the points with the states' first, and the routes."""
    routes = [range(0)] * len(pairs)
    steps: list[tuple[int, int]] = []
    for link, (source, target) in random.Random(seed).sample([*enumerate(pairs)], len(pairs)):
        way = 1 if ranks[source] < ranks[target] else -1
        between = range(ranks[source] + way, ranks[target], way)
        routes[link] = range(len(ranks), len(ranks) + len(between))
        steps += pairwise([source, *routes[link], target][::way])
        ranks += between
    points = Graph(len(ranks), steps, directed=True).layout_sugiyama(ranks).coords
    crossings = sum(
        (points[a][0] - points[c][0]) * (points[b][0] - points[d][0]) < 0
        for (a, b), (c, d) in combinations(steps, 2)
        if ranks[a] == ranks[c]
    )
    return crossings, points, [points[route.start : route.stop] for route in routes]
