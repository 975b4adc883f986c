"""A differential drive's way to a point: turn on the spot, drive, and brake in time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ltl_planner.robot.messages import Pose
from ltl_planner.worlds.topology import Point

# Radians off its course, beyond which the robot turns on the spot.
ON_COURSE = 0.2


class Velocity(NamedTuple):
    """Metres a second forwards, and radians a second to the left."""

    forward: float = 0.0
    turning: float = 0.0


STILL = Velocity()


@dataclass(frozen=True)
class Handling:
    """What the robot may be asked to do. The defaults suit a small indoor robot."""

    max_speed: float = 0.25
    max_acceleration: float = 0.5
    max_turn_speed: float = 1.0
    max_turn_acceleration: float = 2.0
    reaction_time: float = 0.3  # from a pose being measured until the wheels follow the answer
    may_reverse: bool = False


def steer(
    handling: Handling,
    pose: Pose,
    goal: Point | None,
    last: Velocity,
    period: float,
    urge: float = 1.0,
    corner: Point | None = None,
) -> Velocity:
    """The velocity for the next `period` seconds. Without a goal it slows down.

    With an `urge` above 1 it brakes later, for a base that ignores low speeds. It turns as it rolls
    while a `corner` that it cuts is still ahead, since the floor is clear so far.
    """
    ahead = aside = 0.0
    if goal is not None:
        dx, dy = goal[0] - pose.position[0], goal[1] - pose.position[1]
        ahead, aside = math.hypot(dx, dy), angle_between(pose.heading, math.atan2(dy, dx))
        if handling.may_reverse and abs(aside) > math.pi / 2:
            ahead, aside = -ahead, angle_between(math.pi, aside)
        if abs(aside) > ON_COURSE:
            ahead = min(max(ahead, 0.0), _lead_of(corner, pose)) * max(0.0, math.cos(aside))
    return _closing(handling, ahead, aside, last, period, urge)


def _lead_of(corner: Point | None, pose: Pose) -> float:
    """How far a point is ahead of the robot, and 0 if it is not."""
    dx, dy = (corner[0] - pose.position[0], corner[1] - pose.position[1]) if corner else (0, 0)
    return max(0.0, dx * math.cos(pose.heading) + dy * math.sin(pose.heading))


def turn(
    handling: Handling, pose: Pose, yaw: float, last: Velocity, period: float, urge: float = 1.0
) -> Velocity:
    """As `steer`, for a turn on the spot."""
    return _closing(handling, 0.0, angle_between(pose.heading, yaw), last, period, urge)


def _closing(
    handling: Handling, ahead: float, aside: float, last: Velocity, period: float, urge: float
) -> Velocity:
    def speed(gap: float, now: float, top: float, acceleration: float) -> float:
        """The highest from which, after reacting, it can still stop within the gap."""
        lag = acceleration * max(period, handling.reaction_time)
        wanted = math.copysign(
            min(top, math.sqrt(lag**2 + 2 * acceleration * urge * abs(gap)) - lag), gap
        )
        return min(max(wanted, now - acceleration * period), now + acceleration * period)

    return Velocity(
        speed(ahead, last.forward, handling.max_speed, handling.max_acceleration),
        speed(aside, last.turning, handling.max_turn_speed, handling.max_turn_acceleration),
    )


def angle_between(one: float, other: float) -> float:
    """The shortest turn from one heading to another."""
    return math.remainder(other - one, math.tau)
