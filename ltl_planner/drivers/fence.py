"""The zones that a driver keeps the robot out of."""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.letters import names_in
from ltl_planner.robot.way import Way
from ltl_planner.robot.zones import zone_letters
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import NOWHERE


class Fence:
    """A way's own zones are never forbidden, since the planner chose it."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._topology = structure, structure.topology
        self.keep_out: Flags | None = None  # [zone], as the planner last said
        self.letters = zone_letters(structure)

    def first_forbidden(self, points: Floats, way: Way) -> str | None:
        """In words, the first forbidden zone that holds one of the points."""
        zones = self._topology.zones_at(points[np.isfinite(points).all(axis=1)])
        for zone in dict.fromkeys(zones.tolist()):
            if zone != NOWHERE and zone not in way.zones and self._is_forbidden(zone, way):
                return f"{self._in_words(zone)}, which the mission forbids"
        return None

    def _is_forbidden(self, zone: int, way: Way) -> bool:
        if self.keep_out is not None:
            return bool(self.keep_out[zone])
        # No planner has said, so any other region may be.
        return self.letters[zone] not in [self.letters[own] for own in way.zones]

    def _in_words(self, zone: int) -> str:
        names = ", ".join(names_in(self.letters[zone], self._structure.propositions))
        if self._topology.has_gaps:
            return f"the region {names}" if names else "the floor outside all regions"
        cell = "the cell at ({:g}, {:g})".format(*self._topology.centre(zone) or ())
        return f"{cell} ({names})" if names else cell
