"""Brings poses and detections into the mission's frame, by TF where there is one."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ltl_planner.kernels.compiled import Floats
from ltl_planner.robot.messages import MAX_LATENCY, Detections, Fault, Pose


class NoTransform(Fault):
    """TF cannot tell yet. It may in a moment."""


@dataclass(frozen=True)
class Transform:
    """Where a frame is in the mission's."""

    stamp: int  # 0 if it never changes
    rotation: Floats  # [3, 3]
    translation: Floats  # [3]

    def of_points(self, points: Floats) -> Floats:
        """From [..., 3] to [..., 2]: x and y on the floor."""
        return points @ self.rotation[:2].T + self.translation[:2]

    def of_pose(self, pose: Pose, frame: str) -> Pose:
        turn = math.atan2(self.rotation[1, 0], self.rotation[0, 0])
        x, y = self.of_points(np.array([*pose.position, 0.0])).tolist()
        return Pose(pose.stamp, frame, (x, y), pose.heading + turn)


class Tf(Protocol):
    """The tree of frames."""

    base_frame: str  # the robot's own

    def latest(self, target: str, source: str) -> Transform:
        """The newest transform, or `NoTransform` with TF's reason."""


class Frames:
    """A message that names no frame is in the mission's."""

    def __init__(self, frame: str, tf: Tf | None = None) -> None:
        self._frame, self._tf = frame.lstrip("/"), tf

    def pose(self, pose: Pose) -> Pose:
        if self._is_own(pose.frame):
            return pose
        return self._transform("pose", pose.frame, pose.stamp).of_pose(pose, self._frame)

    def points(self, seen: Detections, points: Floats) -> Floats:
        """[thing, 2]: where on the floor some points of these detections are."""
        if self._is_own(seen.frame) or len(points) == 0:
            return points[:, :2]
        return self._transform("detections", seen.frame, seen.stamp).of_points(points)

    def robot(self) -> Pose | None:
        """Where TF last had the robot, if it has it at all."""
        try:
            found = self._tf and self._tf.latest(self._frame, self._tf.base_frame)
        except NoTransform:
            return None
        return found.of_pose(Pose(found.stamp, "", (0.0, 0.0)), self._frame) if found else None

    def _is_own(self, frame: str) -> bool:
        return frame.lstrip("/") in ("", self._frame)

    def _transform(self, topic: str, frame: str, stamp: int) -> Transform:
        differs = f'the frame of the {topic} is "{frame}", and the mission\'s is "{self._frame}"'
        cure = "Publish in the mission's frame, or set robot: frame"
        if self._tf is None:
            raise Fault(f"{differs}. TF is not installed. {cure}, or install tf2_ros.")
        try:
            transform = self._tf.latest(self._frame, frame.lstrip("/"))
        except NoTransform as reason:
            raise NoTransform(f"{differs}. TF does not join them ({reason}). {cure}.") from None
        if 0 < transform.stamp < stamp - MAX_LATENCY:
            raise NoTransform(
                f"{differs}. TF last joined them {(stamp - transform.stamp) / 1e9:.3g} s earlier. "
                "Check the localiser, and the clocks."
            )
        return transform
