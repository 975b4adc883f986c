"""What reading a mission's `world` needs, and what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.worlds.dynamics import Dynamics, Labels
from ltl_planner.worlds.mdp import Point
from ltl_planner.worlds.structure import Structure


@dataclass(frozen=True)
class Geometry:
    """How cells lie on the floor, in metres."""

    cell_size: float
    origin: Point  # the lower left corner of cell [0, 0]
    radius: float  # the robot's


@dataclass(frozen=True)
class World:
    """A shape, and its probabilities."""

    structure: Structure
    labels: Sequence[Labels]  # [place]
    dynamics: Callable[[], Dynamics]  # Built on demand: a robot's mission may not have them.
    map_origin: Point | None = None  # A map file has an origin of its own.
    occupancy: Occupancy | None = None  # a map file's pixels
    regions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    map_files: tuple[Path, ...] = ()  # a Nav2 map's YAML file and its image
