"""Bags of a robot that somebody drives about, with no planner."""

import math
import random
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

TYPES = get_typestore(Stores.ROS2_JAZZY)
EPOCH = 1_700_000_000
PERIOD = 0.2


def new(kind, *fields):
    return TYPES.types[kind.replace("/", "/msg/")](*fields)


def header(time, frame="map"):
    stamp = divmod(round((EPOCH + time) * 1e9), 10**9)
    return new("std_msgs/Header", new("builtin_interfaces/Time", *stamp), frame)


def pose(time, x, y, frame="map"):
    at, turn = new("geometry_msgs/Point", x, y, 0.0), new("geometry_msgs/Quaternion", 0, 0, 0, 1.0)
    return new(
        "geometry_msgs/PoseStamped", header(time, frame), new("geometry_msgs/Pose", at, turn)
    )


def transform(time, parent, child, x, y):
    at, turn = (
        new("geometry_msgs/Vector3", x, y, 0.0),
        new("geometry_msgs/Quaternion", 0, 0, 0, 1.0),
    )
    link = new("geometry_msgs/Transform", at, turn)
    link = new("geometry_msgs/TransformStamped", header(time, parent), child, link)
    return new("tf2_msgs/TFMessage", [link])


def cloud(time, name, points):
    names = ["x", "y", "z", name]
    fields = [new("sensor_msgs/PointField", it, 4 * at, 7, 1) for at, it in enumerate(names)]
    data = np.array([(x, y, 0, 0.9) for x, y in points], "<f4").view(np.uint8).ravel()
    shape = 1, len(points), fields, False, 16, len(data)
    return new("sensor_msgs/PointCloud2", header(time), *shape, data, True)


@contextmanager
def recording(path, storage="mcap"):
    """Gives a function that records a message on a topic, at a time."""
    plugin = StoragePlugin.MCAP if storage == "mcap" else StoragePlugin.SQLITE3
    with Writer(path, version=9, storage_plugin=plugin) as bag:
        ends = {}

        def record(topic, time, message):
            kind = message.__msgtype__
            if topic not in ends:
                ends[topic] = bag.add_connection(topic, kind, typestore=TYPES)
            bag.write(ends[topic], round((EPOCH + time) * 1e9), TYPES.serialize_cdr(message, kind))

        record.bag = bag
        yield record


def driving(route, speed_between, chances, seed=0):
    """Moments of a drive along some points: the time, a noisy position, and what is in view.

    At some points it rests. Whatever is at a point is in view from 0.4 m, for that whole visit.
    """
    rng, time = random.Random(seed), 0.0
    behind = []
    for start, end in pairwise(route):
        ahead = [end] if rng.random() < chances.get(end, 0) else []
        moves = math.ceil(math.dist(start, end) / speed_between(start, end) / PERIOD)
        shares = [(1 + at) / moves for at in range(moves)] + [1] * rng.choice([0, 0, 5, 30])
        for share in shares:
            at = [a + share * (b - a) for a, b in zip(start, end, strict=True)]
            seen = [it for it in behind + ahead if math.dist(it, at) < 0.4]
            yield (time := time + PERIOD), [it + rng.gauss(0, 0.005) for it in at], seen
        behind = ahead


def bag_of(path, moments, name, storage="mcap"):
    with recording(path, storage) as record:
        for time, at, seen in moments:
            record("/amcl_pose", time, pose(time, *at))
            record("/detections", time, cloud(time, name, seen))
    return path
