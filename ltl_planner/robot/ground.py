"""Places from metres, and metres from places."""

import math

from ltl_planner.mission.robot import Robot
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.mdp import Mdp, Point
from ltl_planner.worlds.shape import Shape


def centre_of(shape: Shape, robot: Robot, place: int) -> Point | None:
    """Where a place is, unless it is an mdp's state without a pose."""
    if isinstance(shape, Mdp):
        return shape.poses[place]
    assert isinstance(shape, Grid)
    (x, y), (left, bottom) = shape.cells[place], robot.origin
    return left + (x + 0.5) * robot.cell_size, bottom + (y + 0.5) * robot.cell_size


def place_at(shape: Shape, robot: Robot, point: Point) -> int | None:
    """The free cell that holds a point, or the mdp's state whose pose is nearest."""
    if isinstance(shape, Mdp):
        distances = [
            (math.dist(pose, point), place) for place, pose in enumerate(shape.poses) if pose
        ]
        return min(distances)[1] if distances else None
    assert isinstance(shape, Grid)
    x, y = ((point[axis] - robot.origin[axis]) / robot.cell_size for axis in (0, 1))
    return shape.place_at.get((math.floor(x), math.floor(y))) if math.isfinite(x + y) else None
