"""The medial axis of free space: the Voronoi diagram of the walls, where the robot fits.

It passes each gap at its middle, so it joins whatever the robot can drive between, and has a
cycle round each obstacle.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.walls import SLACK, Walls, norms

# In metres. A dead end is followed until no more than this is left of it,
LEAST_DEPTH = 2.0
# and to the middle of any room whose walls are this much further off than its door's.
LEAST_WIDENING = 0.1


@dataclass(frozen=True)
class MedialAxis:
    walls: Walls
    points: Floats  # [vertex, 2]
    clearance: Floats  # [vertex]
    edges: Ints  # [edge, 2]
    # [spoke, 2]: a point of the walls' outline, and a vertex of its Voronoi cell. In order.
    spokes: Ints

    @cached_property
    def components(self) -> Ints:
        """[vertex]: the number of the part of free space that it is in."""
        links = coo_matrix((np.ones(len(self.edges)), self.edges.T), (len(self.points),) * 2)
        return np.asarray(connected_components(links, directed=False)[1])

    def vertex_for(self, point: Floats) -> int | None:
        """The nearest vertex that a robot there reaches by driving away from the nearest wall.

        Within a Voronoi cell, which is convex, no other wall is nearer. There is none only in a
        pocket that is hardly larger than the robot.
        """
        wall = self.walls.nearest(point)
        low, high = np.searchsorted(self.spokes[:, 0], [wall, wall + 1])
        vertices = self.spokes[low:high, 1]
        ways = self.points[vertices] - point
        leave = (ways * (point - self.walls.points[wall])).sum(axis=1) >= -SLACK
        return int(vertices[leave][norms(ways[leave]).argmin()]) if leave.any() else None

    def component_at(self, point: Floats) -> int:
        """The part of free space that a robot there is in, or -1 in such a pocket."""
        vertex = self.vertex_for(point)
        return -1 if vertex is None else int(self.components[vertex])

    def trunk(self, anchors: list[int]) -> Flags:
        """[vertex]: the cycles of the anchors' components, and branches to anchors and rooms."""
        is_kept = np.isin(self.components, self.components[anchors])
        edges = self.edges[is_kept[self.edges[:, 0]]]
        degrees = np.bincount(edges.ravel(), minlength=len(is_kept))
        # Once a vertex has one neighbour left, the sum of its neighbours is that one.
        sums = np.bincount(edges.ravel(), edges[:, ::-1].ravel(), len(is_kept)).astype(int).tolist()
        leaves, degree = np.flatnonzero(degrees == 1).tolist(), degrees.tolist()
        clearance, (xs, ys) = self.clearance.tolist(), self.points.T.tolist()
        reach, widest = list(clearance), list(range(len(is_kept)))
        parents: dict[int, int] = {}
        tips, fixed = list(anchors), set(anchors)
        for leaf in leaves:
            if leaf in fixed or degree[leaf] != 1:
                continue
            parents[leaf] = parent = sums[leaf]
            sums[parent] -= leaf
            degree[parent] -= 1
            if degree[parent] == 1:
                leaves.append(parent)
            if reach[leaf] - clearance[leaf] > LEAST_DEPTH:
                tips.append(leaf)
            if clearance[widest[leaf]] - clearance[leaf] > LEAST_WIDENING:
                tips.append(widest[leaf])
            length = ((xs[leaf] - xs[parent]) ** 2 + (ys[leaf] - ys[parent]) ** 2) ** 0.5
            reach[parent] = max(reach[parent], reach[leaf] + length)
            if clearance[widest[leaf]] > clearance[widest[parent]] + SLACK:
                widest[parent] = widest[leaf]
        for tip in tips:
            while tip in parents:
                tip = parents.pop(tip)
        is_kept[list(parents)] = False
        return is_kept


def medial_axis(walls: Walls) -> MedialAxis:
    """Vertices are in order of x and y, whichever way Qhull breaks the lattice's many ties."""
    low, high = walls.lattice.min(axis=0), walls.lattice.max(axis=0)
    # Qhull is slow where many points lie in a row on the hull.
    far = np.array([[-1, -1], [-1, 2], [2, -1], [2, 2]]) * (high - low).max() + low
    sites = np.r_[walls.lattice, far]
    mesh = Delaunay(sites)
    triangles, beside = mesh.simplices, mesh.neighbors
    del mesh
    centres = walls.in_metres(_circumcentres(sites[triangles]))
    sites_at = walls.in_metres(sites)
    has_room = walls.have_room(centres, norms(centres - sites_at[triangles[:, 0]]))
    one, side = np.nonzero(has_room[:, None] & has_room[beside] & (beside >= 0))
    other = beside[one, side]
    is_edge = (one < other) & np.any(centres[one] != centres[other], axis=1)
    one, other, side = one[is_edge], other[is_edge], side[is_edge]
    left, right = (sites_at[triangles[one, (side + turn) % 3]] for turn in (1, 2))
    # An edge that runs between its two sites is narrowest there, and gets a vertex for that.
    gaps = (left + right) / 2
    is_gate = ((centres[one] - gaps) * (centres[other] - gaps)).sum(axis=1) < -(SLACK**1.5)
    is_open = is_gate & (norms(left - right) / 2 >= walls.radius - SLACK)
    is_marked = is_open & walls.have_room(gaps, norms(left - right) / 2)
    is_whole = ~is_gate | (is_open & ~is_marked)
    both, vertex = np.unique(
        np.r_[centres[has_room], gaps[is_marked]] @ np.array([1, 1j]), return_inverse=True
    )
    of_triangle = np.full(len(centres), -1)
    of_triangle[has_room], gates = np.split(vertex, [has_room.sum()])
    edges = np.r_[
        np.column_stack([of_triangle[one[is_whole]], of_triangle[other[is_whole]]]),
        np.column_stack([of_triangle[one[is_marked]], gates]),
        np.column_stack([of_triangle[other[is_marked]], gates]),
    ]
    spokes = np.column_stack([triangles[has_room].ravel(), of_triangle[has_room].repeat(3)])
    points = np.column_stack([both.real, both.imag])
    return MedialAxis(
        walls, points, walls.clearance(points), distinct(np.sort(edges)), distinct(spokes)
    )


def distinct(pairs: Ints) -> Ints:
    """The pairs of numbers, each once and in order."""
    keys = np.unique(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1])
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def _circumcentres(triangles: Ints) -> Floats:
    """Whole numbers and one division, so that triangles on one circle give the very same centre."""
    a = triangles[:, 0]
    (bx, by), (cx, cy) = (triangles[:, 1] - a).T, (triangles[:, 2] - a).T
    b, c, area = bx**2 + by**2, cx**2 + cy**2, 2 * (bx * cy - by * cx)[:, None]
    above = np.column_stack([cy * b - by * c, bx * c - cx * b]) + a * area
    return np.asarray(above / np.where(area == 0, np.nan, area))
