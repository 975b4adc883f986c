"""Grids: cells and walls, slip, and agents that chase the robot."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from ltl_planner.kernels.compiled import Ints
from ltl_planner.worlds.dynamics import Dynamics, Labels, label_table, table_rows
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Table, table_from_rows, table_from_weights

Cell = tuple[int, int]
# A wall between two free cells: one's x and y, and its side, which is `right` or `up`.
ThinWall = tuple[int, int, str]

MOVES = {"up": (0, 1), "right": (1, 0), "down": (0, -1), "left": (-1, 0), "none": (0, 0)}
MOVE_NAMES = tuple(MOVES)
WALL, FREE = "#", "."


def free_cells(rows: Sequence[str]) -> list[Cell]:
    """The cells that are no wall, in the order of their place numbers. Rows run top down."""
    return [
        (x, y) for y, row in enumerate(reversed(rows)) for x, mark in enumerate(row) if mark != WALL
    ]


@dataclass(frozen=True, kw_only=True)
class Grid(Structure):
    """A grid's shape. Its places are its free cells."""

    walls: tuple[str, ...]  # rows of WALL and FREE, top down
    thin_walls: tuple[ThinWall, ...] = ()

    @cached_property
    def cells(self) -> list[Cell]:
        """Each place's cell."""
        return free_cells(self.walls)

    @cached_property
    def place_at(self) -> dict[Cell, int]:
        """Each free cell's place."""
        return {cell: place for place, cell in enumerate(self.cells)}

    @cached_property
    def place_numbers(self) -> Ints:
        """[y, x]: each cell's place, and -1 for a wall."""
        is_free = np.array([list(row) for row in reversed(self.walls)]) != WALL
        return np.where(is_free, np.cumsum(is_free).reshape(is_free.shape) - 1, -1)

    @cached_property
    def leads_to(self) -> Ints:
        """[place, move]: where the move ends if the robot does not slip."""
        number = np.pad(self.place_numbers, 1, constant_values=-1)
        ys, xs = np.nonzero(is_free := number >= 0)
        ends = np.column_stack(
            [
                np.where(is_free[ys + dy, xs + dx], number[ys + dy, xs + dx], number[ys, xs])
                for dx, dy in MOVES.values()
            ]
        )
        for x, y, side in self.thin_walls:
            place = self.place_at[x, y]
            beyond = ends[place, MOVE_NAMES.index(side)]
            for one, other in ((place, beyond), (beyond, place)):
                ends[one, np.argmax(ends[one] == other)] = one
        return ends

    @property
    def places(self) -> int:
        return len(self.cells)

    def place_name(self, place: int) -> str:
        return str(list(self.cells[place]))

    def moves_at(self, place: int) -> Sequence[str]:
        return MOVE_NAMES

    def cautious_move(self, place: int) -> str:
        return "none"

    def distance(self, one: int, other: int) -> int:
        """How many moves apart two places would be without walls."""
        (x0, y0), (x1, y1) = self.cells[one], self.cells[other]
        return abs(x1 - x0) + abs(y1 - y0)

    def describe(self) -> dict[str, Any]:
        return {
            "type": "grid",
            "walls": list(self.walls),
            "camera": self.camera is not None,
            "agents": list(self.agents),
            **({"thin_walls": list(map(list, self.thin_walls))} if self.thin_walls else {}),
        }

    def difference(self, other: dict[str, Any]) -> str | None:
        theirs, ours = (f"{len(rows[0])} × {len(rows)}" for rows in (other["walls"], self.walls))
        if theirs != ours:
            return f"its grid is {theirs} cells, and the mission's is {ours}"
        if changed := set(free_cells(other["walls"])) ^ set(self.cells):
            cell = min(changed)
            kinds = ("a wall", "free") if cell in self.place_at else ("free", "a wall")
            return f"cell {list(cell)} is {kinds[0]} for it, and {kinds[1]} in the mission"
        if moved := set(map(tuple, other.get("thin_walls", []))) ^ set(self.thin_walls):
            x, y, side = wall = min(moved)
            owner = "the mission" if wall in self.thin_walls else "the policy"
            return f'only {owner} has a wall that blocks "{side}" from cell [{x}, {y}]'
        if other["camera"] != (self.camera is not None):
            return f"only {'the policy' if other['camera'] else 'the mission'} has a camera"
        if other["agents"] != list(self.agents):
            return f"its agents are {other['agents']}, and the mission's are {list(self.agents)}"
        return None


def grid_dynamics(
    grid: Grid, labels: Sequence[Labels], slip: float, chases: Sequence[float]
) -> Dynamics:
    """A grid's probabilities, from each place's labels and each agent's chance to chase."""
    agents = _agent_table(grid, chases) if chases else table_from_rows(0, [])
    return Dynamics(grid.encoding, _move_table(grid, slip), label_table(labels), agents)


def without_slip(grid: Grid, dynamics: Dynamics) -> Dynamics:
    """The same world, in which moves go as they are meant to."""
    return dynamics._replace(moves=_move_table(grid, 0.0))


def _move_table(grid: Grid, slip: float) -> Table:
    """Where each move from each place ends."""
    moves = len(MOVES)
    made = np.where(np.eye(moves), 1 - slip, slip / (moves - 1))  # [commanded move, move made]
    rows = grid.places * moves
    ends = np.repeat(grid.leads_to, moves, axis=0)
    return table_from_weights(
        rows, np.repeat(np.arange(rows), moves), ends.ravel(), np.tile(made.ravel(), grid.places)
    )


def _agent_table(grid: Grid, chases: Sequence[float]) -> Table:
    """Axes here are [robot's place, agent's place, agent's move], as `agent_row` numbers them."""
    places, ends = np.arange(grid.places), grid.leads_to
    links = csr_matrix((np.ones(ends.size), (np.repeat(places, len(MOVES)), ends.ravel())))
    distance = shortest_path(links, unweighted=True)
    free = (ends != places[:, None]) & (distance > 0)[:, :, None]
    free[:, :, MOVE_NAMES.index("none")] = ~free.any(axis=2)
    nearer = free & (distance[:, ends] < distance[:, :, None])
    nearer |= free & ~nearer.any(axis=2, keepdims=True)  # With no way to the robot, it wanders.
    chasing, wandering = (ways / ways.sum(axis=2, keepdims=True) for ways in (nearer, free))
    weights = np.stack([chase * chasing + (1 - chase) * wandering for chase in chases])
    rows = table_rows(grid.encoding)[2]
    values = np.broadcast_to(ends, weights.shape).ravel()
    return table_from_weights(rows, np.repeat(np.arange(rows), len(MOVES)), values, weights.ravel())
