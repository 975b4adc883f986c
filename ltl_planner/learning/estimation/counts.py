"""Counts: the sum of all transitions seen, and the maximum-likelihood world that they give.

Each factor is counted apart, so every step into a place informs its labels, whatever the move.
Counts do not depend on the formula.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.kernels.compiled import Floats, kernel
from ltl_planner.kernels.index import Index, add, index_of, keys_in, padded, with_room
from ltl_planner.learning.estimation.task_fit import fitted_task
from ltl_planner.worlds.dynamics import Dynamics, dynamics_of, with_task
from ltl_planner.worlds.encoding import LOOK, Encoding, label_row, labels_drawn, row_of, value_of
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights, joined
from ltl_planner.worlds.transition import Transition

# A step adds at most one entry for each factor, and a state has fewer than 64 digits.
ROOM_FOR_A_STEP = 128


class Counts(NamedTuple):
    """A count for each value that was seen in each row of the world's factors."""

    seen: Index  # (row, value, 0)
    times: Floats  # [entry of `seen`]
    visits: Floats  # [row]: the sum of its counts
    seconds: Floats  # [row of the moves]: the mean of its steps' durations

    @property
    def weights(self) -> Weights:
        row, value, _ = keys_in(self.seen).T
        return Weights(row, value, self.times[: len(row)])


def new_counts(structure: Structure, old: Weights, seconds: Floats) -> Counts:
    """Counts that go on from these, whose entries must be distinct."""
    seen = index_of(np.column_stack([old.row, old.value, np.zeros_like(old.row)]))
    times = padded(old.weight, len(seen.keys))
    return Counts(seen, times, visits_in(structure, old), seconds.copy())


def visits_in(structure: Structure, seen: Weights) -> Floats:
    """[row]: the sum of its counts."""
    return np.bincount(seen.row, seen.weight, structure.rows).astype(np.float64)


def counts_with_room(counts: Counts) -> Counts:
    """The same counts, with room for one more step."""
    seen = with_room(counts.seen, ROOM_FOR_A_STEP)
    return counts._replace(seen=seen, times=padded(counts.times, len(seen.keys)))


@kernel
def count_step(counts: Counts, encoding: Encoding, step: Transition) -> float:
    """Add a step, and say how often the least known of its rows has been visited."""
    fewest = np.inf
    for variable in range(len(encoding.variables)):
        row = row_of(encoding, variable, step.state, step.action, step.next_state)
        fewest = min(fewest, _count(counts, row, value_of(encoding, step.next_state, variable)))
        if variable == 0 and step.seconds != counts.seconds[row]:
            mean, tries = counts.seconds[row], counts.visits[row]
            counts.seconds[row] = (
                mean + (step.seconds - mean) / tries if tries > 1 else step.seconds
            )
    return min(fewest, count_letter(counts, encoding, step.action, step.next_state, step.letter))


@kernel
def count_while_room(counts: Counts, encoding: Encoding, steps: NDArray[Any]) -> int:
    """Add steps that have a transition's fields, or looks, and say how many there was room for."""
    for done in range(len(steps)):
        if counts.seen.size[0] + ROOM_FOR_A_STEP > len(counts.seen.keys):
            return done
        it = steps[done]
        if it.action == LOOK:
            count_letter(counts, encoding, it.action, it.next_state, it.letter)
        else:
            step = Transition(it.state, it.action, it.next_state, it.letter, it.seconds)
            count_step(counts, encoding, step)
    return len(steps)


@kernel
def count_letter(counts: Counts, encoding: Encoding, action: int, state: int, letter: int) -> float:
    """Add what a place showed after an action or LOOK, and say how often it was seen that way."""
    for variable in range(encoding.rules.first, len(encoding.variables) * (action == LOOK)):
        row = row_of(encoding, variable, encoding.rules.start, action, state)
        _count(counts, row, value_of(encoding, state, variable))
    row = label_row(encoding, action, state)
    return _count(counts, row, labels_drawn(encoding, state, letter))


@kernel
def _count(counts: Counts, row: int, value: int) -> float:
    counts.times[add(counts.seen, row, value, 0)] += 1
    counts.visits[row] += 1
    return float(counts.visits[row])


@kernel
def tries_of(counts: Counts, encoding: Encoding, state: int, action: int) -> float:
    """How often an action's move was tried from the robot's place."""
    return float(counts.visits[row_of(encoding, 0, state, action, 0)])


def with_map_letters(structure: Structure, seen: Weights) -> Weights:
    """These counts, and for each place that was never seen, one of what the map shows there."""
    labels = structure.labels
    places = labels.places_in(seen.within(labels.rows).row)
    unseen = np.setdiff1d(np.arange(structure.places), places)
    letters = np.array(structure.map_letters)[unseen] if structure.from_map else 0 * unseen
    return joined(seen, Weights(labels.plain_rows(unseen), letters, np.ones(len(unseen))))


def estimate(structure: Structure, seen: Weights, seconds: Floats | None = None) -> Dynamics:
    """The world whose probabilities are the frequencies seen, and whose moves take so long."""
    seconds = structure.meant_seconds if seconds is None else seconds
    is_label, acts = seen.is_in(structure.labels.rows), np.flatnonzero(structure.task.acts)
    stays = Weights(acts, structure.moves.parents_in(acts)[0], np.ones(len(acts)))
    others = seen.where(~is_label & ~np.isin(seen.row, acts))
    world = dynamics_of(structure, stays, others, structure.labels.tied(seen.where(is_label)))
    return with_task(
        structure, world._replace(seconds=seconds), fitted_task(structure, seen, seconds)
    )
