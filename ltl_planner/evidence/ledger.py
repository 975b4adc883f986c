"""Which steps have been counted."""

from collections.abc import Mapping

import numpy as np

from ltl_planner.evidence.trail import MAX_SERIAL, Trail
from ltl_planner.kernels.compiled import Flags, Ints

# By run: where each stretch of serials begins and where it has ended, all in one rising list.
Stretches = Mapping[str, list[int]]


class Ledger:
    """It grows with the runs and their gaps, and not with their steps."""

    def __init__(self, stretches: Stretches | None = None) -> None:
        self.stretches = dict(stretches or {})

    def holds(self, run: str, serials: Ints) -> Flags:
        return np.asarray(np.searchsorted(self.stretches.get(run, []), serials, "right") % 2 == 1)

    def enter(self, trail: Trail) -> Trail:
        """Note a trail's steps, and give those that are new."""
        new = trail.steps[~self.holds(trail.run, trail.steps["serial"])]
        if len(serials := new["serial"]):
            # Where two stretches meet, their common bound comes twice and so drops out.
            bounds = np.setxor1d(serials, serials + 1)
            old = np.array(self.stretches.get(trail.run, []), np.int64)
            self.stretches[trail.run] = np.setxor1d(old, bounds).tolist()
        return trail._replace(steps=new)


def are_stretches(value: object) -> bool:
    """Whether something from a file or a message is of that type."""
    return isinstance(value, dict) and all(
        isinstance(bounds, list)
        and all(type(bound) is int and 0 <= bound <= MAX_SERIAL for bound in bounds)
        and len(bounds) % 2 == 0
        and bounds == sorted(set(bounds))
        for bounds in value.values()
    )
