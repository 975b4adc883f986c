"""Which edges run alongside a blocked one, and so are likely to be blocked by the same thing."""

import numpy as np

from ltl_planner.kernels.compiled import Flags
from ltl_planner.robot.way import LEEWAY_METRES
from ltl_planner.worlds.topology import Topology


def moves_alongside(topology: Topology, one: int, other: int) -> Flags:
    """[place, move]: those that pass the middle of an edge, within its leeway and in sight.

    Nav2 would have found any way round that lies within the leeway.
    """
    assert topology.intended is not None
    points = np.array([topology.centre(place) for place in range(topology.places)])
    middle = (points[one] + points[other]) / 2
    ahead = (points - middle) @ (points[other] - points[one])
    passes = (ahead[:, None] < 0) != (ahead[topology.intended] < 0)
    for place, move in np.argwhere(passes):
        end = topology.intended[place, move]
        share = ahead[place] / (ahead[place] - ahead[end])
        point = points[place] + share * (points[end] - points[place])
        is_near = np.hypot(*(point - middle)) <= LEEWAY_METRES
        passes[place, move] = is_near and topology.is_in_sight(tuple(middle), tuple(point))
    return np.asarray(passes)
