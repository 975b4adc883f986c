"""A Gazebo server in this process, which advances only when it is told to.

Wheels and models are set through the server's own state, not by its topics and services. Those
take effect some steps later, or time out, and so would undo the lock-step.
"""

import os
import secrets
import tempfile
import threading
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree

from gz import sim, transport
from gz.math import Pose3d, Vector3d
from gz.msgs.logical_camera_image_pb2 import LogicalCameraImage

from ltl_planner.common.errors import InputError
from ltl_planner.gazebo.rover import BODY, ROVER, WHEELS
from ltl_planner.gazebo.scenery import Position
from ltl_planner.gazebo.tuning import CONTROL_PERIOD, PHYSICS_STEP
from ltl_planner.worlds.topology import Point

FRAME_SECONDS = 10.0


def private_topic() -> str:
    """A topic that no other world uses. Gazebo keeps to this machine, unless told otherwise."""
    token = f"ltl_planner_{secrets.token_hex(4)}"
    os.environ.setdefault("GZ_IP", "127.0.0.1")
    os.environ.setdefault("GZ_PARTITION", token)
    return f"/{token}/camera"


class Physics:
    """Runs a world that has a rover."""

    def __init__(self, world: Element, camera_topic: str) -> None:
        self.wheel_speeds = 0.0, 0.0
        self.stamp = 0  # simulated nanoseconds
        self._state: Any = None  # Gazebo's entities and their components
        self._wheels: list[Any] = []
        self._frame, self._frame_came = b"", threading.Condition()
        with tempfile.TemporaryDirectory() as folder:
            ElementTree(world).write(path := Path(folder, "world.sdf"), encoding="utf-8")
            self._fixture = sim.TestFixture(str(path))
        self._fixture.on_pre_update(self._before_step)
        self._fixture.finalize()
        self._node, self._topic = transport.Node(), camera_topic
        kind = LogicalCameraImage.DESCRIPTOR.full_name
        self._node.subscribe_raw(camera_topic, self._on_frame, kind, transport.SubscribeOptions())
        self.advance()
        rover = self._model(ROVER)
        self._body = sim.Link(rover.link_by_name(self._state, BODY))
        self._wheels = [sim.Joint(rover.joint_by_name(self._state, name)) for name in WHEELS]

    def advance(self) -> None:
        """Simulate one control period."""
        if not self._fixture.server().run(True, round(CONTROL_PERIOD / PHYSICS_STEP), False):
            raise InputError("Gazebo has stopped. Its messages above say why.")
        self.stamp += round(CONTROL_PERIOD * 1e9)

    def rover_pose(self) -> tuple[Point, float]:
        """Its position and heading."""
        pose = self._body.world_pose(self._state)
        return (pose.x(), pose.y()), pose.yaw()

    def put(self, model: str, position: Position, yaw: float = 0.0) -> None:
        """Teleport a model in the next step."""
        self._model(model).set_world_pose_cmd(self._state, Pose3d(*position, 0, 0, yaw))

    def look(self) -> dict[str, Point]:
        """The models that the camera sees after one more period, and where."""
        # A frame from the first step still shows where models were before they were put.
        fresh = self.stamp + round(1.5 * PHYSICS_STEP * 1e9)
        self.advance()
        image = LogicalCameraImage()

        def is_fresh() -> bool:
            image.ParseFromString(self._frame)
            return bool(image.header.stamp.sec * 10**9 + image.header.stamp.nsec >= fresh)

        with self._frame_came:
            if not self._frame_came.wait_for(is_fresh, FRAME_SECONDS):
                raise InputError("Gazebo's camera sends nothing. Check that loopback is up.")
        at, turn = image.pose.position, image.pose.orientation
        camera = Pose3d(at.x, at.y, at.z, turn.w, turn.x, turn.y, turn.z)
        seen = {}
        for model in image.model:
            at = model.pose.position
            there = camera.pos() + camera.rot().rotate_vector(Vector3d(at.x, at.y, at.z))
            seen[model.name] = there.x(), there.y()
        return seen

    def close(self) -> None:
        """End the server, while Python can still take its calls."""
        self._node.unsubscribe(self._topic)
        self._state = self._fixture = None

    def _model(self, name: str) -> Any:
        world = sim.World(sim.world_entity(self._state))
        return sim.Model(world.model_by_name(self._state, name))

    def _before_step(self, _: Any, state: Any) -> None:
        self._state = state
        for wheel, speed in zip(self._wheels, self.wheel_speeds, strict=False):
            wheel.set_velocity(state, [speed])

    def _on_frame(self, frame: bytes, _: Any) -> None:
        with self._frame_came:
            self._frame = frame
            self._frame_came.notify()
