"""How a robot that stands between places gets to one, as after a pause on an edge."""

from ltl_planner.executive.keep_out import KeepOut
from ltl_planner.mission.site import Site
from ltl_planner.robot.geometry import in_words
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.way import Way
from ltl_planner.worlds.topology import NOWHERE, Point


def way_to_rejoin(
    site: Site, keep_out: KeepOut, memory: int, point: Point, last: Way | None
) -> Way:
    """On to the end of the last way, or else to the nearest place that the mission allows."""
    topology = site.structure.topology
    places = topology.places_in_reach(point)
    if last and last.target in places:
        places.insert(0, last.target)
    elif last and last.passes(point):  # Nav2 may have taken it round a corner.
        places.append(last.target)
    for place in places:
        way = Way.from_gap(topology, point, place, site.robot.speed)
        is_forbidden = keep_out.zones(memory, place)[list(way.zones - {NOWHERE})]
        if keep_out.allows(memory, place) and not is_forbidden.any():
            return way
    why = (
        "the mission forbids the way to each that is near"
        if places
        else "none is near and in sight"
    )
    raise Fault(
        f"the robot stands at {in_words(point)}, which is at no place, and {why}. Check the "
        "localiser, or drive the robot to a place."
    )
