"""A Nav2 map's walls as few boxes, since each box slows every step of the physics.

A scanned wall is ragged, and takes thousands of boxes to follow. So a box may also cover some free
floor beside a wall, though none along the lines that the robot drives.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw

from ltl_planner.gazebo.floor import Block
from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.mission.occupancy import Occupancy

FEW_BLOCKS, MOST_BLOCKS = 500, 3000
# Each try: how many metres a wall may grow by, and how many boxes will do then.
TRIES = ((0.0, FEW_BLOCKS), (0.1, FEW_BLOCKS), (0.2, MOST_BLOCKS))

Rectangle = tuple[int, int, int, int]  # x0, y0, x1 and y1, in pixels


def blocks_of(occupancy: Occupancy, lines: Floats, clearance: float) -> list[Block] | None:
    """Boxes over all blocked pixels, and over no free one so near to a line, [line, end, 2].

    None if that takes more than `MOST_BLOCKS`.
    """
    from scipy.ndimage import maximum_filter  # It is slow to import.

    is_blocked, pixel = occupancy.is_blocked, occupancy.resolution
    is_lane = _lanes(occupancy, lines, clearance)
    for growth, most in TRIES:
        is_beside = maximum_filter(is_blocked, 2 * int(growth / pixel + 1e-9) + 1)
        cover = _cover(is_blocked, is_blocked | (is_beside & ~is_lane))
        if len(rectangles := list(itertools.islice(cover, most + 1))) <= most:
            x, y = occupancy.origin
            return [
                Block(
                    (x + (x0 + x1) / 2 * pixel, y + (y0 + y1) / 2 * pixel),
                    ((x1 - x0) * pixel, (y1 - y0) * pixel),
                )
                for x0, y0, x1, y1 in rectangles
            ]
    return None


def _lanes(occupancy: Occupancy, lines: Floats, clearance: float) -> Flags:
    """[y, x]: the pixels that come so near to a line, and a few more for the rounding."""
    image = Image.new("1", occupancy.is_blocked.shape[::-1])
    pen, reach = ImageDraw.Draw(image), math.ceil(clearance / occupancy.resolution) + 2
    for line in ((lines - occupancy.origin) / occupancy.resolution).astype(int).tolist():
        pen.line([*line[0], *line[1]], 1, 2 * reach + 1)
        for x, y in line:
            pen.ellipse((x - reach, y - reach, x + reach, y + reach), 1)
    return np.asarray(image)


def _cover(is_wanted: Flags, is_allowed: Flags) -> Iterator[Rectangle]:
    """A greedy set cover: the lowest pixel that is left gets the rectangle that covers most."""
    is_left = is_wanted.copy()
    for y, row in enumerate(is_left):
        while row.any():
            x = int(row.argmax())
            x0, x1 = x + 1 - _run(is_allowed[y, x::-1]), x + _run(is_allowed[y, x:])
            window = np.s_[y : y + _run(is_allowed[y:, x]), x0:x1]
            # [top, x]: the columns of the widest rectangle that has this top and holds the pixel.
            spans = np.logical_and.accumulate(is_allowed[window])
            for side in (spans[:, x - x0 :], spans[:, x - x0 :: -1]):
                side[...] = np.logical_and.accumulate(side, axis=1)
            covered = is_left[window].cumsum(axis=0, dtype=np.int32) * spans
            top = int(covered.sum(axis=1).argmax())
            x0, x1 = (x0 + np.flatnonzero(covered[top])[[0, -1]] + (0, 1)).tolist()
            is_left[y : y + top + 1, x0:x1] = False
            yield x0, y, x1, y + top + 1


def _run(flags: Flags) -> int:
    """How many are true before the first that is not."""
    return len(flags) if flags.all() else int(flags.argmin())
