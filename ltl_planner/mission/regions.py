"""Reads a grid's `regions`: named boxes and polygons, in metres."""

from dataclasses import dataclass

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.mission.document import Entry
from ltl_planner.mission.labels import UNLABELLED, NamedLabels, checked_name, read_labels, together

# In metres. A centre on a region's border is inside, however the numbers round.
_ON_BORDER = 1e-9


@dataclass(frozen=True)
class Region:
    """The places whose centres are inside, and what holds there, its name included."""

    places: Ints
    middle: int  # the place nearest to the middle of them all
    labels: NamedLabels


def read_regions(entry: Entry, centres: Floats) -> dict[str, Region]:
    """Each region by name, given each place's centre."""
    return {
        checked_name(name, region): _read_region(name, region, centres)
        for name, region in entry.mapping().items()
    }


def _read_region(name: str, entry: Entry, centres: Floats) -> Region:
    given = {} if entry.is_list else entry.fields(optional=["box", "polygon", "labels"])
    if ("box" in given) == ("polygon" in given):
        raise entry.error(
            f"the region {entry.key} needs either a box or a polygon. Write "
            "{box: [x0, y0, x1, y1]} or {polygon: [[x, y], …]}, in metres."
        )
    corners = _read_box(given["box"]) if "box" in given else _read_polygon(given["polygon"])
    places = np.flatnonzero(_is_inside(centres, corners))
    if len(places) == 0:
        nearest = centres[np.hypot(*(centres - corners.mean(axis=0)).T).argmin()]
        raise entry.error(
            f"no free cell has its centre in the region {entry.key}, so it would never hold. The "
            f"nearest is at ({nearest[0]:g}, {nearest[1]:g}). Give the region in metres, in the "
            "map's frame, and make it larger or robot: cell_size smaller."
        )
    own = centres[places]
    middle = places[np.hypot(*(own - own.mean(axis=0)).T).round(9).argmin()]
    labels = read_labels(given["labels"]) if "labels" in given else UNLABELLED
    return Region(places, int(middle), together({frozenset([name]): 1.0}, labels, entry))


def _read_box(entry: Entry) -> Floats:
    x0, y0, x1, y1 = entry.numbers("x0", "y0", "x1", "y1")
    return _as_corners(entry, [[x0, y0], [x1, y0], [x1, y1], [x0, y1]])


def _read_polygon(entry: Entry) -> Floats:
    corners = [corner.numbers("x", "y") for corner in entry.items()]
    if len(corners) < 3:
        raise entry.error(f"the polygon has {len(corners)} corners. Give at least 3.")
    return _as_corners(entry, corners)


def _as_corners(entry: Entry, points: list[list[float]]) -> Floats:
    if np.abs(points).max() > 1e9:
        raise entry.error(f"{entry.key} reaches beyond a million kilometres. Give it in metres.")
    return np.array(points)


def _is_inside(points: Floats, corners: Floats) -> Flags:
    """By the even-odd rule."""
    is_inside, is_on_border = np.zeros((2, len(points)), np.bool_)
    for start, end in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        (x, y), (dx, dy) = (points - start).T, end - start
        along = ((x * dx + y * dy) / max(dx**2 + dy**2, _ON_BORDER**2)).clip(0, 1)
        is_on_border |= np.hypot(x - along * dx, y - along * dy) <= _ON_BORDER
        is_level = (start[1] > points[:, 1]) != (end[1] > points[:, 1])
        is_inside ^= is_level & ((x * dy < y * dx) == (dy > 0))
    return np.asarray(is_inside | is_on_border)
