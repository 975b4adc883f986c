"""The place of a robot's pose, and the faults of poses that fit no place."""

import math

import numpy as np

from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.worlds.topology import NOWHERE, Point, Topology

# In cells from a cell's centre, on either axis: how far the cells around it reach.
AROUND = 1.5


def prepare_to_locate(topology: Topology) -> None:
    """The first question may build a table. Ask it now, and not while a robot is moving."""
    topology.place_at(topology.centre(0) or (0.0, 0.0))


def place_of_pose(topology: Topology, pose: Pose) -> int:
    """The place of a pose in the mission's frame: NOWHERE in a gap, and else a `Fault` if none."""
    require_finite(pose)
    point, place = pose.position, topology.place_of_robot(pose.position)
    if topology.has_gaps:
        if place is None or not stands_at(topology, point, place):
            return NOWHERE
        return place if shares_zone(topology, point, place) else NOWHERE
    if place is not None:
        return place
    if not any(map(topology.centre, range(topology.places))):
        raise Fault("motion_result names no state, and the mission gives no state a pose.")
    raise Fault(
        f"the pose {in_words(point)} is off the map, or in a wall, or far from any free "
        "cell. Relocalise, or drive the robot into the open."
    )


def stands_at(topology: Topology, point: Point, place: int) -> bool:
    """Whether a point is on a place's spot, in a topology with gaps. Spots may overlap."""
    centre = topology.centre(place)
    return centre is not None and math.dist(point, centre) <= topology.place_width / 2


def shares_zone(topology: Topology, point: Point, place: int) -> bool:
    """Whether a point is in the same regions as a place."""
    return topology.zone_at(point) == topology.zone_at(topology.centre(place) or point)


def require_neighbours(topology: Topology, origin: int, place: int) -> None:
    """One move must be able to end where it did."""
    one, other = topology.place_name(origin), topology.place_name(place)
    if topology.distance(origin, place) > 1:
        raise Fault(
            f"the pose jumped more than a cell in one move, from {one} to {other}. Check the "
            "localiser."
        )
    if place not in topology.neighbours(origin):
        raise Fault(
            f"the pose went through the wall between {one} and {other}. Check the localiser, and "
            "the map."
        )


def require_near_origin(topology: Topology, pose: Pose, origin: int) -> None:
    """During a move, the robot stays among the places around the one where it began."""
    offset = np.abs(np.subtract(pose.position, topology.centre(origin) or pose.position)).max()
    # If it is off the map too, that fault says more.
    if offset > AROUND * topology.place_width and place_of_pose(topology, pose) != origin:
        raise Fault(
            f"the pose {in_words(pose.position)} is more than a cell from "
            f"{topology.place_name(origin)}, where the move began: the robot jumped, was carried, "
            "or took a detour. Check the localiser, and that the way is clear."
        )


def require_finite(pose: Pose) -> None:
    if not all(map(math.isfinite, pose.position)):
        raise Fault(f"the pose {in_words(pose.position)} is not finite. Check the localiser.")


def in_words(point: Point) -> str:
    return "({:.4g}, {:.4g})".format(*point).replace("nan", "NaN")
