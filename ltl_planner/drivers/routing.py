"""Which way a motion command means, for a robot with a given pose."""

import math

import numpy as np

from ltl_planner.common.errors import suggest
from ltl_planner.robot.geometry import in_words, place_of_pose, stands_at
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.robot.way import Way
from ltl_planner.worlds.topology import NOWHERE, Point, Topology


def way_of(move: str, topology: Topology, pose: Pose, speed: float) -> Way:
    """A move that the robot cannot make from there is a `Fault`."""
    place, point = place_of_pose(topology, pose), pose.position
    if topology.has_gaps and move in topology.place_named:
        if way := _way_to(topology.place_named[move], topology, point, place, speed):
            return way
    elif place == NOWHERE and move == topology.cautious_move(0):  # A wait is the same anywhere.
        place = 0
    if place == NOWHERE:
        raise Fault(
            f'there is no move "{move}" from {in_words(point)}, which is at no place. Check the '
            "localiser, or drive the robot to a place"
        )
    return _own_way(move, topology, place)


def _way_to(target: int, topology: Topology, point: Point, place: int, speed: float) -> Way | None:
    """By an edge from any place at which the robot stands, or else straight from a gap."""
    assert topology.intended is not None
    origins = np.flatnonzero((topology.intended == target).any(axis=1)).tolist()
    move = topology.place_name(target)
    edges = [_own_way(move, topology, origin) for origin in origins if origin != target]
    if from_here := [edge for edge in edges if stands_at(topology, point, edge.origin)]:
        return min(from_here, key=lambda edge: math.dist(point, edge.start))
    is_under_way = place == NOWHERE and any(edge.passes(point) for edge in edges)
    if is_under_way or target in topology.places_in_reach(point):
        return Way.from_gap(topology, point, target, speed)
    return None


def _own_way(move: str, topology: Topology, origin: int) -> Way:
    if move not in (moves := topology.moves_at(origin)):
        where = f" from {topology.place_name(origin)}" if topology.has_gaps else ""
        raise Fault(f'there is no move "{move}"{where}. {suggest(move, moves)}')
    way = Way.of_move(topology, origin, moves.index(move))
    assert way is not None
    return way
