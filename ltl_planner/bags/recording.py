"""A bag's topics and messages, through the library `rosbags`."""

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ltl_planner.common.errors import InputError, listed, suggest

# A bag's own definitions are not used: an old one has none, and `rosbags` cannot parse a service's.
# The types that we read have not changed since Humble, and it knows all but these.
_VISION = {
    "ObjectHypothesis": "string class_id\nfloat64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis\n"
    "geometry_msgs/PoseWithCovariance pose",
    "Point2D": "float64 x\nfloat64 y",
    "Pose2D": "Point2D position\nfloat64 theta",
    "BoundingBox2D": "Pose2D center\nfloat64 size_x\nfloat64 size_y",
    "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
    "Classification": "std_msgs/Header header\nObjectHypothesis[] results",
    **{
        f"Detection{kind}": f"std_msgs/Header header\nObjectHypothesisWithPose[] results\n"
        f"BoundingBox{kind} bbox\nstring id"
        for kind in ("2D", "3D")
    },
    **{
        f"Detection{kind}Array": f"std_msgs/Header header\nDetection{kind}[] detections"
        for kind in ("2D", "3D")
    },
}


class Recording:
    """An open bag."""

    def __init__(self, path: Path, reader: Any, types: Any) -> None:
        self._path, self._reader, self._types = path, reader, types

    def topics(self, types: Collection[str]) -> list[str]:
        """Those that have messages of one of these types."""
        ends = self._reader.connections
        return sorted(
            {it.topic for it in ends if it.msgcount and it.msgtype.rpartition("/")[2] in types}
        )

    def chosen(self, given: str | None, found: list[str], flag: str) -> str:
        """The topic that was given, or the only one found."""
        if given is not None:
            if (name := "/" + given.lstrip("/")) in found:
                return name
            raise InputError(
                f'{self._path}: {flag} is "{given}", and the bag has no such topic of a type that '
                f"can be read. {suggest(name, found) if found else 'It has none at all.'}"
            )
        if len(found) > 1:
            raise InputError(
                f"{self._path}: {listed(found)} might all be meant. Choose one with {flag}."
            )
        if not found:
            every = listed(sorted({it.topic for it in self._reader.connections})) or "none"
            raise InputError(
                f"{self._path}: no topic has a type that {flag} can take. Its topics are: {every}. "
                "Record the localiser and the detector."
            )
        return found[0]

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        """Each with its topic, in the order in which they were recorded."""
        ends = [it for it in self._reader.connections if it.topic in topics]
        messages = self._reader.messages(ends) if ends else iter(())
        for _ in range(sum(it.msgcount for it in ends)):
            with _reading(self._path):
                if (found := next(messages, None)) is None:
                    raise ValueError("it has fewer messages than its metadata lists")
                message = self._types.deserialize_cdr(found[2], found[0].msgtype)
            yield found[0].topic, message


@contextmanager
def opened(path: Path) -> Iterator[Recording]:
    """A bag's folder, or one of its storage files."""
    try:
        from rosbags.rosbag2 import Reader
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore
    except ImportError as error:
        raise InputError(
            f"to read a bag needs the library rosbags ({error}). Run `{sys.executable} -m pip "
            "install rosbags`."
        ) from None
    types = get_typestore(Stores.ROS2_HUMBLE)
    for name, fields in _VISION.items():
        types.register(get_types_from_msg(fields, f"vision_msgs/msg/{name}"))
    with _reading(path):
        (reader := Reader(path)).open()
    try:
        yield Recording(path, reader, types)
    finally:
        reader.close()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # SQLite, YAML and each decompressor have errors of their own.
        raise InputError(
            f"{path}: this bag cannot be read: {str(error).rstrip('.')}. Give the folder that "
            "`ros2 bag record` wrote, or its .mcap or .db3 files. If recording was cut short, run "
            "`ros2 bag reindex` on it."
        ) from None
