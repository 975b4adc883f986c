"""Places from metres, and metres from places."""

import itertools
import math

import numpy as np
from scipy.spatial import KDTree

from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.mission.robot import Robot
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.mdp import Mdp, Point
from ltl_planner.worlds.structure import Structure

NOWHERE = -1
# A pose beside a wall belongs to a free cell whose centre is so near, or else within two cells.
BESIDE_WALL_METRES = 1.0


def centre_of(structure: Structure, robot: Robot, place: int) -> Point | None:
    """Where a place is, unless it is an mdp's state without a pose."""
    if isinstance(structure, Mdp):
        return structure.poses[place]
    assert isinstance(structure, Grid)
    return cell_centre(structure, robot, place)


def cell_centre(grid: Grid, robot: Robot, place: int) -> Point:
    """Where a grid's place is."""
    (x, y), (left, bottom) = grid.cells[place], robot.origin
    return left + (x + 0.5) * robot.cell_size, bottom + (y + 0.5) * robot.cell_size


def place_at(structure: Structure, robot: Robot, point: Point) -> int | None:
    """The free cell that holds a point, or the mdp's state whose pose is nearest."""
    if isinstance(structure, Mdp):
        distances = [
            (math.dist(pose, point), place) for place, pose in enumerate(structure.poses) if pose
        ]
        return min(distances)[1] if distances else None
    assert isinstance(structure, Grid)
    x, y = ((point[axis] - robot.origin[axis]) / robot.cell_size for axis in (0, 1))
    return structure.place_at.get((math.floor(x), math.floor(y))) if math.isfinite(x + y) else None


def places_at(structure: Structure, robot: Robot, points: Floats) -> Ints:
    """`place_at` for many finite points, with `NOWHERE` for None."""
    if isinstance(structure, Mdp):
        posed = np.flatnonzero([pose is not None for pose in structure.poses])
        if len(posed) == 0 or len(points) == 0:
            return np.full(len(points), NOWHERE)
        return np.asarray(posed[KDTree([structure.poses[at] for at in posed]).query(points)[1]])
    assert isinstance(structure, Grid)
    height, width = structure.place_numbers.shape
    x, y = (np.floor((points[:, axis] - robot.origin[axis]) / robot.cell_size) for axis in (0, 1))
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    # To clip is quicker than to pick out the points that are inside.
    cells = y.clip(0, height - 1) * width + x.clip(0, width - 1)
    return np.where(inside, structure.place_numbers.take(cells.astype(int)), NOWHERE)


def place_of_pose(structure: Structure, robot: Robot, pose: Pose) -> int:
    """The place of a pose in the mission's frame. One that has none is a `Fault`."""
    _require_finite(pose)
    place = place_at(structure, robot, pose.position)
    if place is None and isinstance(structure, Mdp):
        raise Fault("motion_result names no state, and the mission gives no state a pose.")
    if place is None and isinstance(structure, Grid):
        place = _nearest_in_sight(structure, robot, pose.position)
    if place is None:
        raise Fault(
            f"the pose {_in_words(pose)} is off the map, or in a wall, or far from any free "
            "cell. Relocalise, or drive the robot into the open."
        )
    return place


def require_near_origin(grid: Grid, robot: Robot, pose: Pose, origin: int) -> None:
    """During a move, the robot stays among the cells around the one where it began."""
    _require_finite(pose)
    offsets = np.subtract(pose.position, cell_centre(grid, robot, origin))
    # If it is off the map too, that fault says more.
    if np.abs(offsets).max() > 1.5 * robot.cell_size and place_of_pose(grid, robot, pose) != origin:
        raise Fault(
            f"the pose {_in_words(pose)} is more than a cell from {grid.place_name(origin)}, where "
            "the move began: the robot jumped, was carried, or took a detour. Check the localiser, "
            "and that the way is clear."
        )


def _nearest_in_sight(grid: Grid, robot: Robot, point: Point) -> int | None:
    """A cell whose centre is too near to a wall is not free, and yet a robot can stand in it."""
    if robot.occupancy is None:
        return None
    reach = max(2, BESIDE_WALL_METRES / robot.cell_size)
    x, y = ((point[axis] - robot.origin[axis]) / robot.cell_size - 0.5 for axis in (0, 1))
    around = [range(math.ceil(at - reach), math.floor(at + reach) + 1) for at in (x, y)]
    free = [cell for cell in itertools.product(*around) if cell in grid.place_at]
    for cell in sorted(free, key=lambda cell: math.dist(cell, (x, y))):
        place = grid.place_at[cell[0], cell[1]]
        is_near = math.dist(cell, (x, y)) <= reach
        if is_near and robot.occupancy.is_clear_between(point, cell_centre(grid, robot, place)):
            return place
    return None


def _require_finite(pose: Pose) -> None:
    if not all(map(math.isfinite, pose.position)):
        raise Fault(f"the pose {_in_words(pose)} is not finite. Check the localiser.")


def _in_words(pose: Pose) -> str:
    return "({:.4g}, {:.4g})".format(*pose.position).replace("nan", "NaN")
