"""Straight lines on the floor."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ltl_planner.kernels.compiled import Floats
from ltl_planner.worlds.topology import Point

SAMPLE_METRES = 0.02
MOST_SAMPLES = 10_000


def distances_to(point: Point, starts: ArrayLike, ends: ArrayLike) -> Floats:
    """How far a point is from one segment, or from each of several. They may have no length."""
    spans, offsets = np.subtract(ends, starts), np.subtract(point, starts)
    along = (offsets * spans).sum(axis=-1) / np.maximum((spans**2).sum(axis=-1), 1e-18)
    return np.asarray(np.hypot(*(offsets - along.clip(0, 1)[..., None] * spans).T))


def points_along(start: Point, end: Point) -> Floats:
    """[point, 2]: a segment's ends, and points close together between them."""
    count = 2 + int(min(math.dist(start, end) / SAMPLE_METRES, MOST_SAMPLES))
    return np.linspace(start, end, count)
