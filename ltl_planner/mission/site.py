"""A site: all of a mission file that a driver needs. Reading it takes neither Spot nor Numba."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ltl_planner.common.files import StrPath
from ltl_planner.kernels.compiled import Floats
from ltl_planner.mission.bindings import signal_names
from ltl_planner.mission.document import Entry, read_document
from ltl_planner.mission.graph import read_graph
from ltl_planner.mission.grid import read_grid
from ltl_planner.mission.layout import Layout
from ltl_planner.mission.learning import Settings, read_settings
from ltl_planner.mission.mdp import read_mdp
from ltl_planner.mission.occupancy import Occupancy
from ltl_planner.mission.priorities import PRIORITY_KEYS, TypedPriorities, read_priorities
from ltl_planner.mission.robot import (
    ROBOT_KEYS,
    SENSING_KEYS,
    Robot,
    read_classes,
    read_frame,
    read_geometry,
    read_robot,
    with_map_letters,
)
from ltl_planner.mission.world import Context, Reader, World
from ltl_planner.worlds.structure import Structure

VERSION = 2
# Each kind of world, by its `type`.
READERS: dict[str, Reader] = {"grid": read_grid, "graph": read_graph, "mdp": read_mdp}


@dataclass(frozen=True)
class Site:
    """A mission file, validated in all but its formulas."""

    path: Path
    robot: Robot = field(repr=False)
    settings: Settings = field(repr=False)
    _world: World = field(repr=False)
    _formula_entry: Entry = field(repr=False)
    _priorities: TypedPriorities = field(repr=False)
    _is_finite: bool = field(repr=False)
    _context: Context = field(repr=False)
    tick: float = field(repr=False)  # in seconds: clocks round each step up to whole ones

    @property
    def structure(self) -> Structure:
        """What a learner may know of the world."""
        return self._world.structure

    @property
    def outlines(self) -> Mapping[str, Floats]:
        """Each region's corners, [corner, 2], in metres."""
        return self._world.outlines

    @property
    def occupancy(self) -> Occupancy | None:
        """The pixels of its Nav2 map, if it has one."""
        return self._world.occupancy

    @property
    def layout(self) -> Layout | None:
        """A graph's waypoints and edges, with their probabilities: never for a learner."""
        return self._world.layout

    @property
    def nameable_places(self) -> tuple[str, ...]:
        """The places that a formula may name. Only those that the file's do are propositions."""
        return self._world.nameable_places

    @property
    def action_seconds(self) -> Mapping[str, float]:
        """How long each action takes: for timeouts, never for a learner."""
        return self._world.action_seconds

    @property
    def files(self) -> tuple[Path, ...]:
        """All that it was read from: its own file, a Nav2 map's two, and a route graph."""
        return (self.path, *self._world.map_files)


def load_site(path: StrPath) -> Site:
    """Read a mission file, but for its formula. Whatever else is wrong raises `InputError`."""
    document = read_document(Path(path))
    version = _read_version(document)
    optional = ["finite", "robot", "learning", *PRIORITY_KEYS]
    given = document.fields(["version", "formula", "world"], optional)
    priorities = read_priorities(given)
    robot = given["robot"].fields(optional=ROBOT_KEYS) if "robot" in given else {}
    declared = [*read_classes(robot), *signal_names(robot)]
    formulas = [given["formula"], *priorities.formulas]
    context = Context(version, read_geometry(robot), declared, formulas, read_frame(robot))
    world = with_map_letters(robot, _read_world(given["world"], context))
    keys = robot | given["world"].mapping()
    for key in ("speed", "on_blocked", "retry_after", "tick", *SENSING_KEYS, "actions"):
        if key in keys:
            context.require_version(2, keys[key], f'"{key}"')
    for key in filter(given.__contains__, PRIORITY_KEYS):
        context.require_version(2, given[key], f'"{key}"')
    finite = "finite" in given and given["finite"].flag()
    settings = read_settings(given["learning"]) if "learning" in given else Settings()
    tick = given["world"].mapping().get("tick")
    return Site(
        path=Path(path),
        robot=read_robot(robot, world),
        settings=settings,
        _world=world,
        _formula_entry=given["formula"],
        _priorities=priorities,
        _is_finite=finite,
        _context=context,
        tick=tick.duration() if tick else 1.0,
    )


def _read_version(document: Entry) -> int:
    entry = document.mapping().get("version")
    if entry is not None and not 1 <= entry.whole() <= VERSION:
        raise entry.error(
            f"this is a mission of version {entry.whole()}, and this release reads versions 1 "
            f"to {VERSION}. Correct the number, or upgrade ltl_planner."
        )
    return VERSION if entry is None else entry.whole()


def _read_world(entry: Entry, context: Context) -> World:
    kind = entry.mapping().get("type")
    if kind is None:
        kinds = " or ".join(f"`type: {name}`" for name in READERS)
        raise entry.error(f'"world" lacks "type". Add {kinds}.')
    return READERS[kind.choice(READERS)](entry, context)
