"""What a learner may have missed, in words."""

import math
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints

# The rule of three: what n tries did not show is rarer than 3 in n, with 95% confidence.
RULE_OF_THREE = 3
NOT_WEIGHED = "It has not yet weighed how rare an event it could have missed."


class FewestTries(NamedTuple):
    """How often the least known move was tried. It is infinite where no move matters."""

    on_plan: float = math.inf  # of those that the policy makes
    elsewhere: float = math.inf  # of those behind which a better way may lie


def caveat_for(fewest: FewestTries | None, *, has_way: bool) -> str:
    """One or two sentences. `has_way` says whether it has found any way to succeed."""
    if not has_way:
        missed = _missed("a way", fewest.elsewhere) if fewest else ""
        return f"It found no way to satisfy the mission. {missed}".strip()
    if fewest is None:
        return NOT_WEIGHED
    risk = _missed("a risk on the policy's route", fewest.on_plan)
    missed = f"{risk} {_missed('a better way', fewest.elsewhere)}".strip()
    return missed or "Its policy needs no move, so it could have missed only a rare first letter."


def caveat_of_table(value: Floats, chosen: Ints, tries: Floats, is_offered: Flags) -> str:
    """The caveat of a model-free learner, from its table. Row 0 is a start's.

    `value` and `chosen` are [row], and the others [row, choice]. It knows no route, so every row
    that has a value counts.
    """
    if not value[:1].sum() > 0:
        fewest = FewestTries(elsewhere=float(tries[is_offered].min(initial=math.inf)))
        return caveat_for(fewest, has_way=False)
    rows = np.flatnonzero(value > 0)
    return caveat_for(FewestTries(on_plan=float(tries[rows, chosen[rows]].min())), has_way=True)


def _missed(what: str, tries: float) -> str:
    if math.isinf(tries):
        return ""
    if (once_in := int(tries / RULE_OF_THREE)) < 2:
        return f"It could have missed {what}, since some moves were barely tried."
    once_in -= once_in % 10 ** max(0, len(str(once_in)) - 2)  # Down, to two digits.
    return f"It could have missed {what} that shows less than once in {once_in:,} tries."
