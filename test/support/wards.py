"""A drawn ward: a ring of corridors round a theatre, a lab with one door, and an open yard."""

import json

import numpy as np

from support.buildings import floor_with, save_map

WALLS = [
    (2.4, 2.4, 9.6, 5.6),  # The ring goes round this.
    (12, 0, 12.1, 0.7),
    (12, 1.7, 12.1, 8),  # Between these two is the lab's door.
    (13.5, 3, 16, 3.1),
    (12, 5, 14.5, 5.1),  # Behind these two is a nook that no edge leads to.
]
PLACES = {"dock": [1.2, 1.2, 1.57], "ward": [10.8, 6.8], "lab": [14.5, 1.2]}
LAB_DOOR, SOUTH_DOOR, EAST_DOOR = (12, 0.7, 12.1, 1.7), (6, 0, 6.1, 2.4), (9.6, 4, 12, 4.1)
NORTH_DOOR = (6, 5.6, 6.1, 8)
PIT = (4.5, 0, 7.5, 0.8)
PATROL = "G F dock & G F ward & G F lab & G !pit"


def ward(folder, formula=PATROL, **robot):
    """The mission's file."""
    floor = save_map(folder, floor_with(16, 8, *WALLS))
    world = {"type": "graph", "map_file": floor.name, "places": PLACES, "start": "dock"}
    world["regions"] = {"pit": {"box": PIT}}
    content = {"version": 2, "formula": formula, "world": world, "robot": {"speed": 0.5} | robot}
    (path := folder / "ward.yaml").write_text(json.dumps(content))
    return path


def enters(track, box):
    (x, y), (x0, y0, x1, y1) = np.transpose(track), box
    return bool(np.any((x > x0) & (x < x1) & (y > y0) & (y < y1)))
