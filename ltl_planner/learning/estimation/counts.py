"""How often each outcome was seen, and the world that this suggests.

The three parts of a step are counted apart, as `Dynamics` has them: every step into a place
informs its labels, whatever the move. Counts do not depend on the formula.
"""

from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats, Ints, kernel
from ltl_planner.kernels.index import Index, add, index_of, keys_in, padded, with_room
from ltl_planner.logic.letters import MAX_PROPOSITIONS
from ltl_planner.worlds.dynamics import Dynamics, agent_row, label_row, move_row, table_rows
from ltl_planner.worlds.encoding import (
    Encoding,
    agent_place,
    agents_met,
    move_of,
    place_of,
    takes_picture,
)
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Table, table_from_weights

MOVES, LABELS, AGENTS = 0, 1, 2
# Marks a letter seen beside an agent, whose label hides whether the place has that label too.
OBSCURED = 1 << MAX_PROPOSITIONS
# The most outcomes that one step adds: its move, its letter, and one for each agent.
ROOM_FOR_A_STEP = 128


class Tallies(NamedTuple):
    """Counts as plain arrays. Where a key is given twice, its counts add up."""

    keys: Ints  # [outcome, 3]: table, row and value
    times: Floats  # [outcome]


class Counts(NamedTuple):
    """A count for each (table, row, value) that was seen."""

    seen: Index
    times: Floats  # [row of `seen`]
    first_row: Ints  # [table]: where its rows begin in `visits`
    visits: Floats  # [row of any table]: the sum of its counts


def new_counts(encoding: Encoding, old: Tallies | None = None) -> Counts:
    """No counts, or these, whose keys must be distinct."""
    seen = index_of(old.keys if old else None)
    count = padded(old.times if old else np.zeros(0), len(seen.keys))
    first_row = np.cumsum([0, *table_rows(encoding)])
    visits = np.bincount(rows_of(encoding, seen.keys), count, int(first_row[-1]))
    return Counts(seen, count, first_row, visits.astype(float))


def rows_of(encoding: Encoding, keys: Ints) -> Ints:
    """Each key's row, with the three tables' rows numbered in one run."""
    return np.asarray(np.cumsum([0, *table_rows(encoding)])[keys[:, 0]] + keys[:, 1])


def counts_with_room(counts: Counts) -> Counts:
    """The same counts, with room for one more step."""
    seen = with_room(counts.seen, ROOM_FOR_A_STEP)
    return counts._replace(seen=seen, times=padded(counts.times, len(seen.keys)))


def tallies(counts: Counts) -> Tallies:
    """Each (table, row, value) that was seen, and how often."""
    keys = keys_in(counts.seen)
    return Tallies(keys, counts.times[: len(keys)])


def joined(one: Tallies, other: Tallies) -> Tallies:
    """Both, one after the other."""
    return Tallies(np.concatenate([one.keys, other.keys]), np.concatenate([one.times, other.times]))


def merged(seen: Tallies) -> Tallies:
    """The same counts, with each key once."""
    keys, key = np.unique(seen.keys, axis=0, return_inverse=True)
    return Tallies(keys, np.bincount(key.ravel(), seen.times).astype(np.float64))


@kernel
def _tally(counts: Counts, table: int, row: int, value: int) -> float:
    counts.times[add(counts.seen, table, row, value)] += 1
    counts.visits[counts.first_row[table] + row] += 1
    return float(counts.visits[counts.first_row[table] + row])


@kernel
def count_letter(
    counts: Counts, encoding: Encoding, state: int, picture: bool, letter: int
) -> float:
    """Count what a place showed, and say how often it has been seen that way."""
    met = agents_met(encoding, state)
    own = letter & ~met & ~encoding.picture | (OBSCURED if met else 0)
    return _tally(counts, LABELS, label_row(place_of(encoding, state), picture), own)


@kernel
def count_step(
    counts: Counts, encoding: Encoding, before: int, action: int, state: int, letter: int
) -> float:
    """Count a step, and say how often its least known part has been seen."""
    place = place_of(encoding, state)
    row = move_row(encoding, place_of(encoding, before), move_of(encoding, action))
    fewest = _tally(counts, MOVES, row, place)
    for agent in range(len(encoding.agent_labels)):
        row = agent_row(encoding, agent, place, agent_place(encoding, before, agent))
        fewest = min(fewest, _tally(counts, AGENTS, row, agent_place(encoding, state, agent)))
    return min(
        fewest, count_letter(counts, encoding, state, takes_picture(encoding, action), letter)
    )


@kernel
def tries_of(counts: Counts, encoding: Encoding, state: int, action: int) -> float:
    """How often an action's move was tried from the robot's place."""
    return float(
        counts.visits[move_row(encoding, place_of(encoding, state), move_of(encoding, action))]
    )


def tries_by_action(counts: Counts, encoding: Encoding) -> Floats:
    """[place, action]: how often its move was tried; for a picture at rest, how often taken."""
    moves, labels, _ = np.split(counts.visits, counts.first_row[1:3])
    tries = np.tile(moves.reshape(encoding.places, -1), 2 if encoding.picture else 1)
    if encoding.picture:
        tries[np.arange(encoding.places), encoding.most_moves + encoding.cautious] = labels[1::2]
    return tries


def with_map_letters(structure: Structure, seen: Tallies) -> Tallies:
    """These counts, and for each place that was never seen, one of what the map shows there."""
    unseen = np.setdiff1d(np.arange(structure.places), seen.keys[seen.keys[:, 0] == LABELS, 1] // 2)
    letters = (
        np.array(structure.map_letters)[unseen] if structure.from_map else np.zeros_like(unseen)
    )
    keys = np.column_stack([np.full_like(unseen, LABELS), 2 * unseen, letters])
    return joined(seen, Tallies(keys, np.ones(len(keys))))


def places_seen(world: Dynamics) -> Ints:
    """The places whose letters an estimate knows: those where the robot has been."""
    return np.unique(world.labels.row // 2)


def estimate(encoding: Encoding, seen: Tallies) -> Dynamics:
    """The world whose probabilities are the frequencies seen."""
    keys, count = seen
    moves, labels, agents = (
        (keys[is_in, 1], keys[is_in, 2], count[is_in])
        for is_in in (keys[:, 0] == table for table in (MOVES, LABELS, AGENTS))
    )
    move_rows, _, agent_rows = table_rows(encoding)
    return Dynamics(
        encoding,
        table_from_weights(move_rows, *moves),
        _estimate_labels(encoding, *labels),
        table_from_weights(agent_rows, *agents),
    )


def _estimate_labels(encoding: Encoding, row: Ints, letter: Ints, count: Floats) -> Table:
    """Steps with and without a picture share what they say of all that needs none.

    Counted apart, noise would make a hazard look smaller with the camera on, or off.
    """
    is_clear = letter & OBSCURED == 0
    is_used = is_clear | ~np.isin(row // 2, row[is_clear] // 2)
    row, letter, count = row[is_used], letter[is_used] & ~OBSCURED, count[is_used]
    pictured = row % 2 == 1
    plains, rank = np.unique(letter & ~encoding.needs_picture, return_inverse=True)
    pairs, pair = np.unique(rank * encoding.places + row // 2, return_inverse=True)
    place, plain = pairs % encoding.places, plains[pairs // encoding.places]
    in_all = np.bincount(pair, count, len(pairs))
    in_pictures = np.bincount(pair, count * pictured, len(pairs))
    split = count[pictured] * in_all[pair[pictured]] / in_pictures[pair[pictured]]
    return table_from_weights(
        2 * encoding.places,
        np.concatenate([2 * place, 2 * place + 1, row[pictured]]),
        np.concatenate([plain, plain, letter[pictured]]),
        np.concatenate([in_all, in_all * (in_pictures == 0), split]),
    )
