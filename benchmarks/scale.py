"""`learn` with no settings on large worlds and formulas, each run in a process of its own.

./run benchmark scale grids
./run benchmark scale formulas --learner q
./run benchmark scale growth --sides 32 100 316
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from progress import afresh, peak_megabytes, warm_up

import ltl_planner

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support import large

FLOORS = {
    "firm": {"slip": 0},
    "slip 0.1": {"slip": 0.1},
    "slip 0.05, no hazard": {"slip": 0.05, "hazards": 0},
    "slip 0.2, 10% hazards": {"slip": 0.2, "hazards": 0.1},
}


def measure(name: str, content: dict[str, Any], learner: str | None) -> float:
    """Print one row, and give the seconds of learning."""
    warm_up(learner)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "large.yaml")).write_text(json.dumps(content))
        mission = ltl_planner.load_mission(path)
    learned = ltl_planner.learn(mission, learner=learner)
    megabytes = peak_megabytes()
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
            seconds = afresh(measure, f"in_order {side} x {side}", content, options.learner)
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
            content = kind(side, seed=seed, **floor)
            afresh(measure, f"{kind.__name__}, {name}", content, options.learner)


if __name__ == "__main__":
    main()
