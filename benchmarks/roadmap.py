"""Graphs that are made from Nav2 maps: whether they are whole and clear, and what they cost.

./run benchmark roadmap                   on maps that it draws
./run benchmark roadmap MAP.yaml ...      on your own maps

For the cost, a patrol of 30 places is read and solved on each map, and on ten joined copies of it.
"""

import argparse
import ctypes
import json
import re
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from progress import afresh

from ltl_planner import check, load_mission, solve
from ltl_planner.kernels.compiled import Flags
from ltl_planner.mission.document import read_document
from ltl_planner.mission.occupancy import Occupancy, read_occupancy
from ltl_planner.mission.site import load_site

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import buildings

PLACES = 30
RADIUS = 0.2  # of the robot whose patrol is solved
CORRIDOR = 1.2  # metres wide, between the copies of a map


def write_mission(
    folder: Path, map_file: Path, places: dict[str, list[float]], radius: float
) -> Path:
    world = {"type": "graph", "map_file": str(map_file), "places": places, "start": "p0"}
    formula = " & ".join(f"G F p{number}" for number in range(PLACES))
    mission = {"version": 2, "formula": formula, "world": world, "robot": {"radius": radius}}
    (path := folder / "mission.yaml").write_text(json.dumps(mission))
    return path


def occupancy_of(folder: Path, map_file: Path) -> Occupancy:
    document = read_document(write_mission(folder, map_file, {}, RADIUS))
    return read_occupancy(document.mapping()["world"].mapping()["map_file"])


def judge(folder: Path, name: str, map_file: Path, radius: float, seeds: int) -> bool:
    """Print a row for random places on one map, and tell whether all is as it must be."""
    floor = occupancy_of(folder, map_file)
    rooms = buildings.rooms_for(floor.is_blocked, floor.resolution, radius)
    rows = []
    for seed in range(seeds):
        places, areas = buildings.random_places(rooms, floor.resolution, floor.origin, PLACES, seed)
        began = time.process_time()
        graph = load_site(write_mission(folder, map_file, places, radius)).structure.topology
        seconds = time.process_time() - began
        are_joined = np.equal.outer(*[list(areas.values())] * 2)
        missed = (are_joined & np.isinf(buildings.distances(graph, places))).sum() // 2
        gaps = buildings.gaps(graph, floor.is_blocked, floor.resolution, floor.origin, radius + 0.1)
        degree = graph.intended.shape[1] - 1
        rows.append(
            [missed, graph.places, degree, graph.lengths.max(), seconds, radius - gaps.min()]
        )
    missed, waypoints, degree, longest, seconds, too_near = np.max(rows, axis=0)
    print(
        f"{name:20} radius {radius:5.3f}  at worst: {missed:.0f} pairs not joined, "
        f"{radius - too_near:.4f} m from a wall, {waypoints:4.0f} waypoints, degree {degree:.0f}, "
        f"an edge of {longest:.2f} m, {seconds:.2f} s",
        flush=True,
    )
    return bool(missed == 0 and too_near < 1e-6 and longest <= 5)


def megabytes(key: str) -> float:
    """Unlike `getrusage`, this leaves out what the parent had taken when it began this process."""
    return int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def cost(path: Path, warm_up: Path) -> tuple[int, float, float, float, float]:
    """Waypoints; the seconds and megabytes beyond loading the code; the peak; the probability."""
    solve(load_mission(warm_up))
    ctypes.CDLL(None).malloc_trim(0)  # Or a small map would fit in what that has freed.
    Path("/proc/self/clear_refs").write_text("5")  # The peak begins anew.
    began, before = time.process_time(), megabytes("VmRSS")
    policy = solve(mission := load_mission(path))
    seconds, peak = time.process_time() - began, megabytes("VmHWM")
    probability = check(mission, policy).probability
    return mission.structure.places, seconds, peak - before, peak, probability


def largest_area(floor: Occupancy) -> Flags:
    return np.asarray(buildings.largest_area(floor.is_blocked, floor.resolution, RADIUS))


def tenfold(floor: Occupancy) -> Occupancy:
    """Two rows of five copies, with straight corridors between the same free point of each."""
    cells = np.argwhere(largest_area(floor)) // 2
    (y, x), (height, width) = cells[len(cells) // 2], floor.is_blocked.shape
    is_blocked, half = np.tile(floor.is_blocked, (2, 5)), round(CORRIDOR / 2 / floor.resolution)
    for row in (y, y + height):
        is_blocked[max(row - half, 0) : row + half, x : x + 4 * width] = False
    for column in x + width * np.arange(5):
        is_blocked[y : y + height, max(column - half, 0) : column + half] = False
    return replace(floor, is_blocked=is_blocked)


def write_patrol(folder: Path, floor: Occupancy, count: int) -> Path:
    """It has so many places, among which the robot can drive."""
    folder.mkdir(exist_ok=True)
    places = buildings.random_places(largest_area(floor), floor.resolution, (0, 0), count, 0)[0]
    map_file = buildings.save_map(folder, floor.is_blocked, floor.resolution)
    return write_mission(folder, map_file, places, RADIUS)


def growth(folder: Path, name: str, map_file: Path) -> bool:
    """Print the cost on a map, and on ten times its area with ten times the places."""
    walls = buildings.floor_with(4, 4)
    room = Occupancy(walls, np.zeros_like(walls), 0.05, (0, 0), ())
    warm_up, floor = write_patrol(folder / "warm_up", room, PLACES), occupancy_of(folder, map_file)
    found = []
    for it, count in ((floor, PLACES), (tenfold(floor), 10 * PLACES)):
        found.append(afresh(cost, write_patrol(folder / "patrol", it, count), warm_up))
        print(
            "{:20} {:6,.0f} m²: {:5,} waypoints, {:5.2f} s, {:4.0f} MB more, {:4.0f} MB in all, "
            "probability {:g}".format(name, it.is_blocked.size * it.resolution**2, *found[-1]),
            flush=True,
        )
    _, seconds, memory, *_ = np.divide(found[1], found[0])
    print(f"Ten times the area: {seconds:.1f} times the time, {memory:.1f} times the memory.")
    return bool(max(seconds, memory) <= 15 and min(row[-1] for row in found) > 1 - 1e-9)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--radii", nargs="*", type=float, default=[0.105, 0.175, 0.3])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, maps = Path(name), {path.name: path.resolve() for path in options.maps}
        for turn in () if maps else (0, 17, 45):
            (own := folder / str(turn)).mkdir()
            maps[f"turned by {turn}°"] = buildings.save_map(
                own, buildings.building(turn, 5, 4, turn)
            )
        verdicts = [
            judge(folder, name, path, radius, options.seeds)
            for name, path in maps.items()
            for radius in options.radii
        ]
        verdicts += [growth(folder, name, path) for name, path in maps.items()]
        return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
