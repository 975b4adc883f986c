"""What the map says of each zone of the floor. A robot's real path is judged by that."""

from functools import reduce
from operator import and_

import numpy as np

from ltl_planner.worlds.structure import Structure


def zone_letters(structure: Structure) -> tuple[int, ...]:
    """[zone]: what holds there by the map alone.

    Between places that is the regions, and what all places of the zone share but their names.
    """
    topology, letters = structure.topology, structure.map_letters or (0,) * structure.places
    if (regions := topology.zone_regions) is None:
        return letters
    names = structure.letter(topology.place_named.keys() & set(structure.propositions))
    zones = topology.zones_at(topology.centres())
    within = [[letters[at] for at in np.flatnonzero(zones == zone)] for zone in range(len(regions))]
    return tuple(
        structure.letter(own) | (reduce(and_, shared, ~names) if shared else 0)
        for own, shared in zip(regions, within, strict=True)
    )
