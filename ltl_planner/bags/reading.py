"""A bag as a trail: the steps of its poses, with the letters of its detections."""

import hashlib
from array import array
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ltl_planner.bags.recording import Recording, opened
from ltl_planner.bags.track import Leg, Track
from ltl_planner.bags.transforms import ReplayedTf
from ltl_planner.common.durations import LEAST_SECONDS, MOST_SECONDS
from ltl_planner.common.errors import InputError, counted
from ltl_planner.evidence.trail import BAG_RUN, Row, Source, Trail
from ltl_planner.executive.labelling import Labelling
from ltl_planner.mission.mission import Mission
from ltl_planner.robot import decoding
from ltl_planner.robot.frames import Frames, NoTransform
from ltl_planner.robot.messages import Detections, Fault, Pose

POSE_FLAG, DETECTIONS_FLAG = "--pose-topic", "--detections-topic"
TF_TYPE = "TFMessage"
# The planner's own names come first, as a bag may have a laser's cloud and odometry too.
USUAL_POSES, USUAL_DETECTIONS = ("amcl_pose", "pose"), ("detections",)
# On a graph, a frame that comes so long after the robot has arrived is still that step's.
ARRIVAL_NANOSECONDS = 300_000_000


class Topics(NamedTuple):
    """Those to read. None leaves one to be found."""

    pose: str | None = None
    detections: str | None = None


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in (".mcap", ".db3")


def read_bag(path: Path, mission: Mission, topics: Topics) -> tuple[list[Trail], list[str]]:
    """Its trail, if it has a step, and any warnings."""
    if mission.structure.topology.intended is None:
        raise InputError(
            f"{path}: poses do not say which action of an mdp was taken. Give a log of the planner."
        )
    task, robot = mission.structure.task, mission.robot
    if task.actions or len(task.needs) or robot.signals or robot.errors:
        raise InputError(
            f"{path}: poses and detections do not show a mission's actions, needs or signals, nor "
            "looks that go on until they are sure. Give a log of the planner."
        )
    with opened(path) as bag:
        source = Source.SIMULATED_ROBOT if bag.topics(["Clock"]) else Source.ROBOT
        try:
            name, track = _track(bag, mission, topics.pose)
            legs = list(track.legs())
            rows = list(_Reader(bag, mission, track, topics.detections).rows(legs))
        except Fault as fault:
            raise InputError(f"{path}: {fault}") from None
    warnings = []
    if not legs:
        warnings.append(
            f"{path}: its poses never lead from one place to the next. Is it of this map?"
        )
    elif lost := len(legs) - len(rows):
        warnings.append(
            f"{path}: {lost:,} of {counted(len(legs), 'step')} have no detections, and are left "
            "out. If the detector is silent on empty scenes, set robot: silence: empty."
        )
    return [Trail.of(name, source, rows)] if rows else [], warnings


def _track(bag: Recording, mission: Mission, given: str | None) -> tuple[str, Track]:
    """A name that any copy of the bag has too, and the poses."""
    tf_topics = bag.topics([TF_TYPE])
    poses, moving = bag.topics(decoding.POSE_NAMES), [it for it in tf_topics if not _is_static(it)]
    found = poses + moving if given else _usual(poses, USUAL_POSES) or moving or poses
    topic = bag.chosen(given, found, POSE_FLAG)
    stamps, points, failure = array("q"), array("d"), None
    frames = Frames(mission.robot.frame, tf := ReplayedTf())
    for message in _with_tf(bag, topic, tf):
        try:
            pose = _pose_in(message, frames, tf)
        except NoTransform as reason:  # At the start of a bag, TF may be still to come.
            failure = reason
            continue
        if np.isfinite(pose.position).all() and pose.stamp > (stamps[-1] if stamps else -1):
            stamps.append(pose.stamp)
            points.extend(pose.position)
    if len(stamps) < 2:
        raise failure or Fault(f"{topic} has no two poses with rising stamps. Check {POSE_FLAG}.")
    name = hashlib.sha256(stamps[:2].tobytes() + points[:4].tobytes()).hexdigest()[:32]
    return BAG_RUN + name, Track(mission, np.array(stamps), np.array(points).reshape(-1, 2))


def _pose_in(message: Any, frames: Frames, tf: ReplayedTf) -> Pose:
    if not hasattr(message, "transforms"):
        return frames.pose(decoding.pose_from(message))
    if (pose := frames.robot()) is None:
        raise NoTransform(
            f"TF does not join {tf.base_frame} to the mission's frame. Give {POSE_FLAG}."
        )
    return pose


def _with_tf(bag: Recording, topic: str, tf: ReplayedTf) -> Iterator[Any]:
    """A topic's messages, each while `tf` stands as it did then."""
    tf_topics = bag.topics([TF_TYPE])
    for found, message in bag.messages([topic, *tf_topics]):
        if found in tf_topics:
            tf.add(message, is_static=_is_static(found))
        if found == topic:
            yield message


def _is_static(topic: str) -> bool:
    return topic.endswith("tf_static")


def _usual(topics: list[str], names: tuple[str, ...]) -> list[str]:
    return [topic for topic in topics if topic.rpartition("/")[2] in names]


class _Reader:
    """Reads each step's letter as the planner would have."""

    def __init__(self, bag: Recording, mission: Mission, track: Track, given: str | None) -> None:
        self._structure, self._track, tf = mission.structure, track, ReplayedTf()
        self._labelling, self._state = Labelling(mission, 0, tf), mission.structure.start
        self._frames: Iterator[Detections] = iter(())
        if self._labelling.needs_detections:
            found = bag.topics(decoding.DETECTION_NAMES)
            found = found if given else _usual(found, USUAL_DETECTIONS) or found
            self._frames = map(
                self._decoded, _with_tf(bag, bag.chosen(given, found, DETECTIONS_FLAG), tf)
            )
        self._has_frame = False

    def rows(self, legs: list[Leg]) -> Iterator[Row]:
        waiting = deque(enumerate(legs))
        for seen in self._frames:
            while waiting and seen.stamp > self._last_stamp(waiting[0][1]):
                yield from self._row(*waiting.popleft(), None)
            if not waiting:
                return
            leg = waiting[0][1]
            if seen.stamp >= leg.arrived:
                yield from self._row(*waiting.popleft(), seen)
            elif seen.stamp > leg.left and self._structure.topology.has_gaps:
                self._note(seen, leg)
        for serial, leg in waiting:
            yield from self._row(serial, leg, None)

    def _decoded(self, message: Any) -> Detections:
        if decoding.lacks_classes(message, self._labelling.classes):
            raise Fault(
                "its point clouds have no field for any class of the mission. Check "
                f"{DETECTIONS_FLAG}, and robot: classes."
            )
        return decoding.detections_from(message, self._labelling.classes)

    def _last_stamp(self, leg: Leg) -> int:
        """Of a frame that may give its letter."""
        rolls_on = not self._structure.topology.is_stop(leg.way.target)
        return leg.arrived + ARRIVAL_NANOSECONDS if rolls_on else leg.ended

    def _note(self, seen: Detections, leg: Leg) -> None:
        self._labelling.note(seen, leg.way, self._track.position_at(seen.stamp))
        self._has_frame = True

    def _row(self, serial: int, leg: Leg, seen: Detections | None) -> Iterator[Row]:
        labelling, way = self._labelling, leg.way
        is_known = (
            seen
            or self._has_frame
            or labelling.takes_silence_as_empty
            or not labelling.needs_detections
        )
        before, self._has_frame = self._structure.with_place(self._state, way.origin), False
        seen = seen or Detections(leg.arrived)
        self._state, letter = labelling.read(
            seen, way.target, self._track.position_at(seen.stamp), False, before, leg.seconds
        )
        if is_known:
            seconds = min(max(leg.seconds, LEAST_SECONDS), MOST_SECONDS)
            yield serial, before, leg.move, self._state, letter, seconds
