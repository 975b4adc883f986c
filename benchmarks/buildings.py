"""Large missions in one building, each solved in a process of its own.

./run benchmark buildings                in a building that it draws
./run benchmark buildings MISSION.yaml   in your own: a patrol, on a graph that is made from a map

Tours are compared with the shortest on the same graph, which integer programming finds.
"""

import argparse
import itertools
import json
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from progress import CONFIG, afresh, peak_megabytes, warm_up

from ltl_planner import Mission, Policy, check, learn, load_mission, solve
from ltl_planner.mission.document import read_document
from ltl_planner.mission.occupancy import read_occupancy

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import buildings, patrols

Content = dict[str, Any]


def drawn(folder: Path) -> Path:
    """A patrol of six rooms among 32, with a desk at which to report intruders."""
    map_file = buildings.save_map(folder, buildings.building(1, 8, 4))
    world = {"type": "graph", "map_file": str(map_file), "places": {}, "start": "p0"}
    formula = " & ".join(f"G F p{it}" for it in range(7)) + " & G (intruder -> F p7)"
    robot = {"radius": 0.175, "speed": 0.26, "classes": {"intruder": ["person"]}}
    content = {"version": 2, "formula": formula, "world": world, "robot": robot}
    (path := folder / "drawn.yaml").write_text(json.dumps(content))
    world["places"] = random_places(path, content, 8, 0)
    path.write_text(json.dumps(content))
    return path


def random_places(path: Path, content: Content, count: int, seed: int) -> Content:
    """In the largest area in which the robot can drive."""
    floor = read_occupancy(read_document(path).mapping()["world"].mapping()["map_file"])
    largest = buildings.largest_area(floor.is_blocked, floor.resolution, content["robot"]["radius"])
    return dict(buildings.random_places(largest, floor.resolution, floor.origin, count, seed)[0])


def metres_between(mission: Mission, places: list[int]) -> Any:
    """By ways that keep out of the regions that the formula forbids."""
    structure = mission.structure
    forbidden = structure.letter(re.findall(r"G !(\w+)", mission.formula.text))
    avoided = np.array(structure.map_letters) & forbidden != 0
    names = [structure.topology.place_name(place) for place in places]
    return buildings.distances(structure.topology, names, avoided)


def worst_answer(mission: Mission, policy: Policy, lap: float, speed: float) -> str:
    """Over all steps of two laps, how much longer than need be a request's answer takes."""
    if not (request := re.search(r"G \((\w+) -> F (\w+)\)", mission.formula.text)):
        return ""
    steps = itertools.takewhile(lambda it: it[1] < 2 * lap, patrols.walk(mission, policy))
    goal, ratios = mission.structure.topology.place_named[request[2]], [1.0]
    for step in range(1, len(list(steps))):
        place, seconds = patrols.answer_to(mission, policy, step, *request.groups())
        if place != goal:
            ratios.append(seconds * speed / metres_between(mission, [place, goal])[0, 1])
    return f"; the worst of {len(ratios) - 1} answers takes {max(ratios):.3f} times the least"


def measure(name: str, path: Path, speed: float, learns: bool) -> None:
    """Print one row. Its seconds include reading the file and making the graph."""
    warm_up("model")
    check(load_mission(CONFIG / "graphs/alarm.yaml"))
    began = time.process_time()
    mission = load_mission(path)
    policy = learn(mission).policy if learns else solve(mission)
    seconds, megabytes = time.process_time() - began, peak_megabytes()
    found, text = check(mission, policy), mission.formula.text
    took, is_lap = found.lap_seconds or found.seconds or np.inf, found.lap_seconds is not None
    goals = re.findall(r"G F\S* (\w+)" if is_lap else r"F (\w+)", text)
    stops = [mission.structure.start] * (not is_lap)
    stops += [mission.structure.topology.place_named[goal] for goal in goals]
    least = patrols.shortest_tour(metres_between(mission, stops), is_lap=is_lap)
    print(
        f"{name:26} {'learn' if learns else 'solve'} {seconds:5.1f} s {megabytes:4.0f} MB: "
        f"probability {found.probability:g}, {took * speed:.1f} m, {took * speed / least:.3f} "
        f"times the shortest, {'proved' if found.proved_shortest else 'not proved'}"
        + worst_answer(mission, policy, took, speed),
        flush=True,
    )


def variants(path: Path, seed: int) -> dict[str, Content]:
    load_mission(path)  # for its message about a bad file
    content = yaml.safe_load(path.read_text())
    world = content["world"]
    world["map_file"] = str(path.parent / world["map_file"])
    goals = [it for it in re.findall(r"G F (\w+)", content["formula"]) if it != world["start"]]
    timed = re.sub(f"G F ({'|'.join(goals[:6])})\\b", r"G F[0:15min] \1", content["formula"])
    plain = {"version": 2, "robot": {it: content["robot"][it] for it in ("radius", "speed")}}
    places = random_places(path, content, 40, seed)
    plain["world"] = {"type": "graph", "map_file": world["map_file"], "places": places}
    plain["world"]["start"] = "p39"
    return {
        "the patrol": content,
        "six rooms in 15 minutes": content | {"formula": timed},
        "40 recurring goals": plain | {"formula": " & ".join(f"G F p{it}" for it in range(40))},
        "16 goals in any order": plain | {"formula": " & ".join(f"F p{it}" for it in range(16))},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mission", nargs="?", type=Path)
    parser.add_argument("--seed", type=int, default=0, help="of the random places")
    parser.add_argument("--learn", action="store_true", help="in place of solving")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        given = options.mission.resolve() if options.mission else drawn(Path(folder))
        for name, content in variants(given, options.seed).items():
            (path := Path(folder, "mission.yaml")).write_text(json.dumps(content))
            afresh(measure, name, path, content["robot"]["speed"], options.learn)


if __name__ == "__main__":
    main()
