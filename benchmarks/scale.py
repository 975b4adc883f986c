"""`learn` with no settings on large worlds and formulas, each run in a process of its own.

python benchmarks/scale.py grids
python benchmarks/scale.py formulas --learner q
python benchmarks/scale.py growth --sides 32 100 316
"""

import argparse
import json
import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import ltl_planner

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import large
from support.cases import case

FLOORS = {
    "firm": {"slip": 0},
    "slip 0.1": {"slip": 0.1},
    "slip 0.05, no hazard": {"slip": 0.05, "hazards": 0},
    "slip 0.2, 10% hazards": {"slip": 0.2, "hazards": 0.1},
}


def measure(name: str, content: dict[str, Any], learner: str | None) -> float:
    """Print one row, and give the seconds of learning."""
    ltl_planner.learn(ltl_planner.load_mission(case("toll")), learner=learner, steps=100_000)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "large.yaml")).write_text(json.dumps(content))
        mission = ltl_planner.load_mission(path)
    learned = ltl_planner.learn(mission, learner=learner)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    found = ltl_planner.check(mission, learned.policy)
    rounds = f", {found.rounds:.4g} of {found.best_rounds:.4g} rounds"
    print(
        f"{name:48} {learned.steps:12,} steps {learned.seconds:6.1f} s {megabytes:5.0f} MB  "
        f"probability {found.probability:.4f} of {found.best_probability:.4f}"
        + rounds * (found.best_probability == 0)
        + ", unsettled" * (not learned.settled),
        flush=True,
    )
    return learned.seconds


def afresh(name: str, content: dict[str, Any], learner: str | None) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measure, name, content, learner).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("missions", choices=["grids", "formulas", "growth"])
    parser.add_argument("--learner")
    parser.add_argument("--layout", type=int, default=0, help="the seed of the first map")
    parser.add_argument("--sides", type=int, nargs="+", default=[32, 100], help="for growth")
    options = parser.parse_args()
    if options.missions == "growth":
        first = None
        for side in options.sides:
            content = large.in_order(side, seed=options.layout)
            seconds = afresh(f"in_order {side} x {side}", content, options.learner)
            first = first or seconds
            cells = (side / options.sides[0]) ** 2
            print(f"  {cells:.1f} times the cells, {seconds / first:.1f} times as long", flush=True)
        return
    side, kinds = {
        "grids": (100, [large.in_order, large.in_order_then_safe]),
        "formulas": (20, [large.patrol, large.any_order, large.many_propositions]),
    }[options.missions]
    for kind in kinds:
        for seed, (name, floor) in enumerate(FLOORS.items(), options.layout):
            afresh(f"{kind.__name__}, {name}", kind(side, seed=seed, **floor), options.learner)


if __name__ == "__main__":
    main()
