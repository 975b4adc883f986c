"""Explicit MDPs: named places, each with moves of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ltl_planner.common.errors import listed
from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.worlds.dynamics import Dynamics, dynamics_of
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import weights_of
from ltl_planner.worlds.topology import Point, Topology


@dataclass(frozen=True)
class NamedPlaces(Topology):
    """Places and moves are numbered by name, so a file's order is free."""

    names: tuple[str, ...]  # [place], in order of name
    moves: tuple[tuple[str, ...], ...]  # [place]: the cautious one first
    poses: tuple[Point | None, ...] = ()  # [place], or empty

    @property
    def places(self) -> int:
        return len(self.names)

    def place_name(self, place: int) -> str:
        return self.names[place]

    @cached_property
    def place_named(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    def moves_at(self, place: int) -> list[str]:
        return sorted(self.moves[place])

    def cautious_move(self, place: int) -> str:
        return self.moves[place][0]

    def centre(self, place: int) -> Point | None:
        return self.poses[place] if self.poses else None

    def places_at(self, points: Floats) -> Ints:
        """The place whose pose is nearest. Of several that share it, the first stands for all."""
        from scipy.spatial import KDTree  # It is slow to import, and only a robot needs it.

        first = {pose: place for place, pose in reversed(list(enumerate(self.poses))) if pose}
        if not first or len(points) == 0:
            return super().places_at(points)
        nearest = KDTree(list(first)).query(points.clip(-1e100, 1e100))[1]
        return np.asarray(np.array(list(first.values()))[nearest])

    def describe(self) -> dict[str, Any]:
        states = {name: self.moves_at(place) for place, name in enumerate(self.names)}
        return {"type": "mdp", "states": states}

    def difference(self, other: dict[str, Any]) -> str | None:
        theirs, ours = other["states"], self.describe()["states"]
        for name in sorted({*theirs, *ours}):
            if name not in theirs or name not in ours:
                owner = "the policy" if name in theirs else "the mission"
                return f'only {owner} has the state "{name}"'
            if theirs[name] != ours[name]:
                return (
                    f'its state "{name}" offers {listed(theirs[name])}, '
                    f"and the mission's offers {listed(ours[name])}"
                )
        return None


def mdp_dynamics(
    mdp: Structure,
    labels: Sequence[Labels],
    successors: Sequence[Mapping[str, Mapping[int, float]]],
) -> Dynamics:
    """An mdp's probabilities, from each place's labels and action → next place → probability."""
    moves = weights_of(
        (mdp.moves.row(place, move), successors[place][name])
        for place in range(mdp.places)
        for move, name in enumerate(mdp.topology.moves_at(place))
    )
    return dynamics_of(mdp, moves, mdp.labels.of_places(labels))
