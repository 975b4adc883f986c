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
    places = site.structure.topology.places_in_reach(point)
    ways = [Way.from_gap(site, point, place) for place in places]
    ways.sort(
        key=lambda way: (not way.has_room(site.robot.radius), not last or way.target != last.target)
    )
    if last and last.passes(point):  # Nav2 may have taken it round a corner.
        ways.append(Way.from_gap(site, point, last.target))
    for way in ways:
        is_forbidden = keep_out.zones(memory, way.target)[list(way.zones - {NOWHERE})]
        if keep_out.allows(memory, way.target) and not is_forbidden.any():
            return way
    why = (
        "the mission forbids the way to each that is near" if ways else "none is near and in sight"
    )
    raise Fault(
        f"the robot stands at {in_words(point)}, which is at no place, and {why}. Check the "
        "localiser, or drive the robot to a place."
    )
