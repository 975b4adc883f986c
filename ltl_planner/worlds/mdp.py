"""Explicit MDPs: named states, each with actions of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ltl_planner.common.errors import listed
from ltl_planner.worlds.dynamics import Dynamics, Labels, label_table, move_row, table_rows
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import table_from_rows

Point = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Mdp(Structure):
    """An mdp's shape. Places and moves are numbered by name, so a file's order is free."""

    names: tuple[str, ...]  # [place], in order of name
    actions: tuple[tuple[str, ...], ...]  # [place], as the mission lists them
    poses: tuple[Point | None, ...]  # [place], in metres

    @cached_property
    def place_named(self) -> dict[str, int]:
        """Each name's place."""
        return {name: place for place, name in enumerate(self.names)}

    @property
    def places(self) -> int:
        return len(self.names)

    def place_name(self, place: int) -> str:
        return self.names[place]

    def moves_at(self, place: int) -> list[str]:
        return sorted(self.actions[place])

    def cautious_move(self, place: int) -> str:
        return self.actions[place][0]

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
    mdp: Mdp, labels: Sequence[Labels], successors: Sequence[Mapping[str, Mapping[int, float]]]
) -> Dynamics:
    """An mdp's probabilities, from each place's labels and action → next place → probability."""
    rows = (
        (move_row(mdp.encoding, place, move), successors[place][name])
        for place in range(mdp.places)
        for move, name in enumerate(mdp.moves_at(place))
    )
    moves = table_from_rows(table_rows(mdp.encoding)[0], rows)
    return Dynamics(mdp.encoding, moves, label_table(labels), table_from_rows(0, []))
