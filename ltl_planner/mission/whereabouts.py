"""Reads `at` and `seen_at`: a place or a region, or a list of them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ltl_planner.common.errors import suggest
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.document import Entry


@dataclass(frozen=True)
class Whereabouts:
    """The names by which a mission may say where."""

    places: int
    names: Collection[str]
    where: Callable[[str], Flags]  # [place], for one of those names
    cell: Callable[[Entry], int] | None = None  # reads a grid's `[x, y]`

    def named(self, name: str, entry: Entry) -> Flags:
        """[place]"""
        if name not in self.names:
            raise entry.error(f'there is no place or region "{name}". {suggest(name, self.names)}')
        if not (is_there := self.where(name)).any():
            raise entry.error(f'the robot can stand nowhere in "{name}". Give it a place there.')
        return is_there

    def read(self, entry: Entry | None) -> Flags:
        """[place]. Without an entry, that is everywhere."""
        if entry is None:
            return np.ones(self.places, np.bool_)
        if not entry.is_list:
            return self.named(entry.text(), entry)
        if not (items := entry.items()):
            raise entry.error(f"{entry.key} names no place. Name one, or leave the key out.")
        if self.cell and not items[0].is_list and items[0].text().lstrip("-").isdigit():
            return np.asarray(np.arange(self.places) == self.cell(entry))
        return np.asarray(np.logical_or.reduce([self.read(item) for item in items]))
