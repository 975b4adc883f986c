"""When Gazebo's time passes, and when the driver hears a command.

Each velocity advances the world by one control period, and is answered with one pose. So
simulated time runs as fast as the driver can follow, and never ahead of it.
"""

import math
from typing import Protocol

from ltl_planner.drivers.steering import STILL, Velocity
from ltl_planner.gazebo.moves import Order
from ltl_planner.gazebo.tuning import CONTROL_PERIOD
from ltl_planner.gazebo.world import GazeboWorld
from ltl_planner.robot.messages import Pose, Result
from ltl_planner.robot.procedures import Clock

# During a move, time stands still for so long, awaiting the next velocity. Then the robot stops.
COMMAND_SECONDS = 2.0


class Outlet(Protocol):
    """The bridge's way to the driver and the planner."""

    def send_pose(self, pose: Pose) -> None:
        """Publish on `pose`."""

    def send_command(self, command_id: str, move: str) -> None:
        """Pass a motion command on to the driver."""

    def send_result(self, result: Result) -> None:
        """Publish on `motion_result`."""

    def require_driver(self) -> bool:
        """Whether a driver takes its commands from here. If none does, say what is lost."""


class Bridge:
    """Hand it commands and velocities, and call `tick` after each and now and then."""

    def __init__(self, world: GazeboWorld, outlet: Outlet, clock: Clock) -> None:
        self._world, self._outlet, self._clock = world, outlet, clock
        self._idle_at, self._velocity = 0.0, STILL
        self._id, self._order = "", Order("")
        self._held = 0  # the periods that the robot has yet to stand, for that order
        self._top_speed = math.inf
        self._is_braked = False

    @property
    def is_holding(self) -> bool:
        """Whether the robot stands out an order. Then nothing needs to be awaited."""
        return self._held > 0 and self._velocity == STILL

    def tick(self) -> None:
        """Left alone, the robot stands, and the world runs in real time."""
        if self.is_holding or self._clock() >= self._idle_at:
            self.on_velocity(STILL)

    def on_velocity(self, velocity: Velocity) -> None:
        self._velocity = velocity = velocity if math.isfinite(sum(velocity)) else STILL
        self._is_braked &= velocity != STILL
        forward = min(max(velocity.forward, -self._top_speed), self._top_speed)
        self._world.drive(STILL if self._is_braked else Velocity(forward, velocity.turning))
        self._outlet.send_pose(self._world.pose())
        self._idle_at = self._clock() + (CONTROL_PERIOD if velocity == STILL else COMMAND_SECONDS)
        if self.is_holding:  # A robot that still rolls is finishing the step before.
            self._held -= 1
            if not self._held:
                self._carry_out()

    def on_command(self, command_id: str, move: str) -> None:
        """A new command takes the place of one that is held. A repeated one is not drawn anew."""
        if command_id != self._id:
            self._id, order = command_id, self._world.begin_move(move)
            self._order, self._held = order, round(order.hold / CONTROL_PERIOD)
            is_altered = order.move != move or self._held or order.stays_at is not None
            if is_altered and not self._outlet.require_driver():
                self._order, self._held = Order(move, top_speed=order.top_speed), 0
            if not self._held:
                self._carry_out()
        elif not self._held and self._order.stays_at is None:
            self._outlet.send_command(command_id, self._order.move)

    def reset(self) -> None:
        """Put the robot back. A driver that is still under way cannot move it until it stops."""
        self._world.reset()
        self._held, self._is_braked = 0, self._velocity != STILL
        self._outlet.send_pose(self._world.pose())

    def _carry_out(self) -> None:
        order = self._order
        # A pose of the bridge's own accord would put a second velocity in flight.
        self._idle_at = self._clock() + COMMAND_SECONDS
        if order.stays_at is None:
            self._top_speed = order.top_speed
            self._outlet.send_command(self._id, order.move)
        else:
            stamp = self._world.pose().stamp
            self._outlet.send_result(
                Result(stamp, self._id, state=order.stays_at, has_failed=order.has_failed)
            )
