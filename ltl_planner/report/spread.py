"""Where to draw an mdp's states, in units that put neighbours about 1 apart."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from ltl_planner.kernels.compiled import Floats

# More states than this, without poses, stand in rows.
MAX_LAID_OUT = 400
SWEEPS = 150
# No two states are drawn nearer than this, where room can be made.
ELBOW_ROOM = 0.9
# The page's frame shows a picture of this many units across at a size that can be read.
FRAME = 3.5


def spread(states: int, links: Sequence[tuple[int, int]], poses: Floats | None) -> Floats:
    """[state, 2], with y up: at the poses if there are any, or else so that links are short."""
    if poses is not None:
        return _at_poses(poses)
    if states > MAX_LAID_OUT or not links:
        row, column = np.divmod(np.arange(states), math.isqrt(states - 1) + 1)
        return np.column_stack([column, -row]).astype(np.float64)
    points = _pushed_apart(_by_distance(states, links))
    length, width = np.ptp(points, axis=0)
    if length <= FRAME:
        return points
    if length > 2 * width:
        return _folded(points)
    # A lattice may come out standing on a corner.
    turned = points @ np.array([[1, 1], [-1, 1]]) / math.sqrt(2)
    return min(points, turned, key=lambda drawn: np.ptp(drawn, axis=0).max())


def _folded(points: Floats) -> Floats:
    """A long, thin graph winds through the rows of a square."""
    columns = math.isqrt(len(points) - 1) + 1
    row, column = np.divmod(np.argsort(np.argsort(points[:, 0])), columns)
    return np.column_stack([np.where(row % 2, columns - 1 - column, column), -row]).astype(float)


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


def _by_distance(states: int, links: Sequence[tuple[int, int]]) -> Floats:
    """Distances on the page follow those in the graph: classical scaling, then stress sweeps."""
    graph = csr_matrix((np.ones(len(links)), np.transpose(links)), (states, states))
    wanted = shortest_path(graph, directed=False, unweighted=True)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 1
    centring = np.eye(states) - 1 / states
    sizes, axes = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    points = np.random.default_rng(0).normal(0, 0.05, (states, 2))  # It parts twins.
    points += (axes * np.sqrt(sizes.clip(0)))[:, ::-1][:, :2]
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    for _ in range(SWEEPS):
        directions, gaps = _offsets(points)
        points += _summed(weights * (wanted - gaps), directions) / (1 + weights.sum(1))[:, None]
    return points


def _pushed_apart(points: Floats) -> Floats:
    for _ in range(SWEEPS):
        directions, gaps = _offsets(points)
        points = points + _summed((ELBOW_ROOM - gaps).clip(0), directions) / 3
    return points


def _offsets(points: Floats) -> tuple[Floats, Floats]:
    """[one, other]: the direction from the other, and how far that is."""
    offsets = points[:, None] - points
    gaps = np.hypot(offsets[..., 0], offsets[..., 1])
    return offsets / gaps.clip(1e-9)[..., None], gaps


def _summed(pushes: Floats, directions: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ijk->ik", pushes, directions))
