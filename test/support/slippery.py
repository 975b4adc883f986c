"""A floor that slips more in some cells than in others."""

from dataclasses import replace

import numpy as np

from ltl_planner.worlds.dynamics import dynamics_of

# The short way to the goal runs between two pits.
FORD = """
version: 1
formula: "!pit U goal"
world:
  type: grid
  map: |
    .......
    .#####.
    .#ppp#.
    ......g
    ##ppp##
  legend: {p: {pit: 1}, g: {goal: 1}}
  start: [0, 1]
"""


def with_slippery_patch(mission, slippery, cells):
    """The file format has one slip for all cells, so this takes some moves from another world."""
    places = [mission.structure.topology.place_in[cell] for cell in cells]
    usual, there = mission.dynamics.moves, slippery.dynamics.moves
    is_patch = [
        np.isin(mission.structure.moves.parents_in(it.row)[0], places) for it in (usual, there)
    ]
    parts = usual.where(~is_patch[0]), there.where(is_patch[1]), mission.dynamics.labels
    world = replace(mission._world, dynamics=lambda: dynamics_of(mission.structure, *parts))
    return replace(mission, _world=world)
