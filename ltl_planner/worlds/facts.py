"""Facts, which persist, and actions, which set them. This is all that a learner may know of them.

A fact's value is what the robot *knows*. In a step, an action may set it. Otherwise it may become
unknown, and one that is unknown is drawn wherever it can be seen.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.worlds.encoding import FALSE, TRUE, UNKNOWN

# How long an action is meant to take. Only the mission file's world knows better.
ACTION_SECONDS = 10.0


@dataclass(frozen=True, eq=False)
class Fact:
    """Something that is false, true or unknown."""

    name: str
    start: int
    spots: Ints  # [place]: 0 where it cannot be seen
    # How often in a second it becomes unknown. None for one that is seen everywhere, and so shows
    # that by itself.
    rate: float | None = 0.0

    @property
    def domain(self) -> tuple[str, ...]:
        return "false", "true", "unknown"

    @property
    def hiding_places(self) -> int:
        return 0

    @property
    def values(self) -> int:
        """How many it may come to have, at most."""
        is_never_unknown = self.start != UNKNOWN and not self.rate and not self.hiding_places
        return len(self.domain) - (is_never_unknown or self.rate is None)

    @property
    def is_timed(self) -> bool:
        """Whether a step's duration bears on it."""
        return self.rate != 0

    @cached_property
    def is_read(self) -> bool:
        """Whether it can be seen at all. Else only actions set it."""
        return bool(self.spots.any())

    def holds(self, places: Ints, values: Ints) -> Flags:
        return np.asarray(values == TRUE)

    def set_to(self, is_true: bool) -> int:
        return TRUE if is_true else FALSE


@dataclass(frozen=True, eq=False)
class HiddenObject(Fact):
    """It is at one of some places, or at none. Each of those is a spot, numbered from 1.

    Its first values have a bit for each spot that is ruled out. Then comes one for each spot at
    which it has been found, and a last for an object that an action has removed.
    """

    spot_names: tuple[str, ...] = ()

    @cached_property
    def domain(self) -> tuple[str, ...]:
        names, searches = self.spot_names, ["unknown"]
        for ruled_out in range(1, 1 << len(names)):
            empty = [name for bit, name in enumerate(names) if ruled_out >> bit & 1]
            searches.append(f"not in {' or '.join(empty)}")
        return *searches, *(f"in {name}" for name in names), "removed"

    @property
    def hiding_places(self) -> int:
        return len(self.spot_names)

    def holds(self, places: Ints, values: Ints) -> Flags:
        spots = self.spots[places]
        return np.asarray((spots > 0) & (values == (1 << self.hiding_places) + spots - 1))

    def set_to(self, is_true: bool) -> int:
        return len(self.domain) - 1


def start_value(is_true: bool | None) -> int:
    """That of a plain fact."""
    return UNKNOWN if is_true is None else TRUE if is_true else FALSE


@dataclass(frozen=True, eq=False)
class Action:
    """A step that leaves the robot in place."""

    name: str
    is_offered: Flags  # [place]
    sets: Mapping[str, bool] = field(default_factory=dict)
