"""Thins the medial axis to few waypoints and long edges, which go the same ways round obstacles."""

from collections.abc import Collection

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.walls import Walls, norms

MAX_EDGE = 5.0  # metres
# In metres: what an edge keeps from the walls beyond the robot's radius, where there is room.
MARGIN = 0.2
# In a narrow place, it keeps this share of the room that there is.
_SHARE_KEPT = 0.7
_JUNCTION_SHIFT = 1.5  # metres
_JUNCTION_DEGREE = 5

# Vertex → neighbour → the distance that their edge keeps from the walls.
_Links = dict[int, dict[int, float]]


def distance_to_keep(walls: Walls, clearance: Floats) -> Floats:
    """From the walls, on edges that pass points of some clearance."""
    return np.asarray(walls.radius + (_SHARE_KEPT * (clearance - walls.radius)).clip(0, MARGIN))


def thinned(walls: Walls, points: Floats, edges: Ints, fixed: Collection[int]) -> Ints:
    """The edges that are left when vertices are merged into neighbours, the nearest first.

    Of two, the one nearer to a wall goes. Dead ends stay as long as they are.
    """
    clearance = walls.clearance(points)
    keeps = distance_to_keep(walls, clearance)[edges].min(axis=1)
    starts, ends = points[edges[:, 0]], points[edges[:, 1]]
    keeps[~walls.are_clear(starts, ends, keeps)] = walls.radius
    links: _Links = {}
    for (one, other), keep in zip(edges.tolist(), keeps.tolist(), strict=True):
        links.setdefault(one, {})[other] = links.setdefault(other, {})[one] = keep
    refused: set[tuple[int, ...]] = set()
    while merges := _next_merges(links, points, fixed, clearance, refused):
        swings = [
            (gone, kept, far, min(keep, links[gone][kept]))
            for gone, kept in merges
            for far, keep in links[gone].items()
            if far != kept
        ]
        table = np.array(swings)
        vertices = table[:, :3].astype(int)
        stuck = set(vertices[~_can_swing(walls, points[vertices], table[:, 3]), 0].tolist())
        for gone, kept, far, keep in swings:
            if gone not in stuck:
                links[kept][far] = links[far][kept] = keep
        for gone, kept in merges:
            if gone in stuck:
                refused.add((gone, kept, *sorted(links[gone])))
            else:
                for neighbour in links.pop(gone):
                    del links[neighbour][gone]
    return np.array(sorted((a, b) for a in links for b in links[a] if a < b), int).reshape(-1, 2)


def _next_merges(
    links: _Links,
    points: Floats,
    fixed: Collection[int],
    clearance: Floats,
    refused: Collection[tuple[int, ...]],
) -> list[tuple[int, int]]:
    """Vertices to go, no two of them neighbours, and into which each is to be merged."""
    pairs = np.array([(a, b) for a in links if a not in fixed for b in links[a]], int)
    gones, kepts = pairs.reshape(-1, 2).T
    lengths = norms(points[gones] - points[kepts]).round(6)
    order = np.lexsort((kepts, gones, clearance[gones].round(6), lengths))
    merges = []
    busy: set[int] = set()
    targets: set[int] = set()
    for gone, kept, length in zip(
        *(it[order].tolist() for it in (gones, kepts, lengths)), strict=True
    ):
        if gone in busy or len(around := links[gone]) < 2:
            continue
        if len(around) > 2:
            degree = len(around.keys() | links[kept].keys()) - 2
            if length > _JUNCTION_SHIFT or degree > _JUNCTION_DEGREE or kept in targets:
                continue
        if (gone, kept, *sorted(around)) not in refused:
            merges.append((gone, kept))
            busy.update(around, [gone])
            if len(around) > 2:
                targets.add(kept)
    return merges


def _can_swing(walls: Walls, triangles: Floats, keeps: Floats) -> Flags:
    """Whether each edge from a far corner can swing from the first corner to the second."""
    old, new, far = triangles.transpose(1, 0, 2)
    can = norms(new - far) <= MAX_EDGE
    can[can] = walls.are_clear(new[can], far[can], keeps[can])
    # An obstacle that it swept over would be within the radius of one of a fan of lines.
    rays = np.where(can, norms(new - old) // (2 * walls.radius), 0).astype(int)
    fan = np.arange(len(rays)).repeat(rays)
    shares = (np.arange(len(fan)) - (rays.cumsum() - rays)[fan] + 1) / (rays[fan] + 1)
    feet = old[fan] + shares[:, None] * (new - old)[fan]
    can[fan[~walls.are_clear(feet, far[fan], walls.radius)]] = False
    return can
