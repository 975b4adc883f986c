"""A grid's cells and walls: drawn in characters, or cut from a Nav2 map."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.mission.document import Entry
from ltl_planner.mission.occupancy import Occupancy, read_occupancy
from ltl_planner.mission.world import Geometry
from ltl_planner.worlds.grid import FREE, WALL, ThinWall
from ltl_planner.worlds.topology import Point

MAX_CELLS = 1_000_000
# In pixels. One that lies at just the radius is clear, however the metres round.
_SLACK = 1e-6


@dataclass(frozen=True)
class Floor:
    """The rows run top down, and have a legend's characters where they were drawn."""

    rows: list[str]
    thin_walls: tuple[ThinWall, ...] = ()
    origin: Point | None = None  # a map file's own
    warnings: tuple[str, ...] = ()
    occupancy: Occupancy | None = None


def drawn_floor(entry: Entry, legend: Collection[str]) -> Floor:
    """The floor of a `map`."""
    if entry.is_list:
        raise entry.error("the map is a list. Write `map: |`, then one row on each line.")
    if not entry.is_block and not entry.is_quoted:
        raise entry.error(
            f"the map needs a `|`, or YAML joins its rows and drops those that begin with {WALL}. "
            "Write `map: |`, then one row on each line."
        )
    lines = [
        (entry.line + (1 + offset if entry.is_block else 0), line.strip())
        for offset, line in enumerate(entry.text().splitlines())
        if line.strip()
    ]
    width = len(lines[0][1])
    _require_size(entry, width * len(lines))
    _refuse_rows_in_comments(entry, {WALL, FREE, *legend}, width)
    for line, row in lines:
        if unknown := set(row) - {WALL, FREE, *legend}:
            raise entry.at(line).error(
                f'the map has "{min(unknown, key=row.index)}", which is not in the legend. '
                f"Add it there, or write {FREE} for a free cell and {WALL} for a wall."
            )
        if len(row) != width:
            raise entry.at(line).error(
                f"this row of the map has {len(row)} cells, and the first has {width}. "
                "Make all rows equally long."
            )
    return Floor([row for _, row in lines])


def _refuse_rows_in_comments(entry: Entry, marks: set[str], width: int) -> None:
    """A row that begins with a wall is a comment, beside the `|` or indented too little."""
    first, after = entry.node.start_mark.line, entry.node.end_mark.line
    if entry.is_block:
        beside = entry.source[first].partition("|")[2].lstrip("+-123456789")
        for line, text in ((first, beside), (after, "".join(entry.source[after : after + 1]))):
            row = text.strip().partition(" ")[0]
            is_as_wide = abs(len(row) - width) <= 1 and text.strip()[1:2] != " "
            if row.startswith(WALL) and is_as_wide and set(row) <= marks:
                raise entry.at(line + 1).error(
                    f"YAML takes {row} for a comment, and drops it. If it is a row of the map, "
                    "give it a line of its own, indented like the others. If not, remove it."
                )


def cut_floor(entry: Entry, geometry: Geometry) -> Floor:
    """The floor of a `map_file`. It has the cells whose centres are on the image."""
    found = read_occupancy(entry)
    height, width = (side * found.resolution for side in found.is_blocked.shape)
    counts = [side / geometry.cell_size for side in (width, height)]
    no_room = entry.error(
        f"no cell of {geometry.cell_size:g} m on this map of {width:g} × {height:g} m is clear for "
        f"a robot of radius {geometry.radius:g} m. Check robot: cell_size and radius."
    )
    if min(counts) <= 0.5 + _SLACK:
        raise no_room
    _require_size(entry, math.prod(counts))
    cell = geometry.cell_size / found.resolution
    radius = min(geometry.radius, width + height) / found.resolution
    xs, ys = ((np.arange(math.ceil(count - 0.5 - _SLACK)) + 0.5) * cell for count in counts)
    is_free, opens_right = _clear_along_rows(found.is_blocked, xs, ys, radius)
    opens_up = _clear_along_rows(found.is_blocked.T, ys, xs, radius)[1].T
    if not is_free.any():
        raise no_room
    walled = {
        "right": is_free[:, :-1] & is_free[:, 1:] & ~opens_right,
        "up": is_free[:-1] & is_free[1:] & ~opens_up,
    }
    thin = [(x, y, side) for side, at in walled.items() for y, x in np.argwhere(at).tolist()]
    rows = ["".join(row) for row in np.where(is_free[::-1], FREE, WALL).tolist()]
    return Floor(rows, tuple(sorted(thin)), found.origin, found.warnings, found)


def _clear_along_rows(
    is_blocked: Flags, xs: Floats, ys: Floats, radius: float
) -> tuple[Flags, Flags]:
    """[y, x]: whether no blocked pixel is within the radius of a centre, and of its way right.

    Lengths are in pixels, and a pixel is the whole of its square.
    """
    radius = max(radius - _SLACK, _SLACK)
    at_centre, on_way = [], []
    for y in ys:
        low, high = max(0, math.floor(y - radius)), min(len(is_blocked), math.ceil(y + radius))
        gaps = (np.abs(np.arange(low, high) + 0.5 - y) - 0.5).clip(0, radius)
        band = is_blocked[low:high][np.argsort(gaps)]
        columns = np.flatnonzero(band.any(axis=0))
        # Each column's nearest blocked pixel forbids a stretch of this row.
        reach = np.sqrt(radius**2 - np.sort(gaps)[band[:, columns].argmax(axis=0)] ** 2)
        begun = np.searchsorted(np.sort(columns - reach), xs, "left")
        ended = np.searchsorted(np.sort(columns + 1 + reach), xs, "right")
        at_centre.append(begun == ended)
        on_way.append(begun[1:] == ended[:-1])
    return np.array(at_centre), np.array(on_way)


def _require_size(entry: Entry, cells: float) -> None:
    if cells > MAX_CELLS:
        raise entry.error(
            f"the map has {cells:,.0f} cells, and the limit is {MAX_CELLS:,}. Use larger cells."
        )
