"""The places of a discrete Env, which are numbered as they are met.

A place is an observation together with its letter. Learners count letters by place, and an Env's
letter may depend on how the observation was reached, as after a fall from a cliff.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete, MultiDiscrete, Space, Tuple

from ltl_planner.common.errors import InputError, TooLargeError
from ltl_planner.worlds.topology import Topology

# An observation's numbers, or none once the Env has terminated; and last, the letter.
Sight = tuple[int, ...]

# The place before a reset. Its one move draws the start.
BEFORE = 0
MAX_PLACES = 100_000


@dataclass(frozen=True)
class EnvPlaces(Topology):
    """All that a learner may know of an Env: the sizes of its spaces."""

    propositions: tuple[str, ...]
    sizes: tuple[int, ...]  # [entry of an observation]: how many values it has
    actions: int
    met: dict[Sight, int] = field(default_factory=dict)  # each one's place, from 1 on

    @property
    def places(self) -> int:
        """How many there may be."""
        return 1 + min(MAX_PLACES, (math.prod(self.sizes) + 1) << len(self.propositions))

    def place_for(self, sight: Sight) -> int:
        """A sight's place: the next free one if it is new."""
        if sight not in self.met:
            if len(self.met) + 1 >= self.places:
                raise TooLargeError(
                    f"the Env has shown over {len(self.met):,} pairs of observation and letter, "
                    "the limit for a table. Use MissionWrapper with deep RL."
                )
            self.met[sight] = len(self.met) + 1
        return self.met[sight]

    def place_name(self, place: int) -> str:
        return str(place)

    def moves_at(self, place: int) -> Sequence[str]:
        return self._moves[:1] if place == BEFORE else self._moves

    @cached_property
    def _moves(self) -> list[str]:
        return [str(action) for action in range(self.actions)]

    def cautious_move(self, place: int) -> str:
        return "0"

    def describe(self) -> dict[str, Any]:
        return {
            "type": "gym",
            "observation sizes": list(self.sizes),
            "actions": self.actions,
            "propositions": list(self.propositions),
            "places": [list(sight) for sight in self.met],
        }

    def difference(self, other: dict[str, Any]) -> str | None:
        for key, ours in self.describe().items():
            if key != "places" and other[key] != ours:
                return f"its {key} are {other[key]}, and the Env's are {ours}"
        return None


def places_of(observations: Space[Any], actions: Space[Any], names: tuple[str, ...]) -> EnvPlaces:
    """The places of an Env with these spaces and propositions."""
    if not isinstance(actions, Discrete):
        raise _not_discrete("action", actions, "Discrete")
    return EnvPlaces(names, tuple(_sizes(observations)), int(actions.n))


def numbers_in(space: Space[Any], observation: Any) -> list[int]:
    """An observation of a discrete space as a flat list."""
    if isinstance(space, Discrete):
        return [int(observation)]
    if isinstance(space, Tuple):
        parts = zip(space.spaces, observation, strict=True)
        return [number for part, value in parts for number in numbers_in(part, value)]
    return list(np.ravel(observation).astype(np.int64).tolist())


def _sizes(space: Space[Any]) -> list[int]:
    if isinstance(space, Discrete):
        return [int(space.n)]
    if isinstance(space, MultiDiscrete):
        return list(space.nvec.ravel().tolist())
    if isinstance(space, Tuple):
        return [size for part in space.spaces for size in _sizes(part)]
    raise _not_discrete("observation", space, "Discrete, MultiDiscrete or a Tuple of those")


def _not_discrete(kind: str, space: Space[Any], needed: str) -> InputError:
    return InputError(
        f"the Env has the {kind} space {space}, and a table needs {needed}. For other spaces, "
        "use ltl_planner.gym.MissionWrapper with deep RL."
    )
