"""Reads a world's `facts` and `actions`, and joins them to a graph or a grid."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ltl_planner.common.errors import suggest
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.document import Entry
from ltl_planner.mission.facts import read_fact
from ltl_planner.mission.labels import checked_name
from ltl_planner.mission.needs import Needs
from ltl_planner.mission.whereabouts import Whereabouts
from ltl_planner.mission.world import Context
from ltl_planner.worlds.dynamics import Dynamics, with_task
from ltl_planner.worlds.facts import ACTION_SECONDS, Action, Fact
from ltl_planner.worlds.graph import WAIT
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.task import ALWAYS, NEVER, Task
from ltl_planner.worlds.topology import HALT

TASK_KEYS = ("facts", "actions")
MAX_STATES = 2**62
MAX_ROWS = 20_000_000

Kind = TypeVar("Kind", bound=Structure)


def task_names(world: Mapping[str, Entry], context: Context) -> dict[str, Entry]:
    """The names of all facts and actions. They come first, as they declare propositions."""
    names: dict[str, Entry] = {}
    for key in TASK_KEYS:
        for name, entry in _entries(world, key).items():
            context.require_version(2, world[key], f'"{key}"')
            if name in names:
                raise entry.error(f'"{name}" names both a fact and an action. Rename one of them.')
            if name in (WAIT, HALT):
                raise entry.error(f'"{name}" is a command to the robot. Choose another name.')
            names[checked_name(name, entry)] = entry
    return names


def require_own_names(names: Mapping[str, Entry], what: str, taken: Collection[str]) -> None:
    """Refuse a fact or an action whose name is also that of something else."""
    for name, entry in names.items():
        if name in taken:
            raise entry.error(f'"{name}" is also the name of {what}. Rename one of them.')


class TaskReader:
    """Its `actions` go into the topology. It joins the rest to a structure and its dynamics."""

    def __init__(self, world: Mapping[str, Entry], where: Whereabouts) -> None:
        self._world, self._where = world, where
        read = [read_fact(name, it, where) for name, it in _entries(world, "facts").items()]
        self._facts = {it.fact.name: it.fact for it in read}
        self._given = {
            name: it.fields(optional=["at", "needs", "sets", "succeeds", "takes"])
            for name, it in _entries(world, "actions").items()
        }
        self.actions = tuple(
            Action(name, where.read(it.get("at")), self._read_sets(it.get("sets")))
            for name, it in self._given.items()
        )
        self.seconds = {
            name: it["takes"].duration() if "takes" in it else ACTION_SECONDS
            for name, it in self._given.items()
        }
        chances = [
            it["succeeds"].probability() if "succeeds" in it else 1.0 for it in self._given.values()
        ]
        self._parameters = [np.array(chances)] * bool(chances) + [it.parameters for it in read]

    @property
    def stops(self) -> Flags:
        """[place]: whether it is named for something to be seen or done there."""
        named = [it.spots > 0 for it in self._facts.values() if it.rate is not None]
        named += [it.is_offered for it in self.actions if "at" in self._given[it.name]]
        return np.asarray(np.any([np.zeros(self._where.places, np.bool_), *named], axis=0))

    def joined(self, structure: Kind, edges: Sequence[tuple[int, int, Entry]] = ()) -> Kind:
        """The structure with the task. `edges` has each place, move and `needs` that there is."""
        if not (self._facts or self.actions or edges):
            return structure
        topology, needs = (
            structure.topology,
            Needs(self._where, self._facts, structure.propositions),
        )
        acts = np.zeros(structure.moves.sizes, np.int64)
        roots = np.full_like(acts, ALWAYS)
        for place, move, entry in edges:
            roots[place, move] = needs.roots(entry, np.array([place]))[0]
        for number, action in enumerate(self.actions, 1):
            places, moves = np.nonzero(topology.action_numbers == number)
            acts[places, moves] = number
            if condition := self._given[action.name].get("needs"):
                roots[places, moves] = needs.roots(condition, places)
            roots[(acts == number) & ~action.is_offered[:, None]] = NEVER
        has_needs = np.any(roots != ALWAYS)
        task = Task(
            tuple(self._facts.values()),
            self.actions,
            acts.ravel()[: acts.size * bool(self.actions)],
            roots.ravel()[: roots.size * has_needs],
            needs.tests,
        )
        structure = replace(structure, variables=(*structure.variables, *task.variables), task=task)
        if math.prod(structure.sizes) > MAX_STATES or structure.rows > MAX_ROWS:
            raise self._world["facts" if self._facts else "actions"].error(
                f"with its {topology.places:,} places, this world is too large to number. "
                f"{task.size_in_words()} Use fewer facts or places."
            )
        return structure

    def dynamics(self, structure: Structure, without: Dynamics) -> Dynamics:
        """A world's dynamics, with the task's."""
        if not structure.task:
            return without
        acts, seconds = structure.task.acts, without.seconds
        if len(acts):
            seconds = np.where(acts, np.array([0, *self.seconds.values()])[acts], seconds)
        return with_task(structure, without._replace(seconds=seconds), self._parameters)

    def _read_sets(self, entry: Entry | None) -> dict[str, bool]:
        sets = {}
        for name, value in entry.mapping().items() if entry else ():
            fact: Fact | None = self._facts.get(name)
            if fact is None:
                raise value.error(f'there is no fact "{name}". {suggest(name, self._facts)}')
            sets[name] = value.flag()
            if sets[name] and fact.hiding_places:
                raise value.error(
                    f'"{name}" is an object, which an action can only remove. Write false, or set '
                    "a fact of its own."
                )
        return sets


def _entries(world: Mapping[str, Entry], key: str) -> dict[str, Entry]:
    """In order of name, so that a file's order is free."""
    return dict(sorted(world[key].mapping().items())) if key in world else {}
