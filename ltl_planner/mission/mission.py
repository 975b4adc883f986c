"""A mission: a formula, and the world in which to satisfy it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ltl_planner.files import StrPath
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.doubts import doubts_about
from ltl_planner.logic.formula import Formula, import_spot
from ltl_planner.logic.translate import translate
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
from ltl_planner.mission.world import World
from ltl_planner.worlds.dynamics import Dynamics, Labels
from ltl_planner.worlds.shape import Shape
from ltl_planner.worlds.simulator import Simulator, new_simulator

VERSION = 1


@dataclass(frozen=True)
class Mission:
    """A validated mission file."""

    path: Path
    formula: Formula
    robot: Robot = field(repr=False)
    settings: Settings = field(repr=False)
    _world: World = field(repr=False)
    _formula_entry: Entry = field(repr=False)

    @property
    def shape(self) -> Shape:
        """What a learner may know of the world."""
        return self._world.shape

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was accepted, and may not be what its author meant."""
        doubts = doubts_about(self.formula, self.shape.propositions)
        return (*map(self._formula_entry.located, doubts), *self._world.warnings)

    @property
    def place_labels(self) -> Sequence[Labels]:
        """Each place's labels: for pictures, never for a learner."""
        return self._world.labels

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of a grid's regions."""
        return self._world.regions

    @property
    def has_map_file(self) -> bool:
        """Whether the grid was cut from a Nav2 map."""
        return self._world.map_origin is not None

    @cached_property
    def dynamics(self) -> Dynamics:
        """The world's probabilities: for simulators, `solve` and the checker alone."""
        return self._world.dynamics()

    @cached_property
    def automaton(self) -> Automaton:
        """The formula's automaton."""
        with self._formula_entry.blamed():
            return translate(self.formula, self.shape.propositions)

    def simulator(self, seed: int) -> Simulator:
        """The mission's own world, running."""
        return new_simulator(self.dynamics, self.shape.start, seed)


def load_mission(path: StrPath) -> Mission:
    """Read a mission file. Whatever is wrong with it raises `InputError`."""
    document = read_document(Path(path))
    _require_version(document)
    given = document.fields(["version", "formula", "world"], ["finite", "robot", "learning"])
    robot = given["robot"].fields(optional=ROBOT_KEYS) if "robot" in given else {}
    world = with_map_letters(robot, _read_world(given["world"], robot))
    finite = "finite" in given and given["finite"].flag()
    text = given["formula"].text()
    import_spot()  # Its absence is no fault of the file's.
    with given["formula"].blamed():
        formula = Formula.parse(text, world.shape.propositions, finite=finite)
    settings = read_settings(given["learning"]) if "learning" in given else Settings()
    return Mission(Path(path), formula, read_robot(robot, world), settings, world, given["formula"])


def _require_version(document: Entry) -> None:
    entry = document.mapping().get("version")
    if entry is not None and entry.whole() != VERSION:
        raise entry.error(
            f"this is a mission of version {entry.whole()}, and this release reads version "
            f"{VERSION}. Correct the number, or upgrade ltl_planner."
        )


def _read_world(entry: Entry, robot: dict[str, Entry]) -> World:
    kind = entry.mapping().get("type")
    if kind is None:
        raise entry.error('"world" lacks "type". Add `type: grid` or `type: mdp`.')
    if kind.choice(["grid", "mdp"]) == "mdp":
        return read_mdp(entry, read_classes(robot))
    return read_grid(entry, read_classes(robot), read_geometry(robot))
