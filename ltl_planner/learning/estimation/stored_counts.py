"""Counts from a policy file: reading them, and doubting them in a world that may have changed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.errors import InputError, listed
from ltl_planner.learning.estimation.bayes_factor import bayes_factor_rejects
from ltl_planner.learning.estimation.counts import (
    LABELS,
    OBSCURED,
    Tallies,
    joined,
    merged,
    rows_of,
)
from ltl_planner.logic.letters import names_in, respelled
from ltl_planner.policy.integrity import are_distinct, within
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.worlds.dynamics import table_rows
from ltl_planner.worlds.encoding import Encoding
from ltl_planner.worlds.structure import Structure


def counts_in(policy: Policy, tables: Mapping[str, NDArray[Any]], structure: Structure) -> Tallies:
    """A policy's counts, in the letters of this shape. What its map shows, the map decides."""
    detected = names_in(~structure.from_map, structure.propositions)
    if unseen := sorted(set(detected) - set(policy.propositions)):
        raise InputError(
            f"{policy.source}: this policy's experience says nothing of {listed(unseen)}. "
            "Learn this mission from nothing."
        )
    keys, count = tables.get("outcomes"), tables.get("counts")
    if keys is None or count is None or not _are_counts(keys, count, structure):
        raise damaged(policy.source, "its counts are malformed")
    keys, is_letter = keys.copy(), keys[:, 0] == LABELS
    letters = keys[is_letter, 2]
    letters = letters & OBSCURED | respelled(letters, policy.propositions, structure.propositions)
    if structure.from_map:
        letters = (
            letters & ~structure.from_map | np.array(structure.map_letters)[keys[is_letter, 1] // 2]
        )
    keys[is_letter, 2] = letters
    return merged(Tallies(keys, count))


def _are_counts(keys: NDArray[Any], count: NDArray[Any], structure: Structure) -> bool:
    if count.dtype != np.float64 or keys.shape != (count.size, 3) or count.ndim != 1:
        return False
    if not (within(keys[:, 0], 0, 3) and within(keys, 0, 2**63 - 1) and are_distinct(keys)):
        return False
    rows = np.array(table_rows(structure.encoding))[keys[:, 0]]
    is_place = (keys[:, 0] == LABELS) | (keys[:, 2] < structure.places)
    return bool(np.all((keys[:, 1] < rows) & is_place & (count > 0) & (count < 2.0**60)))


def with_inherited(own: Tallies, old: Tallies, weight: float, encoding: Encoding) -> Tallies:
    """Own counts, and old ones worth at most `weight` in each row that the own do not refute.

    Were it only outweighed, an obstacle that has gone would stay a risk for ever.
    """
    rows = sum(table_rows(encoding))
    own_row, old_row = rows_of(encoding, own.keys), rows_of(encoding, old.keys)
    total = np.bincount(old_row, old.times, rows)
    outcome = np.unique(joined(own, old).keys, axis=0, return_inverse=True)[1].ravel()
    chance = np.zeros(len(outcome))
    chance[outcome[len(own_row) :]] = old.times / total[old_row]
    is_stale = bayes_factor_rejects(
        own_row, own.keys[:, 2], own.times, chance[outcome[: len(own_row)]], rows
    )
    # A place's two rows of letters, with a picture and without, stand or fall together.
    _, letters, _ = np.split(is_stale, np.cumsum(table_rows(encoding))[:2])
    is_stale &= total > 0
    letters[:] = letters.reshape(-1, 2).any(axis=1).repeat(2)
    count = old.times * np.minimum(1, weight / total[old_row]) * ~is_stale[old_row]
    return merged(joined(own, Tallies(old.keys[count > 0], count[count > 0])))
