"""Reads a world of `type: grid`."""

from collections.abc import Collection

from ltl_planner.mission.document import Entry
from ltl_planner.mission.labels import (
    UNLABELLED,
    NamedLabels,
    all_propositions,
    checked_name,
    declared_name,
    numbered,
    read_labels,
)
from ltl_planner.mission.world import World
from ltl_planner.worlds.grid import FREE, WALL, Cell, Grid, free_cells, grid_dynamics
from ltl_planner.worlds.shape import PICTURE

MAX_CELLS = 1_000_000
MAX_AGENT_PAIRS = 4_000_000  # agents × free cells²
MAX_STATES = 2**62


def read_grid(entry: Entry, also_declared: Collection[str]) -> World:
    """The grid that an entry describes."""
    given = entry.fields(["type", "map", "start"], ["legend", "slip", "camera", "agents"])
    legend = _read_legend(given["legend"]) if "legend" in given else {}
    rows = _read_map(given["map"], legend)
    cells = free_cells(rows)
    agents = [
        agent.fields(["label", "start"], ["chase"])
        for agent in (given["agents"].items() if "agents" in given else [])
    ]
    if len(agents) * len(cells) ** 2 > MAX_AGENT_PAIRS or (
        len(cells) ** (1 + len(agents)) > MAX_STATES
    ):
        raise given["agents"].error(
            f"{len(agents)} agents on {len(cells):,} free cells make too many states. "
            "Use fewer agents or fewer cells."
        )
    agent_labels = [checked_name(agent["label"].text(), agent["label"]) for agent in agents]
    others = [*also_declared, *agent_labels]
    declared = all_propositions(legend.values(), others, entry)
    camera = _read_camera(given["camera"], declared) if "camera" in given else None
    propositions = all_propositions([], [*declared, *([] if camera is None else [PICTURE])], entry)
    starts = [given["start"], *(agent["start"] for agent in agents)]
    grid = Grid(
        propositions=propositions,
        start_places=tuple(cells.index(_read_cell(start, rows)) for start in starts),
        camera=camera,
        agents=tuple(agent_labels),
        walls=tuple("".join(WALL if mark == WALL else FREE for mark in row) for row in rows),
    )
    named = [legend.get(rows[-1 - y][x], UNLABELLED) for x, y in cells]
    labels = numbered(named, propositions, entry)
    slip = given["slip"].probability() if "slip" in given else 0.0
    chases = [agent["chase"].probability() if "chase" in agent else 0.0 for agent in agents]
    return World(grid, labels, lambda: grid_dynamics(grid, labels, slip, chases))


def _read_legend(entry: Entry) -> dict[str, NamedLabels]:
    legend = entry.mapping()
    for mark, labels in legend.items():
        if len(mark) != 1 or mark in (WALL, FREE):
            raise labels.error(
                f'"{mark}" cannot be in the legend. Use one character other than {WALL} and {FREE}'
            )
    return {mark: read_labels(labels) for mark, labels in legend.items()}


def _read_map(entry: Entry, legend: Collection[str]) -> list[str]:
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
    if width * len(lines) > MAX_CELLS:
        raise entry.error(
            f"the map has {width * len(lines):,} cells, and the limit is {MAX_CELLS:,}. "
            "Use larger cells."
        )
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
    return [row for _, row in lines]


def _read_cell(entry: Entry, rows: list[str]) -> Cell:
    x, y = (coordinate.whole() for coordinate in entry.pair())
    width, height = len(rows[0]), len(rows)
    if x >= width or y >= height or rows[-1 - y][x] == WALL:
        what = "a wall" if x < width and y < height else f"off the {width} × {height} map"
        raise entry.error(
            f"{entry.key}, [{x}, {y}], is {what}. Choose a free cell; [0, 0] is at the bottom left."
        )
    return x, y


def _read_camera(entry: Entry, declared: Collection[str]) -> tuple[str, ...]:
    if PICTURE in declared:
        raise entry.error(f'with a camera, "{PICTURE}" is built in. Rename your own "{PICTURE}".')
    return tuple(declared_name(item.text(), declared, item) for item in entry.items())
