"""Nav2 maps drawn at random, and checks of a graph on them that share no code with its maker."""

import json
import random

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

ROOM = 5.0  # metres


def save_map(folder, is_blocked, resolution=0.05, origin=(0, 0)):
    """Writes an image whose rows run bottom up, and gives its YAML file."""
    Image.fromarray(np.where(is_blocked[::-1], 0, 254).astype(np.uint8)).save(folder / "floor.png")
    fields = {"image": "floor.png", "resolution": resolution, "origin": [*origin, 0]}
    path = folder / "floor.yaml"
    path.write_text(json.dumps(fields | {"occupied_thresh": 0.65, "free_thresh": 0.196}))
    return path


def floor_with(width, height, *boxes, resolution=0.05):
    """A walled floor, with more walls as [x0, y0, x1, y1] in metres."""
    shape = round(height / resolution) - 2, round(width / resolution) - 2
    is_blocked = np.pad(np.zeros(shape, bool), 1, constant_values=True)
    for box in boxes:
        x0, y0, x1, y1 = (round(value / resolution) for value in box)
        is_blocked[y0:y1, x0:x1] = True
    return is_blocked


def building(seed, columns, rows, turn=0):
    """Rooms with doors of 0.3 to 1.2 m, furniture and ragged walls, at 5 cm, turned by degrees."""
    rng, boxes = random.Random(seed), []
    for x, y in (ROOM * np.array(cell) for cell in np.ndindex(columns, rows)):
        for is_upright in (True, False):
            door, width = rng.uniform(0.3, 3.4), rng.choice([0, 0.3, 0.45, 0.6, 0.9, 1.2, ROOM])
            for low, high in ((0, door), (min(door + width, ROOM), ROOM)):
                upright, level = (x, y + low, x + 0.1, y + high), (x + low, y, x + high, y + 0.1)
                boxes.append(upright if is_upright else level)
        for _ in range(rng.randint(0, 2)):
            left, bottom = x + rng.uniform(0.5, 4), y + rng.uniform(0.5, 4)
            boxes.append((left, bottom, left + rng.uniform(0.05, 1), bottom + rng.uniform(0.05, 1)))
    is_blocked = floor_with(columns * ROOM, rows * ROOM, *boxes)
    is_ragged = np.random.RandomState(seed).random_sample(is_blocked.shape) < 0.05
    is_blocked |= ndimage.binary_dilation(is_blocked) & is_ragged
    return ndimage.rotate(is_blocked, turn, order=0, cval=1) if turn else is_blocked


def rooms_for(is_blocked, resolution, radius):
    """[2y, 2x]: a number for each area in which the robot surely can drive about, and else 0.

    At the corners, middles and sides of pixels, the nearest blocked point is one of those too.
    Between two that are level, the robot comes no nearer than at one of them.
    """
    is_wall = np.zeros(2 * np.array(is_blocked.shape) + 1, bool)
    is_wall[1::2, 1::2] = is_blocked
    is_wall = ndimage.binary_dilation(is_wall, np.ones((3, 3)))
    has_room = ndimage.distance_transform_edt(~is_wall) * resolution / 2 >= radius + 1e-9
    return ndimage.label(np.pad(has_room[2:-2, 2:-2], 2))[0]


def largest_area(is_blocked, resolution, radius):
    """[2y, 2x]: whether each point is in the largest of those areas."""
    rooms = rooms_for(is_blocked, resolution, radius)
    return rooms == 1 + np.bincount(rooms.ravel())[1:].argmax()


def random_places(rooms, resolution, origin, count, seed):
    """Name → [x, y], and name → its area."""
    cells = np.argwhere(rooms)
    cells = cells[random.Random(seed).sample(range(len(cells)), count)]
    points = (cells[:, ::-1] * resolution / 2 + origin).tolist()
    names = [f"p{number}" for number in range(count)]
    areas = rooms[tuple(cells.T)].tolist()
    return dict(zip(names, points, strict=True)), dict(zip(names, areas, strict=True))


def edges_of(topology):
    """[edge, 2]"""
    ends = topology.intended
    return np.array(
        [(one, other) for one in range(len(ends)) for other in set(ends[one]) - {one}], int
    ).reshape(-1, 2)


def gaps(topology, is_blocked, resolution, origin, reach):
    """[edge]: the least distance to a blocked pixel's square, up to `reach`, at each millimetre."""
    found, outline = [], is_blocked & ~ndimage.binary_erosion(is_blocked)
    for ends in (topology.points[edges_of(topology)] - origin) / resolution:
        low = (ends.min(axis=0) - reach / resolution - 1).clip(0).astype(int)
        high = (ends.max(axis=0) + reach / resolution + 2).astype(int)
        near = np.argwhere(outline[low[1] : high[1], low[0] : high[0]])[:, ::-1] + low + 0.5
        way = ends[1] - ends[0]
        length = max(np.hypot(*way), 1e-9)
        aside = np.abs((near - ends[0]) @ [way[1], -way[0]]) / length
        near = near[aside < reach / resolution + 1]
        along = np.linspace(*ends, int(length * resolution * 1000) + 2)
        apart = (np.abs(along[:, None] - near) - 0.5).clip(0)
        least = np.hypot(apart[..., 0], apart[..., 1]).min(initial=np.inf) * resolution
        found.append(0 if is_blocked[tuple(ends[0, ::-1].astype(int))] else min(least, reach))
    return np.array(found)


def distances(topology, names, avoiding=None):
    """[name, name]: the metres of the shortest way that keeps off the waypoints to avoid."""
    edges = edges_of(topology)
    if avoiding is not None:
        edges = edges[~avoiding[edges].any(axis=1)]
    lengths = np.hypot(*(topology.points[edges[:, 0]] - topology.points[edges[:, 1]]).T) + 1e-12
    places = [topology.place_named[name] for name in names]
    matrix = coo_matrix((lengths, edges.T), (topology.places,) * 2).tocsr()
    return dijkstra(matrix, indices=places)[:, places]


def route_graph(named, unnamed, pairs):
    """The points are numbered in order, and each pair is joined both ways."""
    points = [*named.items(), *(("", point) for point in unnamed)]
    nodes = [
        ({"id": number, "metadata": {"name": name}}, {"type": "Point", "coordinates": point})
        for number, (name, point) in enumerate(points)
    ]
    edges = [
        ({"id": number, "startid": one, "endid": other}, {"type": "MultiLineString"})
        for number, (one, other) in enumerate(pairs + [it[::-1] for it in pairs], len(nodes))
    ]
    features = [{"properties": about, "geometry": shape} for about, shape in nodes + edges]
    return {"type": "FeatureCollection", "features": features}
