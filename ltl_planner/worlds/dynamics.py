"""A world's probabilities: its mission file's, or a learner's estimate of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints, kernel
from ltl_planner.worlds.encoding import LOOK, Encoding, label_row, letter_shown, row_of, value_of
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Table, Weights, joined, table_from
from ltl_planner.worlds.transition import Transition


class Dynamics(NamedTuple):
    """A probabilistically labelled MDP in factored form: one table holds all factors' rows.

    An estimate has empty rows. Nothing is known to follow an empty row of the moves or the labels,
    and any other variable keeps its value there.
    """

    encoding: Encoding
    table: Table
    seconds: Floats  # [row of the moves]: how long the step takes

    @property
    def moves(self) -> Weights:
        return self.table.part(slice(*self.encoding.factors[:2, 0]))

    @property
    def labels(self) -> Weights:
        return self.table.part(self._label_rows)

    def with_labels(self, labels: Weights) -> "Dynamics":
        return self._replace(table=self.table.with_part(self._label_rows, labels))

    @property
    def _label_rows(self) -> slice:
        return slice(*self.encoding.factors[-2:, 0])


class Outcomes(NamedTuple):
    """Room for all that may follow one action."""

    state: Ints
    letter: Ints
    probability: Floats


def dynamics_of(structure: Structure, *parts: Weights) -> Dynamics:
    """The world whose probabilities, in each row, are in proportion to these weights."""
    table = table_from(structure.rows, joined(*parts))
    return Dynamics(structure.encoding, table, structure.meant_seconds)


def with_task(structure: Structure, dynamics: Dynamics, parameters: Sequence[Floats]) -> Dynamics:
    """The world whose facts and actions go by these parameters, which are each factor's."""
    if not (factors := structure.task_factors):
        return dynamics
    parts = [it.at(own, dynamics.seconds) for it, own in zip(factors, parameters, strict=True)]
    rows = slice(factors[0].first_row, factors[-1].rows.stop)
    return dynamics._replace(table=dynamics.table.with_part(rows, joined(*parts)))


def require_whole(structure: Structure, dynamics: Dynamics) -> None:
    """A simulator cannot draw from an empty row. Only moves that are not offered may have one."""
    is_empty = np.diff(dynamics.table.first) == 0
    is_offered = np.arange(structure.encoding.most_moves) < structure.encoding.moves[:, None]
    structure.moves.by_parents(is_empty)[~is_offered] = False
    names = [*(variable.name for variable in structure.variables), "labels"]
    for name, factor in zip(names, structure.factors, strict=True):
        if len(rows := np.argwhere(factor.by_parents(is_empty))):
            raise ValueError(f'"{name}" has no weights where its parents are {rows[0].tolist()}.')


def narrowed(dynamics: Dynamics, propositions: int) -> Dynamics:
    """The same world with labels for these propositions alone, and so with fewer outcomes."""
    labels = dynamics.labels
    return dynamics.with_labels(labels._replace(value=labels.value & propositions))


def without_slip(structure: Structure, dynamics: Dynamics) -> Dynamics | None:
    """The same world in which moves end where they are meant to, if the topology says where."""
    if (ends := structure.topology.intended) is None:
        return None
    moves = structure.moves
    as_meant = moves.weights(ends.reshape(ends.shape + (1,) * (len(moves.parents) - 1)), 1.0)
    return dynamics._replace(table=dynamics.table.with_part(moves.rows, as_meant))


def most_outcomes(dynamics: Dynamics) -> int:
    """A bound on how many outcomes one action has."""
    widest = np.maximum.reduceat(np.diff(dynamics.table.first), dynamics.encoding.factors[:-1, 0])
    return int(math.prod(widest.clip(1, None).tolist()))


def room_for_outcomes(dynamics: Dynamics) -> Outcomes:
    """The arrays that `list_outcomes` fills."""
    size = most_outcomes(dynamics)
    return Outcomes(np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size))


def is_possible(dynamics: Dynamics, step: Transition, room: Outcomes) -> bool:
    """Whether a world gives a step any chance."""
    count = list_outcomes(dynamics, step.state, step.action, room)
    return bool(
        np.any((room.state[:count] == step.next_state) & (room.letter[:count] == step.letter))
    )


@kernel
def seconds_of(dynamics: Dynamics, state: int, action: int) -> float:
    """How long an action takes. The first look takes no time."""
    if action == LOOK:
        return 0.0
    return float(dynamics.seconds[row_of(dynamics.encoding, 0, state, action, 0)])


@kernel
def list_outcomes(dynamics: Dynamics, state: int, action: int, out: Outcomes) -> int:
    """Fill `out` with all that may follow an action, and say how many outcomes that is.

    This is the chain rule: each factor in turn splits the outcomes so far by its child's value.
    """
    labels, count = len(dynamics.encoding.variables), 1
    out.state[0], out.probability[0] = state, 1.0
    for factor in range(dynamics.encoding.rules.first if action == LOOK else 0, labels + 1):
        count, total = _look_up_rows(dynamics, factor, state, action, out, count)
        _split(dynamics, factor, action, out, count, total)
        count = total
    return count


@kernel
def _look_up_rows(
    dynamics: Dynamics, factor: int, state: int, action: int, out: Outcomes, count: int
) -> tuple[int, int]:
    """Note each outcome's row in `out.letter`. Give how many go on, and what they split into."""
    encoding, first, kept, total = dynamics.encoding, dynamics.table.first, 0, 0
    if_empty = 1 if 0 < factor < len(encoding.variables) else 0
    for old in range(count):
        if factor < len(encoding.variables):
            row = row_of(encoding, factor, state, action, out.state[old])
        else:
            row = label_row(encoding, action, out.state[old])
        ways = max(first[row + 1] - first[row], if_empty)
        if ways > 0:
            out.state[kept], out.probability[kept] = out.state[old], out.probability[old]
            out.letter[kept] = row
            kept, total = kept + 1, total + ways
    return kept, total


@kernel
def _split(
    dynamics: Dynamics, factor: int, action: int, out: Outcomes, count: int, total: int
) -> None:
    encoding, table, new = dynamics.encoding, dynamics.table, total
    for old in range(count - 1, -1, -1):  # Backwards, as the new ones overwrite the old.
        after, row, chance = out.state[old], out.letter[old], out.probability[old]
        if table.first[row] == table.first[row + 1]:
            new -= 1
            out.state[new], out.probability[new] = after, chance
        for entry in range(table.first[row + 1] - 1, table.first[row] - 1, -1):
            new -= 1
            out.state[new], out.probability[new] = after, chance * table.probability[entry]
            if factor < len(encoding.variables):
                change = table.value[entry] - value_of(encoding, after, factor)
                out.state[new] += change * encoding.variables[factor, 0]
            else:
                out.letter[new] = letter_shown(encoding, action, after, table.value[entry])
