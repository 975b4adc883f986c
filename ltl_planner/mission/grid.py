"""Reads a world of `type: grid`."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import and_, or_

import numpy as np

from ltl_planner.common.errors import suggest
from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.document import Entry
from ltl_planner.mission.floor import Floor, cut_floor, drawn_floor
from ltl_planner.mission.labels import (
    UNLABELLED,
    NamedLabels,
    all_propositions,
    checked_name,
    comes_and_goes,
    declared_name,
    numbered,
    read_labels,
)
from ltl_planner.mission.occupancy import map_files
from ltl_planner.mission.regions import Region, read_regions, with_regions
from ltl_planner.mission.task import TASK_KEYS, TaskReader, require_own_names, task_names
from ltl_planner.mission.whereabouts import Whereabouts
from ltl_planner.mission.world import Context, Geometry, World
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.grid import (
    FREE,
    MOVE_NAMES,
    WALL,
    Cell,
    Cells,
    Grid,
    free_cells,
    grid_dynamics,
)
from ltl_planner.worlds.structure import PICTURE
from ltl_planner.worlds.variable import Prior, agent_variable, place_variable

MAX_AGENT_PAIRS = 4_000_000  # agents × free cells²
MAX_STATES = 2**62


def read_grid(entry: Entry, context: Context) -> World:
    """The grid that an entry describes."""
    given = entry.fields(
        ["type", "start"],
        ["map", "map_file", "legend", "regions", "slip", "camera", "agents", "tick", *TASK_KEYS],
    )
    geometry = context.geometry
    legend = _read_legend(given["legend"]) if "legend" in given else {}
    floor = _read_floor(entry, given, legend, geometry)
    rows, cells = floor.rows, free_cells(floor.rows)
    origin, regions = floor.origin or geometry.origin, {}
    centres = np.empty((0, 2))
    if "regions" in given and cells:
        centres = (np.array(cells) + 0.5) * geometry.cell_size + origin
        regions = read_regions(given["regions"])
    middles = {name: _middle_cell(region, centres) for name, region in regions.items()}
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
    labelled = [*legend.values(), *(region.labels for region in regions.values())]
    own_names = task_names(given, context)
    require_own_names(own_names, "a move", MOVE_NAMES)
    require_own_names(
        own_names, "a region or a label", all_propositions(labelled, agent_labels, entry)
    )
    declared = all_propositions(labelled, [*context.declared, *agent_labels, *own_names], entry)
    camera = _read_camera(given["camera"], declared) if "camera" in given else None
    propositions = all_propositions([], [*declared, *([] if camera is None else [PICTURE])], entry)
    starts = [given["start"], *(agent["start"] for agent in agents)]
    start, *agent_starts = (_read_start(start, rows, cells, middles) for start in starts)
    walls = tuple("".join(WALL if mark == WALL else FREE for mark in row) for row in rows)
    sight = floor.occupancy.is_clear_between if floor.occupancy else None
    grid = Grid(
        topology=Cells(walls, floor.thin_walls, geometry.cell_size, origin, sight, geometry.speed),
        propositions=propositions,
        variables=(
            place_variable(start, prior=Prior.POOLED),
            *map(agent_variable, range(len(agents)), agent_labels, agent_starts),
        ),
        camera=camera,
    )
    named = [legend.get(rows[-1 - y][x], UNLABELLED) for x, y in cells]
    labels = numbered(with_regions(named, regions.values(), centres, entry), propositions, entry)
    task = TaskReader(
        given, _whereabouts(grid, labels, lambda it: _read_start(it, rows, cells, {}))
    )
    if own_names:
        grid = task.joined(
            replace(grid, topology=replace(grid.topology, actions=tuple(task.seconds)))
        )
    for name in regions:
        if comes_and_goes(name, grid, labels):
            raise given["regions"].error(
                f'"{name}" names both a region and a label that comes and goes. Rename one of them.'
            )
    slip = given["slip"].probability() if "slip" in given else 0.0
    chases = [agent["chase"].probability() if "chase" in agent else 0.0 for agent in agents]
    return World(
        grid,
        labels,
        lambda: task.dynamics(grid, grid_dynamics(grid, labels, slip, chases)),
        map_origin=floor.origin,
        regions=tuple(regions),
        outlines={name: region.corners for name, region in regions.items()},
        occupancy=floor.occupancy,
        action_seconds=task.seconds,
        warnings=floor.warnings,
        map_files=map_files(given["map_file"]) if "map_file" in given else (),
    )


def _whereabouts(grid: Grid, labels: Sequence[Labels], cell: Callable[[Entry], int]) -> Whereabouts:
    """Beside regions, any label will do that is sure wherever it holds."""
    distinct = {id(of_place): of_place for of_place in labels}.values()
    placed = fickle = 0
    for letters in distinct:
        sure, possible = reduce(and_, letters), reduce(or_, letters)
        placed, fickle = placed | sure, fickle | possible & ~sure

    def where(name: str) -> Flags:
        bit = grid.letter([name])
        return np.array([next(iter(letters)) & bit != 0 for letters in labels])

    return Whereabouts(grid.places, names_in(placed & ~fickle, grid.propositions), where, cell)


def _read_legend(entry: Entry) -> dict[str, NamedLabels]:
    legend = entry.mapping()
    typed = entry.source[entry.line : entry.node.end_mark.line + 1]
    for line, text in enumerate(typed, start=entry.line + 1):
        if re.match(rf" +{WALL}: *[{{[]", text):
            raise entry.at(line).error(
                f"YAML takes this line for a comment, and {WALL} is always a wall. Draw what has "
                "these labels with another character."
            )
    for mark, labels in legend.items():
        if len(mark) != 1 or mark in (WALL, FREE):
            raise labels.error(
                f'"{mark}" cannot be in the legend. Use one character other than {WALL} and {FREE}'
            )
    return {mark: read_labels(labels) for mark, labels in legend.items()}


def _read_floor(
    world: Entry, given: Mapping[str, Entry], legend: Collection[str], geometry: Geometry
) -> Floor:
    if ("map" in given) == ("map_file" in given):
        raise world.error(
            'a grid needs either "map", rows of characters, or "map_file", a Nav2 map. Give one.'
        )
    if "map" in given:
        return drawn_floor(given["map"], legend)
    if legend:
        raise given["legend"].error(
            "a map_file has no characters for a legend. Give these labels to regions instead."
        )
    return cut_floor(given["map_file"], geometry)


def _middle_cell(region: Region, centres: Floats) -> int:
    if not region.holds(centres).any():
        nearest = centres[np.hypot(*(centres - region.corners.mean(axis=0)).T).argmin()]
        raise region.entry.error(
            f"no free cell has its centre in the region {region.entry.key}, so it would never "
            f"hold. The nearest is at ({nearest[0]:g}, {nearest[1]:g}). Give the region in metres, "
            "in the map's frame, and make it larger or robot: cell_size smaller."
        )
    return region.middle(centres)


def _read_start(
    entry: Entry, rows: list[str], cells: list[Cell], middles: Mapping[str, int]
) -> int:
    if middles and not entry.is_list:
        if (name := entry.text()) not in middles:
            raise entry.error(f'there is no region "{name}". {suggest(name, middles)}')
        return middles[name]
    x, y = (coordinate.whole() for coordinate in entry.coordinates("x", "y"))
    width, height = len(rows[0]), len(rows)
    if x >= width or y >= height or rows[-1 - y][x] == WALL:
        what = "a wall" if x < width and y < height else f"off the {width} × {height} map"
        raise entry.error(
            f"{entry.key}, [{x}, {y}], is {what}. Choose a free cell, or name a region; [0, 0] "
            "is at the bottom left."
        )
    return cells.index((x, y))


def _read_camera(entry: Entry, declared: Collection[str]) -> tuple[str, ...]:
    if PICTURE in declared:
        raise entry.error(f'with a camera, "{PICTURE}" is built in. Rename your own "{PICTURE}".')
    return tuple(declared_name(item.text(), declared, item) for item in entry.items())
