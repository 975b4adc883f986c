"""What reading a mission's `world` needs, and what it gives."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ltl_planner.mission.document import Entry
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import Point


@dataclass(frozen=True)
class Geometry:
    """How cells lie on the floor, in metres."""

    cell_size: float
    origin: Point  # the lower left corner of cell [0, 0]
    radius: float  # the robot's


@dataclass(frozen=True)
class World:
    """A structure, and its probabilities."""

    structure: Structure
    labels: Sequence[Labels]  # [place]
    dynamics: Callable[[], Dynamics]  # Built on demand: a robot's mission may not have them.
    map_origin: Point | None = None  # A map file has an origin of its own.
    regions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    map_files: tuple[Path, ...] = ()  # a Nav2 map's YAML file and its image


# Reads one kind of world from its entry, given the propositions that `robot` declares.
Reader = Callable[[Entry, Collection[str], Geometry], World]


def read_point(entry: Entry) -> Point:
    """An `[x, y]` in metres."""
    x, y = entry.numbers("x", "y")
    return x, y
