"""How far points and straight lines keep from the walls of a Nav2 map."""

import math

import numpy as np

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.worlds.topology import Point

MAX_AREA = 250_000  # square metres
MAX_OUTLINE = 1_000_000  # points
# In metres. A wall at just the radius is clear, however the numbers round.
SLACK = 1e-8
_LEAST_SIDE = 0.1  # metres
_MOST_POINTS_A_PIXEL = 8


class Walls:
    """The outline of the blocked pixels, as points that lie too close for the robot to pass.

    They include every corner of the outline. So a line that keeps the radius from them keeps it
    from the pixels' whole squares, if its two ends do. As on a grid, the robot's centre stays on
    the image, and its body may overhang.
    """

    def __init__(self, occupancy: Occupancy, radius: float) -> None:
        from scipy.spatial import KDTree  # It is slow to import.

        self.occupancy = occupancy
        pixel = occupancy.resolution
        _require_sizes(occupancy, radius)
        parts = math.ceil(min(2 * pixel / radius, _MOST_POINTS_A_PIXEL))
        self.spacing = pixel / parts
        self.radius = max(radius, self.spacing)
        overhang = int(radius / pixel)
        framed = np.pad(np.pad(occupancy.is_blocked, overhang, "edge"), 1, constant_values=True)
        self.lattice = _outline(framed, parts) - (overhang + 1) * parts  # [point, 2], in spacings
        self.points = self.in_metres(self.lattice)
        self._tree = KDTree(self.points, balanced_tree=False)

    def in_metres(self, on_lattice: Floats | Ints) -> Floats:
        return np.asarray(on_lattice * self.spacing + self.occupancy.origin, np.float64)

    def clearance(self, points: Floats) -> Floats:
        """The distance of each from the outline's nearest point."""
        return np.asarray(self._tree.query(points)[0])

    def nearest(self, point: Point | Floats) -> int:
        """The outline's nearest point. Of several, it is the first."""
        return int(min(self._tree.query_ball_point(point, self._tree.query(point)[0] + SLACK)))

    def have_room(self, points: Floats, clearance: Floats | None = None) -> Flags:
        """Whether the robot surely fits at each, even if the wall is nearest between two points."""
        clearance = self.clearance(points) if clearance is None else clearance
        least = math.hypot(self.radius, self.spacing / 2) - SLACK
        return (clearance >= least) & self.occupancy.are_free(points)

    def are_clear(self, starts: Floats, ends: Floats, distance: Floats | float) -> Flags:
        """Whether each line keeps its distance from the outline.

        A line does if the empty discs round its ends cover a band of that width along it. Any
        other is halved, until its parts do or a point of it is too near.
        """
        needed = (np.broadcast_to(distance, len(starts)) - SLACK) ** 2
        is_clear, lines = np.ones(len(starts), np.bool_), np.arange(len(starts))
        spare = np.column_stack([self.clearance(at) ** 2 - needed for at in (starts, ends)])
        while len(lines):
            is_clear[lines[spare.min(axis=1) <= 0]] = False
            is_covered = np.sqrt(spare.clip(0, None)).sum(axis=1) >= norms(ends - starts) - SLACK
            left = is_clear[lines] & ~is_covered
            lines, starts, ends, spare = lines[left], starts[left], ends[left], spare[left]
            middles = (starts + ends) / 2
            at_middle = self.clearance(middles) ** 2 - needed[lines]
            spare = np.column_stack([np.r_[spare[:, 0], at_middle], np.r_[at_middle, spare[:, 1]]])
            lines, starts, ends = np.r_[lines, lines], np.r_[starts, middles], np.r_[middles, ends]
        return is_clear


def norms(vectors: Floats) -> Floats:
    """Their lengths. Unlike `hypot`, these are rounded alike on every machine."""
    return np.asarray(np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2))


def _require_sizes(occupancy: Occupancy, radius: float) -> None:
    height, width = (side * occupancy.resolution for side in occupancy.is_blocked.shape)
    if width * height > MAX_AREA:
        raise InputError(
            f"the map is {width:g} × {height:g} m, and a graph is made of at most {MAX_AREA:,} m². "
            "Crop it, or check its resolution."
        )
    if min(width, height) < max(radius, _LEAST_SIDE):
        raise InputError(
            f"the map is {width:g} × {height:g} m, which is too small for a robot of radius "
            f"{radius:g} m. Check its resolution, and robot: radius."
        )


def _outline(is_blocked: Flags, parts: int) -> Ints:
    """Points along each side between a blocked pixel and a free one, in order of x and y."""
    upright, level = is_blocked[:, 1:] != is_blocked[:, :-1], is_blocked[1:] != is_blocked[:-1]
    if (size := (np.count_nonzero(upright) + np.count_nonzero(level)) * parts) > MAX_OUTLINE:
        raise InputError(
            f"the map's walls have an outline of {size:,} points, and the limit is "
            f"{MAX_OUTLINE:,}. Crop the map, clean it of specks, or save it at another resolution."
        )
    steps, height = np.arange(parts + 1), (len(is_blocked) + 1) * parts
    (y, x), (v, u) = np.nonzero(upright), np.nonzero(level)
    keys = np.r_[
        (((x + 1) * height + y) * parts)[:, None] + steps,
        ((u * height + v + 1) * parts)[:, None] + steps * height,
    ]
    return np.column_stack(np.divmod(np.unique(keys), height))
