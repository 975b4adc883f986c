"""How near `learn`, with no settings, comes to the best: on the cases, or on random missions.

./run benchmark learning cases --seeds 3
./run benchmark learning random --learner q --count 60 --first 1000
./run benchmark learning graphs
"""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path

from progress import warm_up

import ltl_planner
from ltl_planner.mission.learning import LEARNERS

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.cases import BEST, case, is_quick, is_solved
from support.drawn import graph_mission, robot_mission


def measure(name: str, path: Path, learner: str, seed: int) -> tuple[bool, bool, float]:
    """Print one row. Say if it came within 0.01, if it was solved, and how long it took."""
    mission = ltl_planner.load_mission(path)
    learned = ltl_planner.learn(mission, seed=seed, learner=learner)
    found = ltl_planner.check(mission, learned.policy)
    if found.best_probability > 0:
        what, best, got = "probability", found.best_probability, found.probability
    else:
        what, best, got = "rounds", found.best_rounds, found.rounds
    is_near = found.probability >= found.best_probability - 0.01
    is_done = is_solved(found) if mission.structure.step_seconds else is_near and is_quick(found)
    remarks = ["MISSED"] * (not is_done) + ["unsettled"] * (not learned.settled)
    print(
        f"{name:30} seed {seed} {learned.steps:12,} steps {learned.seconds:6.1f} s "
        f"{what:>11} {got:.6g} of {best:.6g}",
        *remarks,
        flush=True,
    )
    return is_near, is_done, learned.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("missions", choices=["cases", "random", "graphs"])
    parser.add_argument("--learner", choices=LEARNERS, default="model")
    parser.add_argument("--seeds", type=int, default=3, help="for each case")
    parser.add_argument("--count", type=int, default=100, help="of random missions")
    parser.add_argument("--first", type=int, default=1000, help="the first random mission's seed")
    options = parser.parse_args()
    warm_up(learner := options.learner)
    results = []
    if options.missions == "cases":
        results = [
            measure(name, case(name), learner, seed)
            for name in BEST
            for seed in range(options.seeds)
        ]
    else:
        draw = graph_mission if options.missions == "graphs" else robot_mission
        with tempfile.TemporaryDirectory() as folder:
            for number in range(options.first, options.first + options.count):
                (path := Path(folder, "drawn.yaml")).write_text(json.dumps(draw(number)))
                results.append(measure(f"random {number}", path, learner, 0))
    near, solved, seconds = zip(*results, strict=True)
    print(
        f"{learner}: of {len(results)}, {sum(near)} within 0.01 and {sum(solved)} solved, "
        f"in a median of {statistics.median(seconds):.1f} s and at most {max(seconds):.1f} s"
    )


if __name__ == "__main__":
    main()
