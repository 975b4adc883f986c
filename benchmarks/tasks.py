"""Facts, actions and a detector that errs.

./run benchmark tasks building [MISSION.yaml]   an object in six rooms, two doors and a battery
./run benchmark tasks learning                  100 random missions, learned with no settings
./run benchmark tasks search                    searches over ROS 2
./run benchmark tasks watch                     ten patrols of eight hours, at 10 frames a second

The building is one that it draws, or that of your own patrol on a graph that is made from a map.
"""

import argparse
import json
import os
import re
import sys
import tempfile
import time
from itertools import islice, pairwise
from pathlib import Path

import yaml
from buildings import drawn
from progress import CONFIG, afresh, peak_megabytes

from ltl_planner import InputError, check, export, learn, load_mission, solve
from ltl_planner.cli.nodes import loopback_environment

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import erring, patrols
from support.tasks import random_task

SEARCHES = 2000
CHARGING = "G (low -> F charge)"


def with_doors(path: Path, folder: Path, count: int) -> tuple[dict, list[str]]:
    """The patrol's world, with doors spread along its lap; and six of its rooms."""
    content, mission = yaml.safe_load(path.read_text()), load_mission(path)
    world, topology = content["world"], mission.structure.topology
    rooms = [it for it in re.findall(r"G F (\w+)", content["formula"]) if it != world["start"]][:6]
    walk = (place for place, _ in islice(patrols.walk(mission, solve(mission)), 150))
    lap = list(dict.fromkeys(map(frozenset, pairwise(walk))))
    doors = lap[len(lap) // (2 * count) :: len(lap) // count][:count]
    graph = json.loads(export(mission, out=folder / "graph.geojson")[0].read_text())
    for edge in (it["properties"] for it in graph["features"]):
        if (ends := frozenset([edge.get("startid"), edge.get("endid")])) in doors:
            edge["metadata"] = edge.get("metadata", {}) | {"needs": f"door{doors.index(ends)}"}
    (folder / "graph.geojson").write_text(json.dumps(graph))
    facts = {"keys": {"in": dict.fromkeys(rooms, 0.15)}, "low": {"start": False, "p": 1}}
    facts["low"]["lasts"] = "80min"
    for number, ends in enumerate(doors):
        seen_at = [topology.place_name(it) for it in ends]
        facts[f"door{number}"] = {"p": 0.7, "seen_at": seen_at, "lasts": "10min"}
    charge = {"at": world["start"], "needs": "low", "sets": {"low": False}, "takes": "30s"}
    world = {"type": "graph", "graph_file": "graph.geojson", "start": world["start"]} | {
        "regions": world.get("regions", {}),
        "facts": facts,
        "actions": {"charge": charge, "pick": {"needs": "keys", "succeeds": 0.8}},
    }
    return content | {"world": world}, rooms


def solved(name: str, path: Path) -> None:
    solve(load_mission(CONFIG / "tasks/battery.yaml"))
    began = time.process_time()
    try:
        policy = solve(mission := load_mission(path))
    except InputError as error:
        print(f"{name}: refused in {time.process_time() - began:.1f} s, {peak_megabytes():.0f} MB")
        print(f"  {error}")
        return
    took = f"{time.process_time() - began:.1f} s, {peak_megabytes():.0f} MB"
    print(f"{name}: {took}; probability {check(mission, policy).probability:g}", flush=True)


def building(folder: Path, path: Path | None) -> None:
    path = path.resolve() if path else drawn(folder)
    for doors in (2, 8):
        content, rooms = with_doors(path, folder, doors)
        rules = " & ".join([*re.findall(r"G !\w+", content["formula"]), CHARGING])
        fetch, patrol = f"F (pick & F {content['world']['start']})", " & G F ".join(rooms)
        formulas = {"find": "F keys", "fetch": fetch, "find and patrol": f"F keys & G F {patrol}"}
        formulas = {name: f"{formula} & {rules}" for name, formula in formulas.items()}
        for bound in ("10min", "2min"):
            formulas[f"find, and charge in {bound}"] = formulas["find"].replace(
                "F charge", f"F[0:{bound}] charge"
            )
        for name, formula in formulas.items():
            (mission := folder / "mission.yaml").write_text(
                json.dumps(content | {"formula": formula})
            )
            afresh(solved, f"{name}, with {doors} doors", mission)


def learning(folder: Path, _: None) -> None:
    shortfalls = {}
    for seed in range(100):
        (path := folder / "mission.yaml").write_text(json.dumps(random_task(seed)))
        figures = check(mission := load_mission(path), learn(mission).policy)
        shortfalls[seed] = figures.best_probability - figures.probability
    worst = max(shortfalls, key=shortfalls.get)
    close = sum(it <= 0.01 for it in shortfalls.values())
    print(f"{close} of 100 are within 0.01. Seed {worst} is the worst, by {shortfalls[worst]:.4f}.")


def search(folder: Path, _: None) -> None:
    environment = loopback_environment()
    os.environ.clear()
    os.environ.update(environment)
    from support.ros import running_graph, searches

    (path := folder / "mission.yaml").write_text(erring.search())
    with running_graph() as graph:
        found, frames = searches(graph, path, SEARCHES)
    print(f"{found} of {SEARCHES} searches end on the keys, with {frames:.1f} frames a look.")


def watch(folder: Path, _: None) -> None:
    path = folder / "mission.yaml"
    for seed in range(10):
        (night := erring.Watch(path, seed)).watch_for(8 * 3600)
        stops = len({command for command, move in night.commands if move == "HALT"}) - 1
        print(f"seed {seed}: {night.status.verdict} after {night.now / 3600:.1f} h, {stops} stops")
    read = 0
    for seed in range(200):
        (night := erring.Watch(path, seed)).watch_for(5 + seed * 1.3)
        read += not night.is_violated and night.reads_a_person(2)
    print(f"A person who is there for two seconds is read in {read} of 200 runs.")


def main() -> None:
    parts = {it.__name__: it for it in (building, learning, search, watch)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("mission", nargs="?", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        parts[options.part](Path(folder), options.mission)


if __name__ == "__main__":
    main()
