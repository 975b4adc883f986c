"""The shape of a world: all that a learner, a policy or a robot may know of it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ltl_planner.kernels.compiled import Ints
from ltl_planner.logic.letters import letter_of
from ltl_planner.worlds.encoding import Encoding, move_of, place_of, takes_picture

PICTURE = "picture"
# The command that stops a robot, and so the name of no move.
HALT = "HALT"


@dataclass(frozen=True, kw_only=True)
class Structure(ABC):
    """Places, moves and propositions, and never a probability."""

    propositions: tuple[str, ...]  # in order of name
    start_places: tuple[int, ...]  # the robot's, then each agent's
    camera: tuple[str, ...] | None = None  # what only a picture shows; None without a camera
    agents: tuple[str, ...] = ()  # each one's label
    from_map: int = 0  # the letter of all that holds by the robot's place alone
    map_letters: tuple[int, ...] = ()  # [place]: which of those hold; empty if there are none

    @property
    @abstractmethod
    def places(self) -> int:
        """How many places there are."""

    @abstractmethod
    def place_name(self, place: int) -> str:
        """A place as users write it."""

    @abstractmethod
    def moves_at(self, place: int) -> Sequence[str]:
        """The names of a place's moves, by number."""

    @abstractmethod
    def cautious_move(self, place: int) -> str:
        """What a policy does in a state that it never met."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """As JSON, all that gives state and action numbers their meaning. It has a `type`."""

    @abstractmethod
    def difference(self, other: dict[str, Any]) -> str | None:
        """In words, how the world of the same type that a policy describes differs, if it does."""

    @cached_property
    def encoding(self) -> Encoding:
        """The shape for kernels."""
        moves = [self.moves_at(place) for place in range(self.places)]
        cautious = [names.index(self.cautious_move(place)) for place, names in enumerate(moves)]
        picture = [] if self.camera is None else [PICTURE]
        return Encoding(
            places=self.places,
            most_moves=max(map(len, moves)),
            moves=np.array([len(names) for names in moves], np.int64),
            cautious=np.array(cautious, np.int64),
            picture=self.letter(picture),
            needs_picture=self.letter([*picture, *(self.camera or ())]),
            agent_labels=np.array([self.letter([label]) for label in self.agents], np.int64),
        )

    @property
    def start(self) -> int:
        """The state in which an episode begins."""
        return self.state_of(self.start_places)

    @property
    def states(self) -> int:
        """How many states there are."""
        return int(self.places ** (1 + len(self.agents)))

    @cached_property
    def most_actions(self) -> int:
        """The most actions that any state offers."""
        return int(self.action_counts(np.arange(self.places)).max())

    def action_counts(self, states: Ints) -> Ints:
        """How many actions each of these states offers."""
        return self.encoding.moves[states % self.places] * (1 if self.camera is None else 2)

    def letter(self, names: Sequence[str]) -> int:
        """The letter in which just these propositions hold."""
        return letter_of(names, self.propositions)

    def map_letter(self, place: int) -> int:
        """What holds at a place by the map alone."""
        return self.map_letters[place] if self.from_map else 0

    def state_of(self, places: Sequence[int]) -> int:
        """The state with the robot, then each agent, at these places."""
        return sum(place * self.places**digit for digit, place in enumerate(places))

    def starts_at(self, places: Iterable[int]) -> list[int]:
        """The states in which an episode would begin with the robot put at these places."""
        return [self.state_of([place, *self.start_places[1:]]) for place in places]

    def places_in(self, state: int) -> list[int]:
        """The robot's place, then each agent's."""
        return [state // self.places**digit % self.places for digit in range(1 + len(self.agents))]

    def state_name(self, state: int) -> str:
        """A state in words, such as `[0, 3]` or `[0, 3] ghost [2, 2]`."""
        robot, *others = map(self.place_name, self.places_in(state))
        return " ".join([robot, *map("{} {}".format, self.agents, others)])

    def command(self, state: int, action: int) -> tuple[str, bool]:
        """An action as its move's name, and whether it takes a picture."""
        names = self.moves_at(place_of(self.encoding, state))
        return names[move_of(self.encoding, action)], takes_picture(self.encoding, action)
