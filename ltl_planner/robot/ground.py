"""Places from metres, and metres from places."""

import math

from ltl_planner.mission.robot import Robot
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.mdp import Mdp, Point
from ltl_planner.worlds.shape import Shape


def centre_of(shape: Shape, robot: Robot, place: int) -> Point | None:
    """Where a place is, unless it is an mdp's state without a pose."""
    if isinstance(shape, Mdp):
        return shape.poses[place]
    assert isinstance(shape, Grid)
    return cell_centre(shape, robot, place)


def cell_centre(grid: Grid, robot: Robot, place: int) -> Point:
    """Where a grid's place is."""
    (x, y), (left, bottom) = grid.cells[place], robot.origin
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


def place_of_pose(shape: Shape, robot: Robot, pose: Pose) -> int:
    """The place of a pose. One that has none is a `Fault`."""
    require_frame(robot, "pose", pose.frame)
    if not all(map(math.isfinite, pose.position)):
        raise Fault(f"the pose {pose.position} is not finite. Check the localiser.")
    place = place_at(shape, robot, pose.position)
    if place is None and isinstance(shape, Mdp):
        raise Fault("motion_result names no state, and the mission gives no state a pose.")
    if place is None:
        x, y = pose.position
        raise Fault(f"the pose ({x:g}, {y:g}) is off the map, or in a wall. Relocalise.")
    return place


def require_frame(robot: Robot, topic: str, frame: str) -> None:
    """A message that names a frame must name the mission's."""
    if frame and frame.lstrip("/") != robot.frame.lstrip("/"):
        raise Fault(
            f'the frame of the {topic} is "{frame}", and the mission\'s is '
            f'"{robot.frame}". Publish in that frame, or set robot: frame.'
        )
