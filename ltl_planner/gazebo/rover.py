"""The robot: a round body on two driven wheels and two skids, with a logical camera."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ltl_planner.drivers.steering import Velocity
from ltl_planner.gazebo.elements import add, add_solid, box, cylinder, sphere
from ltl_planner.gazebo.tuning import CONTROL_PERIOD
from ltl_planner.worlds.topology import Point

ROVER, BODY, WHEELS = "rover", "body", ("left", "right")
GRIP = 5.0


@dataclass(frozen=True)
class Rover:
    """Its measures, in metres."""

    radius: float
    sight: float  # how far its camera sees, all round

    @property
    def wheel_radius(self) -> float:
        return 0.35 * self.radius

    @property
    def half_track(self) -> float:
        return 0.65 * self.radius

    def wheel_speeds(self, velocity: Velocity) -> tuple[float, float]:
        """The left and the right wheel's, in radians a second."""
        difference = velocity.turning * self.half_track
        left, right = velocity.forward - difference, velocity.forward + difference
        return left / self.wheel_radius, right / self.wheel_radius


def add_rover(world: Element, rover: Rover, start: Point, yaw: float, camera_topic: str) -> None:
    """Put the robot into a world."""
    radius, wheel = rover.radius, rover.wheel_radius
    model = add(world, "model", ROVER, pose=(*start, 0, 0, 0, yaw))
    body = add(model, "link", BODY, inertial=_inertial(5.0, radius, (-0.2 * radius, 0, wheel / 4)))
    add_solid(body, cylinder(radius, wheel), (0, 0, 1.3 * wheel), (0.95, 0.95, 0.95), friction=0.0)
    add_solid(body, box(radius, wheel, wheel), (radius / 2, 0, 2.2 * wheel), (0.1, 0.1, 0.1))
    # It leans on the rear skid. Two on the floor could take all its weight off the wheels.
    for x, lift in ((-0.8 * radius, 0), (0.8 * radius, 0.1 * radius)):
        add_solid(body, sphere(wheel / 2), (x, 0, wheel / 2 + lift), None, friction=0.0)
    # It looks straight down from a height at which its view is as wide as its sight.
    lens = {
        "near": 0.01,
        "far": 1.1 * rover.sight,
        "horizontal_fov": math.pi / 2,
        "aspect_ratio": 1,
    }
    add(
        body,
        "sensor",
        "camera",
        pose=(0, 0, rover.sight, 0, math.pi / 2, 0),
        topic=camera_topic,
        update_rate=1 / CONTROL_PERIOD,
        logical_camera=lens,
    ).set("type", "logical_camera")
    for side, name in zip((1, -1), WHEELS, strict=True):
        pose = (0, side * rover.half_track, wheel, 0, 0, 0)
        link = add(
            model, "link", f"{name}_wheel", pose=pose, inertial=_inertial(0.5, wheel, (0, 0, 0))
        )
        add_solid(link, sphere(wheel), (0, 0, 0), (0.1, 0.1, 0.1), friction=GRIP)
        joint = add(
            model, "joint", name, parent=BODY, child=f"{name}_wheel", axis={"xyz": (0, 1, 0)}
        )
        joint.set("type", "revolute")


def _inertial(mass: float, radius: float, centre: tuple[float, float, float]) -> dict[str, object]:
    moment = 0.4 * mass * radius**2
    inertia = {"ixx": moment, "iyy": moment, "izz": moment}
    return {"pose": (*centre, 0, 0, 0), "mass": mass, "inertia": inertia}
