"""Which way a motion command means, for a robot with a given pose."""

import math

from ltl_planner.common.errors import suggest
from ltl_planner.mission.site import Site
from ltl_planner.robot.geometry import in_words, place_of_pose, stands_at
from ltl_planner.robot.messages import Fault, Pose
from ltl_planner.robot.way import Way
from ltl_planner.worlds.topology import NOWHERE, Point


def way_of(move: str, site: Site, pose: Pose, passed: int | None = None) -> Way:
    """A move that the robot cannot make from there is a `Fault`.

    It may be short of the waypoint that it last said it had `passed`.
    """
    topology = site.structure.topology
    place, point = place_of_pose(topology, pose), pose.position
    if passed is not None and Way(topology, passed, passed).passes(point):
        place = passed
    elif topology.has_gaps and move in topology.place_named:
        if way := _way_to(topology.place_named[move], site, point, place):
            return way
    elif place == NOWHERE and move == topology.cautious_move(0):  # A wait is the same anywhere.
        place = 0
    if place == NOWHERE:
        raise Fault(
            f'there is no move "{move}" from {in_words(point)}, which is at no place. Check the '
            "localiser, or drive the robot to a place"
        )
    if move not in (moves := topology.moves_at(place)):
        where = f" from {topology.place_name(place)}" if topology.has_gaps else ""
        raise Fault(f'there is no move "{move}"{where}. {suggest(move, moves)}')
    way = Way.of_move(site, place, moves.index(move))
    assert way is not None
    return way


def _way_to(target: int, site: Site, point: Point, place: int) -> Way | None:
    """By an edge from any place at which the robot stands, or else from a gap."""
    topology, edges = site.structure.topology, Way.edges_to(site, target)
    if from_here := [edge for edge in edges if stands_at(topology, point, edge.origin)]:
        return min(from_here, key=lambda edge: math.dist(point, edge.start))
    is_under_way = place == NOWHERE and any(edge.passes(point) for edge in edges)
    is_near = is_under_way or target in topology.places_in_reach(point)
    if not is_near and (place != NOWHERE or site.occupancy is None):
        return None
    way = Way.from_gap(site, point, target).round_the_walls(site)
    return way if is_near or way.corners or way.has_room(site.robot.radius) else None
