"""An image that lies on the floor, and the pixels that shapes reach."""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.worlds.topology import Point, Raster

# In pixels. What lies on a pixel's border is there, however the metres round.
_SLACK = 1e-6


class Canvas(NamedTuple):
    """Its arrays are [y, x], from the bottom left."""

    origin: Point
    resolution: float
    shape: tuple[int, int]

    def blank(self) -> Flags:
        return np.zeros(self.shape, np.bool_)

    def touched_by(self, corners: Floats) -> Flags:
        """The pixels that have any point in a polygon, or on its border."""
        return self._inside(corners) | self._on_border(corners)

    def covered_by(self, corners: Floats) -> Flags:
        """The pixels that have all of their points inside a polygon."""
        return self._inside(corners) & ~self._on_border(corners)

    def overlapping(self, raster: Raster, is_chosen: Flags) -> Flags:
        """The pixels that share some area with a square of a chosen zone."""
        pixels, size = self.blank(), raster.cell_size / self.resolution
        squares = np.argwhere(is_chosen[raster.places] & (raster.places >= 0))[:, ::-1]
        starts = self._in_pixels(np.array(raster.origin)) + size * squares
        lows, highs = np.floor(starts + _SLACK), np.ceil(starts + size - _SLACK)
        for x0, y0, x1, y1 in np.hstack([lows, highs]).clip(0).astype(int).tolist():
            pixels[y0:y1, x0:x1] = True
        return pixels

    def at(self, pixels: Flags, points: Floats) -> Flags:
        """Each point's pixel, and False off the image."""
        x, y = np.floor(self._in_pixels(points)).T
        found: Flags = (x >= 0) & (x < self.shape[1]) & (y >= 0) & (y < self.shape[0])
        found[found] = pixels[y[found].astype(int), x[found].astype(int)]
        return found

    def _in_pixels(self, points: Floats) -> Floats:
        return np.asarray((points - self.origin) / self.resolution)

    def _sides(self, corners: Floats) -> list[list[float]]:
        """The x0, y0, x1 and y1 of each side of a polygon, in pixels, with y0 the lower."""
        ends = self._in_pixels(corners).tolist()
        pairs = zip(ends, [*ends[1:], ends[0]], strict=True)
        return [[*a, *b] if a[1] <= b[1] else [*b, *a] for a, b in pairs]

    def _inside(self, corners: Floats) -> Flags:
        """By the even-odd rule, along each row of pixels' centres."""
        height, width = self.shape
        flips, ys = np.zeros((height, width + 1), np.bool_), np.arange(height) + 0.5
        for x0, y0, x1, y1 in self._sides(corners):
            rows = np.flatnonzero((y0 <= ys) & (ys < y1))
            xs = x0 + (x1 - x0) * (ys[rows] - y0) / (y1 - y0)
            flips[rows, np.ceil(xs - 0.5).clip(0, width).astype(int)] ^= True
        return np.asarray(np.logical_xor.accumulate(flips, axis=1)[:, :-1])

    def _on_border(self, corners: Floats) -> Flags:
        pixels, bottoms = self.blank(), np.arange(self.shape[0])
        for x0, y0, x1, y1 in self._sides(corners):
            rows = np.flatnonzero((y0 - _SLACK <= bottoms + 1) & (bottoms <= y1 + _SLACK))
            # The part of the side that lies in each row, as shares of its length.
            shares = np.tile([0.0, 1.0], (len(rows), 1))
            if y1 - y0 > _SLACK:
                shares = ((rows[:, None] + shares - y0) / (y1 - y0)).clip(0, 1)
            xs = np.sort(x0 + (x1 - x0) * shares) + np.array([-_SLACK, 1 + _SLACK])
            spans = np.floor(xs).clip(0, self.shape[1]).astype(int).tolist()
            for row, (first, beyond) in zip(rows.tolist(), spans, strict=True):
                pixels[row, first:beyond] = True
        return pixels
