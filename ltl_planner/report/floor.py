"""A Nav2 map's image, made small enough for a page."""

import base64
import io
import math
from typing import Any

import numpy as np
from PIL import Image

from ltl_planner.mission.mission import Mission

# In pixels. At two bits each, even noise comes to about 1 MB.
MAX_SIDE = 2048
# So much is kept around the free space, for its walls.
RIM_METRES = 1.0
# Where pixels are merged the later wins, so that no wall is lost.
UNKNOWN, FREE, WALL = range(3)
_COLOURS = [(226, 230, 235), (255, 255, 255), (59, 69, 84)]


def floor_data(mission: Mission) -> dict[str, Any] | None:
    """The image as a PNG's data URL, and its x0, y0, x1 and y1. Pixels are as Nav2 reads them."""
    if (occupancy := mission.occupancy) is None or occupancy.is_blocked.all():
        return None
    is_blocked, resolution = occupancy.is_blocked, occupancy.resolution
    tones = np.full(is_blocked.shape, FREE, np.uint8)
    tones[is_blocked] = WALL
    tones[is_blocked & occupancy.is_grey] = UNKNOWN
    rim = math.ceil(RIM_METRES / resolution)
    columns, rows = (np.flatnonzero(~is_blocked.all(axis=axis)) for axis in (0, 1))
    left, bottom = (max(0, int(along[0]) - rim) for along in (columns, rows))
    tones = tones[bottom : rows[-1] + 1 + rim, left : columns[-1] + 1 + rim]
    merged = math.ceil(max(tones.shape) / MAX_SIDE)
    for axis in (0, 1):
        tones = np.maximum.reduceat(tones, np.arange(0, tones.shape[axis], merged), axis)
    image = Image.fromarray(np.ascontiguousarray(tones[::-1]))
    image.putpalette([part for colour in _COLOURS for part in colour])
    image.save(stream := io.BytesIO(), "PNG", bits=2)
    low = np.array(occupancy.origin) + np.array([left, bottom]) * resolution
    high = low + np.array(image.size) * merged * resolution
    return {
        "url": f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}",
        "extent": [*low.round(6).tolist(), *high.round(6).tolist()],
    }
