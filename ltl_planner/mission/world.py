"""What reading a mission's `world` needs, and what it gives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ltl_planner.kernels.compiled import Floats
from ltl_planner.logic.spelling import names_in_spelled, spell_for_spot
from ltl_planner.mission.document import Entry
from ltl_planner.mission.layout import Layout
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import Point


@dataclass(frozen=True)
class Geometry:
    """How cells lie on the floor, and how the robot moves on it. Lengths are in metres."""

    cell_size: float
    origin: Point  # the lower left corner of cell [0, 0]
    radius: float  # the robot's
    speed: float  # in m/s


@dataclass(frozen=True)
class Context:
    """What the rest of a mission tells the reader of its world."""

    version: int
    geometry: Geometry
    declared: Collection[str]  # the propositions of `robot: classes` and `signals`
    formulas: Sequence[Entry]
    frame: str

    def used(self, names: Collection[str]) -> set[str]:
        """Those of all the world's names that any formula has."""
        used = set()
        for entry in self.formulas:
            text = entry.text()
            with entry.blamed():
                used.update(names_in_spelled(spell_for_spot(text, names, finite=False)))
        return used

    def require_version(self, version: int, entry: Entry, what: str) -> None:
        """Refuse what the file's version does not have."""
        if self.version < version:
            raise entry.error(
                f"{what} needs a later version of the format. Write `version: {version}`."
            )


@dataclass(frozen=True)
class World:
    """A structure, and its probabilities."""

    structure: Structure
    labels: Sequence[Labels]  # [place]
    dynamics: Callable[[], Dynamics]  # Built on demand: a robot's mission may not have them.
    map_origin: Point | None = None  # A map file has an origin of its own.
    regions: tuple[str, ...] = ()
    outlines: Mapping[str, Floats] = field(default_factory=dict)  # each region's [corner, 2]
    occupancy: Occupancy | None = None  # a Nav2 map's pixels
    layout: Layout | None = None  # a graph's waypoints and edges, for `export`
    place_names: tuple[str, ...] = ()  # those that are propositions
    nameable_places: tuple[str, ...] = ()  # those that could be
    action_seconds: Mapping[str, float] = field(default_factory=dict)  # never for a learner
    warnings: tuple[str, ...] = ()
    map_files: tuple[Path, ...] = ()  # a Nav2 map's YAML file and its image, and a route graph


# Reads one kind of world from its entry.
Reader = Callable[[Entry, Context], World]


def read_point(entry: Entry) -> Point:
    """An `[x, y]` in metres."""
    x, y = entry.numbers("x", "y")
    return x, y
