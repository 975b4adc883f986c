"""Grids: cells and walls, slip, and agents that chase the robot."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.worlds.dynamics import Dynamics, dynamics_of
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.facts import ACTION_SECONDS
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights
from ltl_planner.worlds.topology import NOWHERE, Point, Raster, Topology

Cell = tuple[int, int]
# A wall between two free cells: one's x and y, and its side, which is `right` or `up`.
ThinWall = tuple[int, int, str]

MOVES = {"up": (0, 1), "right": (1, 0), "down": (0, -1), "left": (-1, 0), "none": (0, 0)}
MOVE_NAMES = tuple(MOVES)
WALL, FREE = "#", "."
# A pose beside a wall belongs to a free cell whose centre is so near, or else within two cells.
BESIDE_WALL_METRES = 1.0


def free_cells(rows: Sequence[str]) -> list[Cell]:
    """The cells that are no wall, in the order of their place numbers. Rows run top down."""
    return [
        (x, y) for y, row in enumerate(reversed(rows)) for x, mark in enumerate(row) if mark != WALL
    ]


@dataclass(frozen=True)
class Cells(Topology):
    """A grid's places are its free cells."""

    walls: tuple[str, ...]  # rows of WALL and FREE, top down
    thin_walls: tuple[ThinWall, ...]
    cell_size: float
    origin: Point  # the lower left corner of cell [0, 0]
    # By the pixels of the map file that the cells were cut from, if there is one.
    is_clear_between: Callable[[Point, Point], bool] | None = field(compare=False)
    speed: float
    actions: tuple[str, ...] = ()  # They follow the moves in every cell. `needs` says where.

    @cached_property
    def cells(self) -> list[Cell]:
        """Each place's cell."""
        return free_cells(self.walls)

    @cached_property
    def place_in(self) -> dict[Cell, int]:
        """Each free cell's place."""
        return {cell: place for place, cell in enumerate(self.cells)}

    @property
    def places(self) -> int:
        return len(self.cells)

    def place_name(self, place: int) -> str:
        return str(list(self.cells[place]))

    def moves_at(self, place: int) -> Sequence[str]:
        return MOVE_NAMES + self.actions

    @property
    def action_names(self) -> Sequence[str]:
        return self.actions

    def cautious_move(self, place: int) -> str:
        return "none"

    @cached_property
    def intended(self) -> Ints:
        number = np.pad(self.raster.places, 1, constant_values=NOWHERE)
        ys, xs = np.nonzero(is_free := number != NOWHERE)
        ends = np.column_stack(
            [
                np.where(is_free[ys + dy, xs + dx], number[ys + dy, xs + dx], number[ys, xs])
                for dx, dy in MOVES.values()
            ]
        )
        for x, y, side in self.thin_walls:
            place = self.place_in[x, y]
            beyond = ends[place, MOVE_NAMES.index(side)]
            for one, other in ((place, beyond), (beyond, place)):
                ends[one, np.argmax(ends[one] == other)] = one
        return np.column_stack([ends, *[np.arange(self.places)] * len(self.actions)])

    @cached_property
    def move_seconds(self) -> Floats | float:
        seconds = self.cell_size / self.speed
        return (
            np.where(self.action_numbers > 0, ACTION_SECONDS, seconds) if self.actions else seconds
        )

    @property
    def place_width(self) -> float:
        return self.cell_size

    @cached_property
    def raster(self) -> Raster:
        is_free = np.array([list(row) for row in reversed(self.walls)]) != WALL
        places = np.where(is_free, np.cumsum(is_free).reshape(is_free.shape) - 1, NOWHERE)
        return Raster(self.origin, self.cell_size, places)

    def centre(self, place: int) -> Point:
        (x, y), (left, bottom) = self.cells[place], self.origin
        return left + (x + 0.5) * self.cell_size, bottom + (y + 0.5) * self.cell_size

    def places_at(self, points: Floats) -> Ints:
        height, width = self.raster.places.shape
        x, y = (np.floor((points[:, axis] - self.origin[axis]) / self.cell_size) for axis in (0, 1))
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        # To clip is quicker than to pick out the points that are inside.
        cells = y.clip(0, height - 1) * width + x.clip(0, width - 1)
        return np.where(inside, self.raster.places.take(cells.astype(int)), NOWHERE)

    def place_of_robot(self, point: Point) -> int | None:
        """A cell whose centre is too near to a wall is not free, yet a robot can stand in it."""
        if (place := self.place_at(point)) is not None or self.is_clear_between is None:
            return place
        reach = max(2, BESIDE_WALL_METRES / self.cell_size)
        x, y = ((point[axis] - self.origin[axis]) / self.cell_size - 0.5 for axis in (0, 1))
        around = [range(math.ceil(at - reach), math.floor(at + reach) + 1) for at in (x, y)]
        free = [cell for cell in itertools.product(*around) if cell in self.place_in]
        for cell in sorted(free, key=lambda cell: math.dist(cell, (x, y))):
            place = self.place_in[cell[0], cell[1]]
            if math.dist(cell, (x, y)) <= reach and self.is_clear_between(
                point, self.centre(place)
            ):
                return place
        return None

    def direction(self, place: int, move: int) -> Point:
        return MOVES.get(self.moves_at(place)[move], (0, 0))

    def distance(self, one: int, other: int) -> int:
        (x0, y0), (x1, y1) = self.cells[one], self.cells[other]
        return abs(x1 - x0) + abs(y1 - y0)

    def describe(self) -> dict[str, Any]:
        thin = {"thin_walls": list(map(list, self.thin_walls))} if self.thin_walls else {}
        return {"type": "grid", "walls": list(self.walls), **thin}

    def difference(self, other: dict[str, Any]) -> str | None:
        theirs, ours = (f"{len(rows[0])} × {len(rows)}" for rows in (other["walls"], self.walls))
        if theirs != ours:
            return f"its grid is {theirs} cells, and the mission's is {ours}"
        if changed := set(free_cells(other["walls"])) ^ set(self.cells):
            cell = min(changed)
            kinds = ("a wall", "free") if cell in self.place_in else ("free", "a wall")
            return f"cell {list(cell)} is {kinds[0]} for it, and {kinds[1]} in the mission"
        if moved := set(map(tuple, other.get("thin_walls", []))) ^ set(self.thin_walls):
            x, y, side = wall = min(moved)
            owner = "the mission" if wall in self.thin_walls else "the policy"
            return f'only {owner} has a wall that blocks "{side}" from cell [{x}, {y}]'
        return None


@dataclass(frozen=True, kw_only=True)
class Grid(Structure):
    """A grid's structure. After the first variable come its agents, and then any task's."""

    topology: Cells

    def plausible_weights(self, *, may_slip: bool) -> list[Weights]:
        return _weights(self, 0.5 * may_slip, [0.5] * len(self.agents))

    def describe(self) -> dict[str, Any]:
        """Policy format 1 names a grid's variables by its agents' labels."""
        more = {"camera": self.has_camera, "agents": list(self.agents)}
        return self.topology.describe() | more | self.task.describe()


def grid_dynamics(
    grid: Grid, labels: Sequence[Labels], slip: float, chases: Sequence[float]
) -> Dynamics:
    """A grid's probabilities, from each place's labels and each agent's chance to chase."""
    return dynamics_of(grid, *_weights(grid, slip, chases), grid.labels.of_places(labels))


def _weights(grid: Grid, slip: float, chases: Sequence[float]) -> list[Weights]:
    ends, moves = grid.topology.intended[:, : len(MOVES)], len(MOVES)
    made = np.where(np.eye(moves), 1 - slip, slip / (moves - 1))  # [commanded move, move made]
    stays = np.eye(moves)[MOVE_NAMES.index("none")]
    made = np.vstack([made, *[stays] * len(grid.topology.actions)])
    parts = [grid.moves.weights(ends[:, None], made)]
    if chases:
        chasing, wandering = _agent_moves(ends)
        for agent, chase in zip(grid.factors[1:], chases, strict=False):
            parts.append(agent.weights(ends, chase * chasing + (1 - chase) * wandering))
    return parts


def _agent_moves(ends: Ints) -> tuple[Floats, Floats]:
    """[robot's place, agent's place, agent's move]: its chance when chasing, and when wandering."""
    places = np.arange(len(ends))
    links = csr_matrix((np.ones(ends.size), (np.repeat(places, len(MOVES)), ends.ravel())))
    distance = shortest_path(links, unweighted=True)
    free = (ends != places[:, None]) & (distance > 0)[:, :, None]
    free[:, :, MOVE_NAMES.index("none")] = ~free.any(axis=2)
    nearer = free & (distance[:, ends] < distance[:, :, None])
    nearer |= free & ~nearer.any(axis=2, keepdims=True)  # With no way to the robot, it wanders.
    return nearer / nearer.sum(axis=2, keepdims=True), free / free.sum(axis=2, keepdims=True)
