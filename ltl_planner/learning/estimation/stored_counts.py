"""Counts as a policy file keeps them: keys of a table, a row within that, and a value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.durations import MOST_SECONDS
from ltl_planner.common.errors import InputError, listed
from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.logic.letters import respelled
from ltl_planner.policy.integrity import are_distinct, within
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.worlds.encoding import OBSCURED
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights, merged

# The file's tables. The last has the rows of all variables but the place.
_MOVES, _LABELS, _OTHERS = range(3)


def tables_of(structure: Structure, seen: Weights, seconds: Floats) -> dict[str, NDArray[Any]]:
    """The arrays that `counts_in` and `seconds_in` read."""
    is_in = [seen.is_in(structure.moves.rows), seen.is_in(structure.labels.rows)]
    table = np.select(is_in, [_MOVES, _LABELS], _OTHERS)
    row = seen.row - _spans(structure)[table, 0]
    tables = {"outcomes": np.column_stack([table, row, seen.value]), "counts": seen.weight.copy()}
    return tables if structure.step_seconds else tables | {"seconds": seconds}


def seconds_in(policy: Policy, tables: Mapping[str, NDArray[Any]], structure: Structure) -> Floats:
    """A policy's mean duration of each move."""
    meant = structure.meant_seconds
    seconds = tables.get("seconds", meant)
    is_sound = (seconds.shape, seconds.dtype) == (meant.shape, meant.dtype)
    if not (is_sound and np.all((seconds > 0) & (seconds <= MOST_SECONDS))):
        raise damaged(policy.source, "its durations are malformed")
    return seconds


def require_detections(policy: Policy, structure: Structure) -> None:
    """Refuse counts that would pass for the absence of something that was never looked for."""
    if unseen := structure.detected_beyond(policy.propositions):
        raise InputError(
            f"{policy.source}: this policy's experience says nothing of {listed(unseen)}. "
            "Learn this mission from nothing."
        )


def counts_in(policy: Policy, tables: Mapping[str, NDArray[Any]], structure: Structure) -> Weights:
    """A policy's counts, in the letters of this structure. What its map shows, the map decides."""
    seen = _checked(tables.get("outcomes"), tables.get("counts"), structure)
    if seen is None:
        raise damaged(policy.source, "its counts are malformed")
    is_label = seen.is_in(structure.labels.rows)
    rows, letters, _ = seen.where(is_label)
    letters = letters & OBSCURED | respelled(letters, policy.propositions, structure.propositions)
    if structure.from_map:
        shown = np.array(structure.map_letters)[structure.labels.places_in(rows)]
        letters = letters & ~structure.from_map | shown
    seen.value[is_label] = letters
    return merged(seen)


def _checked(
    keys: NDArray[Any] | None, count: NDArray[Any] | None, structure: Structure
) -> Weights | None:
    if keys is None or count is None or count.dtype != np.float64 or count.ndim != 1:
        return None
    if keys.shape != (count.size, 3) or not within(keys, 0, 2**63 - 1):
        return None
    if not (within(keys[:, 0], 0, 3) and are_distinct(keys)):
        return None
    first, end = _spans(structure)[keys[:, 0]].T
    if not np.all((keys[:, 1] < end - first) & (count > 0) & (count < 2.0**60)):
        return None
    seen = Weights(first + keys[:, 1], keys[:, 2].copy(), count)
    are_values = (
        factor.child is None or within(seen.within(factor.rows).value, 0, factor.child.size)
        for factor in structure.factors
    )
    return seen if all(are_values) else None


def _spans(structure: Structure) -> Ints:
    """[table, 2]: where its rows begin and end among those of all factors."""
    moves, labels = structure.moves.rows, structure.labels.rows
    return np.array([(0, moves.stop), (labels.start, labels.stop), (moves.stop, labels.start)])
