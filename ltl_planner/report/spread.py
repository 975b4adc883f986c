"""Where to draw an mdp's states, in units that put neighbours about 1 apart."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from igraph import Graph
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

from ltl_planner.kernels.compiled import Floats, Ints

# More states than this, without poses, stand in rows.
MAX_LAID_OUT = 400
# No two states are drawn nearer than this. To make that room, a picture may grow by that factor.
ELBOW_ROOM, MOST_GROWTH = 0.9, 1.5
# The page's frame shows a picture of this many units across at a size that can be read.
FRAME = 3.5


def spread(states: int, links: Sequence[tuple[int, int]], poses: Floats | None) -> Floats:
    """[state, 2], with y up: at the poses if there are any, or else by igraph's Kamada-Kawai."""
    if poses is not None:
        return _at_poses(poses)
    graph = Graph(states, links).simplify()
    if states > MAX_LAID_OUT or not graph.ecount():
        return _in_rows(np.arange(states))
    # igraph would place separate parts at random.
    graph.add_edges(list(pairwise(part[0] for part in graph.components())))
    # Without this beginning a lattice comes out twisted. The noise parts twins.
    first = graph.layout_mds().coords + np.random.default_rng(0).normal(0, 0.05, (states, 2))
    flat = np.array(graph.layout_kamada_kawai(seed=first.tolist()).coords) @ [1, 1j]
    flat /= np.median([abs(flat[one] - flat[other]) for one, other in graph.get_edgelist()])
    # It comes out at any angle, and is turned to be as low as it can be.
    flat = min((flat * 1j ** (n / 90) for n in range(180)), key=lambda one: np.ptp(one.imag))
    points = np.column_stack([flat.real, flat.imag])
    if np.ptp(flat.real) > max(FRAME, 2 * np.ptp(flat.imag)):
        return _in_rows(np.argsort(np.argsort(flat.real)))
    room = float(pdist(points).min()) / ELBOW_ROOM
    return points / min(room, 1) if room * MOST_GROWTH > 1 else _in_cells(points)


def _in_rows(order: Ints) -> Floats:
    """In this order, the states wind through the rows of a square."""
    columns = math.isqrt(len(order) - 1) + 1
    row, column = np.divmod(order, columns)
    return np.column_stack([np.where(row % 2, columns - 1 - column, column), -row]).astype(float)


def _in_cells(points: Floats) -> Floats:
    """Crowded states move to a cell each. Rows are staggered, so fewer links pass over a state."""
    cells = _in_rows(np.arange(3 * len(points)))
    cells[:, 0] += cells[:, 1] % 2 / 2
    cells *= ELBOW_ROOM
    costs = cdist(points - points.mean(axis=0), cells - cells.mean(axis=0), "sqeuclidean")
    return np.asarray(cells[linear_sum_assignment(costs)[1]])


def _at_poses(poses: Floats) -> Floats:
    """States that share a pose, as headings do, stand in a ring around it."""
    spots, spot, sharers = np.unique(poses, axis=0, return_inverse=True, return_counts=True)
    radii = np.where(sharers > 1, 0.5 / np.sin(np.pi / sharers.clip(2)), 0)
    points = np.zeros_like(poses)
    if len(spots) > 1:
        gaps = KDTree(spots).query(spots, 2)[0][:, 1]
        # Two spots that nearly coincide must not blow the picture up.
        gap = max(gaps.min(), np.median(gaps) / 4, np.ptp(spots, axis=0).max() / (4 * len(spots)))
        points = (poses - poses.min(axis=0)) / gap * (1 + 2 * radii.max())
    for shared in np.flatnonzero(sharers > 1):
        angles = 2 * np.pi * np.arange(sharers[shared]) / sharers[shared]
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        points[spot.ravel() == shared] += radii[shared] * ring
    return points
