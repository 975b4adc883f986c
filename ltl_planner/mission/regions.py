"""Reads a world's `regions`: named boxes and polygons, in metres."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.mission.document import Entry
from ltl_planner.mission.labels import UNLABELLED, NamedLabels, checked_name, read_labels, together

MAX_METRES = 1e9
# In metres. A centre on a region's border is inside, however the numbers round.
_ON_BORDER = 1e-9


@dataclass(frozen=True)
class Region:
    """An area of the floor, and what holds there, its name included."""

    corners: Floats  # [corner, 2]
    labels: NamedLabels
    entry: Entry

    def holds(self, points: Floats) -> Flags:
        """Whether each is inside, or on the border."""
        low, high = self.corners.min(axis=0) - _ON_BORDER, self.corners.max(axis=0) + _ON_BORDER
        x, y = points.T
        holds: Flags = (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1])
        near = points[holds]
        holds[holds] = _is_inside(near, self.corners) | (self.from_border(near) <= _ON_BORDER)
        return holds

    def from_border(self, points: Floats) -> Floats:
        """How far each is from the border, inside or out."""
        distances = np.full(len(points), np.inf)
        for start, end in zip(self.corners, np.roll(self.corners, 1, axis=0), strict=True):
            (x, y), (dx, dy) = (points - start).T, end - start
            along = ((x * dx + y * dy) / max(dx**2 + dy**2, _ON_BORDER**2)).clip(0, 1)
            distances = np.minimum(distances, np.hypot(x - along * dx, y - along * dy))
        return distances

    def middle(self, centres: Floats) -> int:
        """Of the places inside, which there must be, the one nearest to the middle of them all."""
        places = np.flatnonzero(self.holds(centres))
        own = centres[places]
        return int(places[np.hypot(*(own - own.mean(axis=0)).T).round(9).argmin()])


def read_regions(entry: Entry) -> dict[str, Region]:
    """Each region by name."""
    return {
        checked_name(name, region): _read_region(name, region)
        for name, region in entry.mapping().items()
    }


def with_regions(
    named: list[NamedLabels], regions: Iterable[Region], centres: Floats, world: Entry
) -> list[NamedLabels]:
    """Places that had the same labels share the new ones too, which are worked out once."""
    for region in regions:
        places = np.flatnonzero(region.holds(centres))
        old = {id(named[place]): named[place] for place in places}
        new = {key: together(labels, region.labels, world) for key, labels in old.items()}
        for place in places:
            named[place] = new[id(named[place])]
    return named


def _read_region(name: str, entry: Entry) -> Region:
    given = {} if entry.is_list else entry.fields(optional=["box", "polygon", "labels"])
    if ("box" in given) == ("polygon" in given):
        raise entry.error(
            f"the region {entry.key} needs either a box or a polygon. Write "
            "{box: [x0, y0, x1, y1]} or {polygon: [[x, y], …]}, in metres."
        )
    corners = _read_box(given["box"]) if "box" in given else _read_polygon(given["polygon"])
    labels = read_labels(given["labels"]) if "labels" in given else UNLABELLED
    return Region(corners, together({frozenset([name]): 1.0}, labels, entry), entry)


def _read_box(entry: Entry) -> Floats:
    x0, y0, x1, y1 = entry.numbers("x0", "y0", "x1", "y1")
    return within_reach(entry, [[x0, y0], [x1, y0], [x1, y1], [x0, y1]])


def _read_polygon(entry: Entry) -> Floats:
    corners = [corner.numbers("x", "y") for corner in entry.items()]
    if len(corners) < 3:
        raise entry.error(f"the polygon has {len(corners)} corners. Give at least 3.")
    return within_reach(entry, corners)


def within_reach(entry: Entry, points: list[list[float]]) -> Floats:
    """The points that an entry gives, unless sums of them might overflow."""
    if np.abs(points).max() > MAX_METRES:
        raise entry.error(f"{entry.key} reaches beyond a million kilometres. Give it in metres.")
    return np.array(points)


def _is_inside(points: Floats, corners: Floats) -> Flags:
    """By the even-odd rule."""
    is_inside = np.zeros(len(points), np.bool_)
    for start, end in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        (x, y), (dx, dy) = (points - start).T, end - start
        is_level = (start[1] > points[:, 1]) != (end[1] > points[:, 1])
        is_inside ^= is_level & ((x * dy < y * dx) == (dy > 0))
    return is_inside
