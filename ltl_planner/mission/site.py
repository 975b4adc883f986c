"""A site: all of a mission file that a driver needs. Reading it takes neither Spot nor Numba."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ltl_planner.common.files import StrPath
from ltl_planner.mission.document import Entry, read_document
from ltl_planner.mission.grid import read_grid
from ltl_planner.mission.learning import Settings, read_settings
from ltl_planner.mission.mdp import read_mdp
from ltl_planner.mission.robot import (
    ROBOT_KEYS,
    Robot,
    read_classes,
    read_geometry,
    read_robot,
    with_map_letters,
)
from ltl_planner.mission.world import Reader, World
from ltl_planner.worlds.structure import Structure

VERSION = 1
# Each kind of world, by its `type`.
READERS: dict[str, Reader] = {"grid": read_grid, "mdp": read_mdp}


@dataclass(frozen=True)
class Site:
    """A mission file, validated in all but its formula."""

    path: Path
    robot: Robot = field(repr=False)
    settings: Settings = field(repr=False)
    _world: World = field(repr=False)
    _formula_entry: Entry = field(repr=False)
    _is_finite: bool = field(repr=False)

    @property
    def structure(self) -> Structure:
        """What a learner may know of the world."""
        return self._world.structure

    @property
    def files(self) -> tuple[Path, ...]:
        """All that it was read from: its own file, and a Nav2 map's two."""
        return (self.path, *self._world.map_files)


def load_site(path: StrPath) -> Site:
    """Read a mission file, but for its formula. Whatever else is wrong raises `InputError`."""
    document = read_document(Path(path))
    _require_version(document)
    given = document.fields(["version", "formula", "world"], ["finite", "robot", "learning"])
    robot = given["robot"].fields(optional=ROBOT_KEYS) if "robot" in given else {}
    world = with_map_letters(robot, _read_world(given["world"], robot))
    finite = "finite" in given and given["finite"].flag()
    settings = read_settings(given["learning"]) if "learning" in given else Settings()
    return Site(Path(path), read_robot(robot, world), settings, world, given["formula"], finite)


def _require_version(document: Entry) -> None:
    entry = document.mapping().get("version")
    if entry is not None and entry.whole() != VERSION:
        raise entry.error(
            f"this is a mission of version {entry.whole()}, and this release reads version "
            f"{VERSION}. Correct the number, or upgrade ltl_planner."
        )


def _read_world(entry: Entry, robot: Mapping[str, Entry]) -> World:
    kind = entry.mapping().get("type")
    if kind is None:
        kinds = " or ".join(f"`type: {name}`" for name in READERS)
        raise entry.error(f'"world" lacks "type". Add {kinds}.')
    return READERS[kind.choice(READERS)](entry, read_classes(robot), read_geometry(robot))
