"""Straight lines on the floor."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ltl_planner.kernels.compiled import Floats
from ltl_planner.worlds.topology import Point

SAMPLE_METRES = 0.02
MOST_SAMPLES = 10_000
TRACKS = 7


def distances_to(point: ArrayLike, starts: ArrayLike, ends: ArrayLike) -> Floats:
    """How far a point is from a segment, which may have no length. Either may be several."""
    spans, offsets = np.subtract(ends, starts), np.subtract(point, starts)
    along = (offsets * spans).sum(axis=-1) / np.maximum((spans**2).sum(axis=-1), 1e-18)
    return np.asarray(np.hypot(*(offsets - along.clip(0, 1)[..., None] * spans).T))


def swath(start: Point, end: Point, radius: float) -> list[tuple[Point, Point]]:
    """The ends of some parallel segments, which span a robot's width as it drives along this."""
    (x0, y0), (x1, y1) = start, end
    course = math.atan2(y1 - y0, x1 - x0)
    sides = np.outer(np.linspace(-radius, radius, TRACKS), (-math.sin(course), math.cos(course)))
    return [((x0 + x, y0 + y), (x1 + x, y1 + y)) for x, y in sides.tolist()]


def points_along(start: Point, end: Point) -> Floats:
    """[point, 2]: a segment's ends, and points close together between them."""
    count = 2 + int(min(math.dist(start, end) / SAMPLE_METRES, MOST_SAMPLES))
    return np.linspace(start, end, count)
