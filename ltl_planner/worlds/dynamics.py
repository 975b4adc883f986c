"""A world's probabilities: its mission file's, or a learner's estimate of them.

A step has three independent parts, each a table: where the robot's move ends, where each
agent goes then, and which letter the robot's new place shows.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints, kernel
from ltl_planner.worlds.encoding import (
    Encoding,
    agent_digit,
    agent_place,
    agents_met,
    as_seen,
    move_of,
    place_of,
    takes_picture,
)
from ltl_planner.worlds.table import Table, entries, table_from_rows, table_from_weights

# In place of an action: the look that begins an episode, where nothing moves.
LOOK = -1

Labels = Mapping[int, float]  # letter → probability


class Dynamics(NamedTuple):
    """A probabilistically labelled MDP."""

    encoding: Encoding
    moves: Table  # `move_row` → the robot's next place
    labels: Table  # `label_row` → the letter, before agents and the camera have their say
    agents: Table  # `agent_row` → the agent's next place; it stays where the row is empty


class Outcomes(NamedTuple):
    """Room for all that may follow one action."""

    state: Ints
    letter: Ints
    probability: Floats


def table_rows(encoding: Encoding) -> tuple[int, int, int]:
    """How many rows the tables of moves, labels and agents have."""
    places = encoding.places
    return places * encoding.most_moves, places * 2, places * places * len(encoding.agent_labels)


@kernel
def move_row(encoding: Encoding, place: int, move: int) -> int:
    """The row for a move from a place."""
    return place * encoding.most_moves + move


@kernel
def label_row(place: int, picture: bool) -> int:
    """The row for a step that ends at a place."""
    return 2 * place + picture


@kernel
def agent_row(encoding: Encoding, agent: int, robot_at: int, agent_at: int) -> int:
    """The row for an agent's step, once the robot has moved."""
    return (agent * encoding.places + robot_at) * encoding.places + agent_at


def label_table(labels: Sequence[Labels]) -> Table:
    """The table for a world whose places have these labels."""
    rows = ((2 * place + picture, of) for place, of in enumerate(labels) for picture in (0, 1))
    return table_from_rows(2 * len(labels), rows)


def narrowed(dynamics: Dynamics, propositions: int) -> Dynamics:
    """The same world with labels for these propositions alone, and so with fewer outcomes."""
    labels = dynamics.labels
    rows, letters = len(labels.first) - 1, labels.value & propositions
    return dynamics._replace(
        labels=table_from_weights(rows, labels.row, letters, labels.probability)
    )


def most_outcomes(dynamics: Dynamics) -> int:
    """A bound on how many outcomes one action has."""
    of_agents = int(max(1, dynamics.agents.widest) ** len(dynamics.encoding.agent_labels))
    return max(1, dynamics.moves.widest) * max(1, dynamics.labels.widest) * of_agents


def room_for_outcomes(dynamics: Dynamics) -> Outcomes:
    """The arrays that `list_outcomes` fills."""
    size = most_outcomes(dynamics)
    return Outcomes(np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size))


@kernel
def list_outcomes(dynamics: Dynamics, state: int, action: int, out: Outcomes) -> int:
    """Fill `out` with all that may follow an action, and say how many outcomes that is."""
    encoding = dynamics.encoding
    if action == LOOK:
        out.state[0], out.probability[0] = state, 1.0
        return _branch_on_letters(dynamics, False, out, 0, 1)
    count = 0
    row = move_row(encoding, place_of(encoding, state), move_of(encoding, action))
    for entry in entries(dynamics.moves, row):
        begin, count = count, count + 1
        out.state[begin] = state - place_of(encoding, state) + dynamics.moves.value[entry]
        out.probability[begin] = dynamics.moves.probability[entry]
        for agent in range(len(encoding.agent_labels)):
            count = _branch_on_agent(dynamics, agent, out, begin, count)
        count = _branch_on_letters(dynamics, takes_picture(encoding, action), out, begin, count)
    return count


@kernel
def _branch_on_agent(dynamics: Dynamics, agent: int, out: Outcomes, begin: int, end: int) -> int:
    """Split the outcomes from `begin` to `end` by an agent's step, and give their new end."""
    encoding, table = dynamics.encoding, dynamics.agents
    here = agent_place(encoding, out.state[begin], agent)
    row = agent_row(encoding, agent, place_of(encoding, out.state[begin]), here)
    ways, size = len(entries(table, row)), end - begin
    for way in range(ways - 1, -1, -1):  # Backwards, as way 0 overwrites the originals.
        entry = table.first[row] + way
        shift = (table.value[entry] - here) * agent_digit(encoding, agent)
        for old in range(begin, end):
            out.state[old + way * size] = out.state[old] + shift
            out.probability[old + way * size] = out.probability[old] * table.probability[entry]
    return begin + max(1, ways) * size


@kernel
def _branch_on_letters(
    dynamics: Dynamics, picture: bool, out: Outcomes, begin: int, end: int
) -> int:
    """Split the outcomes from `begin` to `end` by the place's letter, and give their new end."""
    encoding, table = dynamics.encoding, dynamics.labels
    row = label_row(place_of(encoding, out.state[begin]), picture)
    ways, size = len(entries(table, row)), end - begin
    for way in range(ways - 1, -1, -1):
        entry = table.first[row] + way
        for old in range(begin, end):
            new, letter = (
                old + way * size,
                table.value[entry] | agents_met(encoding, out.state[old]),
            )
            out.state[new], out.letter[new] = out.state[old], as_seen(encoding, letter, picture)
            out.probability[new] = out.probability[old] * table.probability[entry]
    return begin + ways * size
