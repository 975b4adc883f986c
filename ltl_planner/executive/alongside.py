"""Which edges run alongside a blocked one, and so are likely to be blocked by the same thing."""

from collections.abc import Iterable

import numpy as np

from ltl_planner.kernels.compiled import Flags
from ltl_planner.robot.way import LEEWAY_METRES
from ltl_planner.worlds.topology import Topology


def moves_alongside(topology: Topology, edges: Iterable[tuple[int, int]]) -> Flags:
    """[place, move]: those that pass the middle of any of some edges, near by and in sight.

    Nav2 would have found any way round that lies within the leeway.
    """
    ends = topology.intended
    assert ends is not None
    points = topology.centres()
    is_alongside = np.zeros(ends.shape, np.bool_)
    for one, other in edges:
        middle = (points[one] + points[other]) / 2
        ahead = (points - middle) @ (points[other] - points[one])
        for place, move in np.argwhere((ahead[:, None] < 0) != (ahead[ends] < 0)):
            end = ends[place, move]
            share = ahead[place] / (ahead[place] - ahead[end])
            point = points[place] + share * (points[end] - points[place])
            if np.hypot(*(point - middle)) <= LEEWAY_METRES:
                is_alongside[place, move] |= topology.is_in_sight(tuple(middle), tuple(point))
    return is_alongside
