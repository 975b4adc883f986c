"""How a robot that stands between places gets to one, as after a pause on an edge."""

from collections.abc import Container

from ltl_planner.executive.keep_out import KeepOut
from ltl_planner.mission.site import Site
from ltl_planner.robot.geometry import in_words
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.way import Way
from ltl_planner.worlds.topology import NOWHERE, Point


def way_to_rejoin(
    site: Site, keep_out: KeepOut, memory: int, point: Point, last: Way | None, shut: Container[int]
) -> Way | None:
    """To an end of the last way, or else to the nearest place that the mission allows.

    None if all of those are `shut`.
    """
    topology, is_shut_in, has_ways = site.structure.topology, False, False
    ends = [last.target, last.origin] if last and last.passes(point) else []
    ahead = next((end for end in ends if end not in shut), None)
    straight = [Way.from_gap(site, point, place) for place in topology.places_in_reach(point)]
    straight.sort(key=lambda way: (not way.has_room(site.robot.radius), way.target != ahead))
    # Nav2 may have taken it round a corner of its edge.
    near = [*(way.target for way in straight), *ends]
    for place in dict.fromkeys([*near, *_round_the_walls(site, point)]):
        way = Way.from_gap(site, point, place).round_the_walls(site)
        if place not in near and not (way.corners or way.has_room(site.robot.radius)):
            continue
        has_ways = True
        is_forbidden = keep_out.zones(memory, place)[list(way.zones - {NOWHERE})]
        if keep_out.allows(memory, place) and not is_forbidden.any():
            if place not in shut:
                return way
            is_shut_in = True
    if is_shut_in:
        return None
    why = "the mission forbids the way to each that is near" if has_ways else "none is near"
    raise Fault(
        f"the robot stands at {in_words(point)}, which is at no place, and {why}. Check the "
        "localiser, or drive the robot to a place."
    )


def _round_the_walls(site: Site, point: Point) -> list[int]:
    """On a map: the place that is nearest that way, and its neighbours."""
    topology = site.structure.topology
    if site.occupancy is None or (place := topology.place_at(point)) is None:
        return []
    return [place, *topology.neighbours(place).tolist()]
