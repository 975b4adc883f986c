"""The floor that a robot could reach before it could be stopped."""

import math

import numpy as np

from ltl_planner.drivers.motion import Motion
from ltl_planner.drivers.steering import Handling
from ltl_planner.kernels.compiled import Floats
from ltl_planner.robot.messages import Pose

# Shares of a cell: how far short of a border the robot is stopped,
MARGIN = 0.05
# and how far it may get from rest before its poses show that it moves.
HEAD_START = 0.15
VELOCITY_SECONDS = 0.2
# Metres a second, below which poses show no direction.
LEAST_SPEED = 0.02


def starting_reach(pose: Pose, cell_size: float) -> Floats:
    """[point, 2]: where a robot at rest may get to, before it is seen to move."""
    return _with_margin(np.array(pose.position), HEAD_START * cell_size, pose.heading, cell_size)


def stopping_reach(
    pose: Pose, motion: Motion, age: float, handling: Handling, most: float, cell_size: float
) -> Floats:
    """[point, 2]: where a moving robot may get to, within `most` metres. Its pose is `age` old.

    It keeps to its arc until it reacts, and then brakes in a straight line. A tangent alone would
    stop a robot that is curving clear, as Nav2's do after each corner.
    """
    dx, dy, turning = motion.velocity(VELOCITY_SECONDS)
    if (speed := math.hypot(dx, dy)) < LEAST_SPEED:
        return np.empty((0, 2))
    course = math.atan2(dy, dx) + turning * VELOCITY_SECONDS / 2
    rolling = min(speed * (age + handling.reaction_time), most)
    braking = min(speed**2 / (2 * handling.max_acceleration), most - rolling)
    turn = turning * rolling / speed
    reacted = pose.position + rolling * _towards(course + turn / 2)
    ahead = (_with_margin(reacted, way, course + turn, cell_size) for way in (0, braking))
    return np.concatenate([*ahead])


def _with_margin(start: Floats, metres: float, course: float, cell_size: float) -> Floats:
    """The point so far along a course, and those just beyond it on either axis."""
    towards = _towards(course)
    beyond = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * np.sign(towards)
    return np.asarray(start + metres * towards + MARGIN * cell_size * beyond)


def _towards(course: float) -> Floats:
    return np.array([math.cos(course), math.sin(course)])
