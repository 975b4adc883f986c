"""Graphs that are made from Nav2 maps: whether they are whole and clear, and what they cost.

./run benchmark roadmap                   on maps that it draws, and on one of ten times the area
./run benchmark roadmap MAP.yaml ...      on your own maps
"""

import argparse
import json
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from progress import afresh

from ltl_planner.mission.document import read_document
from ltl_planner.mission.occupancy import Occupancy, read_occupancy
from ltl_planner.mission.site import load_site

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import buildings

PLACES = 30


def write_mission(
    folder: Path, map_file: Path, places: dict[str, list[float]], radius: float
) -> Path:
    world = {"type": "graph", "map_file": str(map_file), "places": places, "start": "p0"}
    mission = {"version": 2, "formula": "G F p0", "world": world, "robot": {"radius": radius}}
    (path := folder / "mission.yaml").write_text(json.dumps(mission))
    return path


def occupancy_of(folder: Path, map_file: Path) -> Occupancy:
    document = read_document(write_mission(folder, map_file, {}, 1))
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


def peak_megabytes() -> float:
    """Unlike `getrusage`, this leaves out what the parent had taken when it began this process."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def cost(mission: Path) -> tuple[int, float, float]:
    """Waypoints, and the seconds and megabytes that reading takes beyond the imports."""
    import ltl_planner.mission.roadmap.make  # noqa: F401

    began, before = time.process_time(), peak_megabytes()
    waypoints = load_site(mission).structure.places
    return waypoints, time.process_time() - began, peak_megabytes() - before


def growth(folder: Path) -> bool:
    """Print the cost of a building and of one ten times as large, with ten times the places."""
    found = []
    for columns, rows, count in ((5, 10, PLACES), (20, 25, 10 * PLACES)):
        is_blocked = buildings.building(0, columns, rows)
        rooms = buildings.rooms_for(is_blocked, 0.05, 0.2)
        places = buildings.random_places(rooms, 0.05, (0, 0), count, 0)[0]
        mission = write_mission(folder, buildings.save_map(folder, is_blocked), places, 0.2)
        found.append(afresh(cost, mission))
        area = columns * rows * buildings.ROOM**2
        print("{:6,.0f} m²: {:6,} waypoints in {:.2f} s and {:.0f} MB".format(area, *found[-1]))
    _, seconds, megabytes = np.divide(found[1], found[0])
    print(f"Ten times the area: {seconds:.1f} times the time, {megabytes:.1f} times the memory.")
    return bool(max(seconds, megabytes) <= 15)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--radii", nargs="+", type=float, default=[0.105, 0.175, 0.3])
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
        return int(not all([*verdicts, bool(options.maps) or growth(folder)]))


if __name__ == "__main__":
    sys.exit(main())
