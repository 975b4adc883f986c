"""TF, as a bag replays it."""

from typing import Any

import numpy as np

from ltl_planner.robot.decoding import transform_from
from ltl_planner.robot.frames import NoTransform, Transform


class ReplayedTf:
    """A `Tf` that knows the last transform of each frame."""

    base_frame = "base_link"

    def __init__(self) -> None:
        self._links: dict[str, tuple[Any, bool]] = {}  # by child: the message, and if it is static

    def add(self, message: Any, *, is_static: bool) -> None:
        for link in message.transforms:
            self._links[link.child_frame_id.lstrip("/")] = link, is_static

    def latest(self, target: str, source: str) -> Transform:
        """Its stamp is that of the oldest link that changes."""
        rotation, translation, stamps, frame = np.eye(3), np.zeros(3), list[int](), source
        for _ in range(len(self._links) + 1):
            if frame == target:
                return Transform(min(stamps, default=0), rotation, translation)
            if frame not in self._links:
                break
            link, is_static = self._links[frame]
            try:
                up = transform_from(link)
            except ValueError:  # Its quaternion has no length.
                break
            rotation, translation = (
                up.rotation @ rotation,
                up.rotation @ translation + up.translation,
            )
            stamps += [] if is_static else [up.stamp]
            frame = link.header.frame_id.lstrip("/")
        raise NoTransform(f"the bag's /tf does not lead from {source} up to {target}")
