"""Reads a world's `facts`."""

import math
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.mission.document import SUM_TOLERANCE, Entry
from ltl_planner.mission.whereabouts import Whereabouts
from ltl_planner.worlds.facts import Fact, HiddenObject, start_value

MAX_HIDING_PLACES = 12


class ReadFact(NamedTuple):
    fact: Fact
    parameters: Floats  # of its factor: never for a learner


def read_fact(name: str, entry: Entry, where: Whereabouts) -> ReadFact:
    """One entry of `facts`."""
    if entry.is_list or entry.is_blank:
        raise entry.error(
            f"the fact {entry.key} says neither how it starts nor how likely it is. Write true, "
            "false, {p: 0.5} or {in: {a_place: 0.5}}."
        )
    given = {"start": entry}
    if entry.is_mapping:
        given = entry.fields(optional=["start", "p", "seen_at", "lasts", "in"])
    if "in" in given:
        if other := next((it for key, it in given.items() if key != "in"), None):
            raise other.error(
                f'an object is seen where it is, and stays there. Remove {other.key}, or "in".'
            )
        return _read_object(name, given["in"], where)
    if "p" not in given and ("seen_at" in given or "start" not in given):
        raise entry.error(
            f'the fact {entry.key} lacks "p", the chance that it is true when it is seen. Add '
            'that. For a fact that only actions set, give "start" and no "seen_at".'
        )
    rate = 1 / given["lasts"].duration() if "lasts" in given else 0.0
    fact = Fact(
        name,
        start_value(given["start"].flag() if "start" in given else None),
        where.read(given.get("seen_at")).astype(np.int64) * ("p" in given),
        None if "p" in given and "seen_at" not in given else rate,
    )
    return ReadFact(fact, np.array([given["p"].probability() if "p" in given else 0.0, rate]))


def _read_object(name: str, entry: Entry, where: Whereabouts) -> ReadFact:
    given = dict(sorted(entry.mapping().items()))
    if not 0 < len(given) <= MAX_HIDING_PLACES:
        raise entry.error(
            f'"{name}" has {len(given)} places to be in. Give from 1 to {MAX_HIDING_PLACES}, as in '
            "{kitchen: 0.2, lab: 0.3}. Each one more doubles what the robot may know."
        )
    spots = np.zeros(where.places, np.int64)
    for spot, (place, chance) in enumerate(given.items(), 1):
        if other := spots[is_there := where.named(place, chance)].max():
            raise chance.error(
                f'"{place}" overlaps "{list(given)[other - 1]}", so a visit would not tell them '
                "apart. Keep one of them."
            )
        spots[is_there] = spot
    chances = [chance.probability() for chance in given.values()]
    if (rest := 1 - math.fsum(chances)) < -SUM_TOLERANCE:
        raise entry.error(
            f'the chances of where "{name}" is sum to {1 - rest:.7g}. Make them sum to at most 1.'
        )
    fact = HiddenObject(name, 0, spots, spot_names=tuple(given))
    return ReadFact(fact, np.array([*chances, rest * (rest > SUM_TOLERANCE)]))
