"""The structure of a factored MDP: all that a learner, a policy or a robot may know of a world.

That is its state and action spaces, and which variables each factor depends on (Boutilier, Dearden
and Goldszmidt). A step draws each variable in turn, and then the labels of the robot's new place.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.logic.letters import letter_of, names_in
from ltl_planner.worlds.encoding import ACTION, LOOK, NEXT_STATE, STATE, Encoding, Rules, as_offered
from ltl_planner.worlds.factor import Digit, Factor, LabelFactor
from ltl_planner.worlds.table import Weights
from ltl_planner.worlds.task import Task
from ltl_planner.worlds.task_factors import GIVEN, ActionFactor, TaskFactor, fact_factor
from ltl_planner.worlds.topology import Topology
from ltl_planner.worlds.variable import MOVE, NEXT, PLACE, Prior, Variable

PICTURE = "picture"
NO_TASK = Task()
# The tries of a row that the structure gives.
COUNTLESS = 1e15


@dataclass(frozen=True, kw_only=True)
class Structure:
    """It never holds a probability. With a camera, all places must offer equally many moves."""

    topology: Topology
    propositions: tuple[str, ...]  # in order of name
    variables: tuple[Variable, ...]  # The first is `place_variable`.
    camera: tuple[str, ...] | None = None  # what only a picture shows; None without a camera
    from_map: int = 0  # the letter of all that holds by the robot's place alone
    map_letters: tuple[int, ...] = ()  # [place]: which of those hold; empty if there are none
    task: Task = NO_TASK  # Its variables are the last.

    # States

    @property
    def places(self) -> int:
        return self.topology.places

    @property
    def states(self) -> int:
        return math.prod(self.sizes)

    @cached_property
    def sizes(self) -> list[int]:
        """How many values each variable has."""
        return [self.places if it.domain is None else len(it.domain) for it in self.variables]

    @property
    def start(self) -> int:
        """The state before an episode's first look, which may draw facts."""
        return self.state_of([variable.start for variable in self.variables])

    @cached_property
    def agents(self) -> tuple[str, ...]:
        """The labels of the further variables whose values are places."""
        return tuple(label for label, _ in self.agents_in(self.start))

    def state_of(self, values: Iterable[int]) -> int:
        """The state in which the variables have these values."""
        return sum(value * it.stride for value, it in zip(values, self._digits, strict=True))

    def values_in(self, state: Any) -> list[Any]:
        """Each variable's value in a state, or in each of an array."""
        return [state // digit.stride % digit.size for digit in self._digits]

    def agents_in(self, state: int) -> list[tuple[str, int]]:
        """Each agent's label and place."""
        pairs = zip(self.variables, self.values_in(state), strict=True)
        return [(it.label, place) for it, place in pairs if it.label and it.domain is None]

    def place_of(self, states: Any) -> Any:
        """The robot's place in a state, or in each of an array."""
        return states % self.places

    def with_place(self, state: Any, places: Any) -> Any:
        """A state with the robot put at another place. Either may be an array."""
        return state - self.place_of(state) + places

    def before_look(self, state: int) -> int:
        """The state in which an episode began, given that after its first look."""
        unmoved = math.prod(self.sizes[: self.rules.first])
        return state % unmoved + self.start - self.start % unmoved

    def facts_in(self, state: int) -> dict[str, str]:
        """What is known of each fact, in words."""
        names = self.value_names(state)[self.rules.first_fact :]
        return {it.name: name for it, name in zip(self.task.facts, names, strict=True)}

    def knowing(self, facts: Mapping[str, str]) -> int:
        """The start, with these values of facts, as `facts_in` words them."""
        values = self.values_in(self.start)
        for at, it in enumerate(self.task.facts, self.rules.first_fact):
            values[at] = it.domain.index(facts[it.name]) if it.name in facts else it.start
        return self.state_of(values)

    def state_name(self, state: int) -> str:
        """A state in words, such as `[0, 3] ghost [2, 2]` or `hall (door: true, keys: in lab)`."""
        words, names = [], self.value_names(state)
        for it, name in zip(self.variables[: self.rules.first], names, strict=False):
            words += [it.name if it.domain else it.label, name]
        known = ", ".join(map(": ".join, self.facts_in(state).items()))
        return " ".join(filter(None, [*words, known and f"({known})"]))

    def value_names(self, state: int) -> list[str]:
        """Each variable's value, as users write it."""
        return [
            self.topology.place_name(value) if it.domain is None else it.domain[value]
            for it, value in zip(self.variables, self.values_in(state), strict=True)
        ]

    # Actions

    @property
    def most_actions(self) -> int:
        """The most actions that any state offers."""
        return self.encoding.most_moves * (1 + self.has_camera)

    def action_counts(self, states: Ints) -> Ints:
        """How many actions each of these states offers."""
        return np.asarray(self.encoding.moves[self.place_of(states)] * (1 + self.has_camera))

    @property
    def has_camera(self) -> bool:
        return self.camera is not None

    def action_of(self, move: int, *, picture: bool) -> int:
        return move + self.encoding.most_moves * picture

    def move_and_picture(self, actions: Any) -> tuple[Any, Any]:
        """The two digits of an action, or of each of an array."""
        return actions % self.encoding.most_moves, actions >= self.encoding.most_moves

    def as_offered(self, state: int, action: int) -> int:
        """An action, or if its needs fail, the wait that it stands for."""
        return as_offered(self.encoding, state, action) if len(self.task.needs) else action

    def command(self, state: int, action: int) -> tuple[str, bool]:
        """An action as its move's name, and whether it takes a picture."""
        move, picture = self.move_and_picture(self.as_offered(state, action))
        return self.topology.moves_at(self.place_of(state))[move], bool(picture)

    def intended_end(self, state: int, action: int) -> int | None:
        """The place in which an action is meant to end, if the topology says."""
        ends, move = (
            self.topology.intended,
            self.move_and_picture(self.as_offered(state, action))[0],
        )
        return None if ends is None else int(ends[self.place_of(state), move])

    # Letters

    def letter(self, names: Iterable[str]) -> int:
        """The letter in which just these propositions hold."""
        return letter_of(names, self.propositions)

    def detected_beyond(self, names: Iterable[str]) -> list[str]:
        """The propositions that the map does not show, and that are not among these."""
        return sorted(set(names_in(~self.from_map, self.propositions)) - set(names))

    def map_letter(self, place: int) -> int:
        """What holds at a place by the map alone."""
        return self.map_letters[place] if self.from_map else 0

    @property
    def built_in(self) -> int:
        """The letter of all that the structure itself gives: by map, camera or variable."""
        labels = self.letter(name for it in self.variables for name in it.labels)
        return self.from_map | self.encoding.picture | labels

    # Factors

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """Each variable's in turn, and last that of the labels."""
        moves = max(len(self.topology.moves_at(place)) for place in range(self.places))
        known = {it.name: digit for it, digit in zip(self.variables, self._digits, strict=True)}
        known[MOVE] = Digit(ACTION, 1, moves)
        factors: list[Factor] = []
        for number, variable in enumerate(self.variables):
            parents = tuple(known[name] for name in variable.parents)
            known[variable.name + NEXT] = child = known[variable.name]._replace(source=NEXT_STATE)
            first_row = factors[-1].rows.stop if factors else 0
            if (fact := number - self.rules.first_fact) >= 0:
                sets = self.rules.sets[:, fact]
                factors.append(fact_factor(parents, child, first_row, self.task.facts[fact], sets))
            elif number == self.rules.first:
                factors.append(ActionFactor(parents, child, first_row, Prior.NONE, self.task.acts))
            else:
                factors.append(Factor(parents, child, first_row, variable.prior))
        parents = known[PLACE + NEXT], Digit(ACTION, moves, 2)
        hidden = self.letter(() if self.camera is None else [PICTURE, *self.camera])
        return *factors, LabelFactor(parents, None, factors[-1].rows.stop, Prior.NONE, hidden)

    @property
    def moves(self) -> Factor:
        """The factor for where a move ends. Its first parents are the place and the move."""
        return self.factors[0]

    @property
    def labels(self) -> LabelFactor:
        return cast(LabelFactor, self.factors[-1])

    @property
    def task_factors(self) -> tuple[TaskFactor, ...]:
        return cast(tuple[TaskFactor, ...], self.factors[self.rules.first : -1])

    def rows_in(self, states: Any, actions: Any, next_states: Any) -> Ints:
        """[factor, step]: the row that it draws from. That is -1 for what LOOK leaves alone."""
        moved, rows = np.maximum(actions, 0), []
        for it in self.factors:
            if isinstance(it, TaskFactor):
                rows.append(it.row_in(states, actions, next_states))
            else:
                row = it.row_in(states, moved, next_states)
                rows.append(np.where((actions == LOOK) & (it is not self.labels), -1, row))
        return np.array(rows)

    def shared(self, visits: Floats) -> Floats:
        """[row]: the visits, where each row of a fact or an action has those of all its family."""
        if not self.task:
            return visits
        tries = visits.copy()
        for it in self.task_factors:
            family = it.families - GIVEN
            of_family = np.bincount(family, visits[it.rows])
            tries[it.rows] = np.where(family, of_family[family], COUNTLESS)
        if len(acts := self.task.acts):
            tries[self.moves.rows][acts > 0] = tries[self.task_factors[0].rows][acts[acts > 0]]
        return tries

    @property
    def rows(self) -> int:
        """How many rows all factors have."""
        return int(self.labels.rows.stop)

    @cached_property
    def meant_seconds(self) -> Floats:
        """[row of the moves]: how long the step is meant to take."""
        seconds = np.zeros(self.moves.sizes)
        seconds.T[...] = np.transpose(self.topology.move_seconds)
        return seconds.ravel()

    @property
    def step_seconds(self) -> float | None:
        """How long every step takes. None where each move has a duration of its own, to learn."""
        seconds = self.topology.move_seconds
        return None if isinstance(seconds, np.ndarray) else seconds

    def row_in_words(self, row: int) -> tuple[str, str | None]:
        """The place that a row is about, and for a row of the moves, the move."""
        factor = next(it for it in self.factors if row < it.rows.stop)
        if isinstance(factor, TaskFactor):
            place, action = factor.about(row, self.task)
            return self.topology.place_name(place), action
        first, *others = map(int, factor.parents_in(np.array(row)))
        move = self.topology.moves_at(first)[others[0]] if factor is self.moves else None
        return self.topology.place_name(first % self.places), move

    def rows_tried_by(self, states: Ints, actions: Ints) -> Ints:
        """The row that each action is a try of: its move's, but for a picture while waiting."""
        places, (moves, pictures) = self.place_of(states), self.move_and_picture(actions)
        only_looks = pictures & (moves == self.encoding.cautious[places])
        rows = np.where(only_looks, self.labels.row(places, 1), self.moves.row_in(states, actions))
        return np.asarray(rows)

    def plausible_weights(self, *, may_slip: bool) -> Sequence[Weights] | None:
        """For each variable, entries for all that geometry allows, if geometry says."""
        return None

    # For policy files and kernels

    def describe(self) -> dict[str, Any]:
        """As JSON, all that gives the numbers of states, actions and rows their meaning."""
        own = self.variables[: self.rules.first]
        variables = [[it.name, it.domain and [*it.domain], [*it.parents]] for it in own]
        more = {"variables": variables[1:] and variables, "camera": self.has_camera}
        more = {key: value for key, value in more.items() if value}
        return self.topology.describe() | more | self.task.describe()

    def unlike(self, other: dict[str, Any], owner: str) -> str | None:
        """In words, how the world that a policy or a log describes differs, if it does."""
        if (theirs := other.get("type")) != (ours := self.describe()["type"]):
            return f"its type is {theirs}, and the mission's is {ours}"
        difference = self.difference(other)
        return difference and difference.replace("only the policy ", f"only {owner} ")

    def difference(self, other: dict[str, Any]) -> str | None:
        """In words, how the world of the same type that a policy describes differs, if it does."""
        if in_parts := self.task.difference(other) or self.topology.difference(other):
            return in_parts
        if (has_camera := other.get("camera", False)) != self.has_camera:
            return f"only {'the policy' if has_camera else 'the mission'} has a camera"
        for key in ("variables", "agents"):
            if (theirs := other.get(key)) != (ours := self.describe().get(key)):
                return f"its {key} are {theirs}, and the mission's are {ours}"
        return None

    @cached_property
    def rules(self) -> Rules:
        """The task for kernels."""
        bits = [self.propositions.index(it.name) for it in self.task.facts]
        return self.task.rules(len(self.variables), self.places, self.start, bits)

    @cached_property
    def encoding(self) -> Encoding:
        """The structure for kernels."""
        topology, places, factors = self.topology, np.arange(self.places), self.factors
        moves = [topology.moves_at(place) for place in range(self.places)]
        cautious = [names.index(topology.cautious_move(at)) for at, names in enumerate(moves)]
        letters = [np.zeros(0, np.int64)]
        for it, digit in zip(self.variables[1:], self._digits[1:], strict=True):
            holds = it.holds(*np.meshgrid(places, np.arange(digit.size), indexing="ij"))
            own = [0] * it.names_values + [self.letter([name]) for name in it.labels]
            letters.append((holds * np.array(own or [0])).ravel())
        first_letters = np.cumsum([0, *map(len, letters[:-1])])
        first_parents = np.cumsum([0, *(len(factor.parents) for factor in factors)])
        return Encoding(
            most_moves=self.moves.sizes[1],
            moves=np.array([len(names) for names in moves], np.int64),
            cautious=np.array(cautious, np.int64),
            picture=self.letter([PICTURE] * self.has_camera),
            needs_picture=self.labels.needs_picture,
            obscuring=self.letter(self.agents),
            variables=np.column_stack([np.array(self._digits)[:, 1:], first_letters]),
            letters=np.concatenate(letters),
            factors=np.column_stack(
                [[*(it.first_row for it in factors), self.rows], first_parents]
            ),
            parents=np.array([parent for factor in factors for parent in factor.parents]),
            rules=self.rules,
        )

    @cached_property
    def _digits(self) -> list[Digit]:
        sizes = self.sizes
        return [Digit(STATE, math.prod(sizes[:at]), size) for at, size in enumerate(sizes)]
