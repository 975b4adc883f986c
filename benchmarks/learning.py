"""How near `learn`, with no settings, comes to the best: on the cases, or on random missions.

python benchmarks/learning.py cases --seeds 3
python benchmarks/learning.py random --count 100 --first 1000
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import ltl_planner

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.cases import BEST, case
from support.drawn import robot_mission


def measure(name: str, path: Path, seed: int) -> bool:
    """Print one row, and say whether the mission was solved."""
    mission = ltl_planner.load_mission(path)
    learned = ltl_planner.learn(mission, seed=seed, learner="q")
    found = ltl_planner.check(mission, learned.policy)
    if found.best_probability > 0:
        what, best, got = "probability", found.best_probability, found.probability
        is_solved = got >= best - 0.01
    else:
        what, best, got = "rounds", found.best_rounds, found.rounds
        is_solved = got >= 0.95 * best
    remarks = ["MISSED"] * (not is_solved) + ["unsettled"] * (not learned.settled)
    print(
        f"{name:30} seed {seed} {learned.steps:12,} steps {learned.seconds:6.1f} s "
        f"{what:>11} {got:.6g} of {best:.6g}",
        *remarks,
        flush=True,
    )
    return is_solved


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("missions", choices=["cases", "random"])
    parser.add_argument("--seeds", type=int, default=3, help="for each case")
    parser.add_argument("--count", type=int, default=100, help="of random missions")
    parser.add_argument("--first", type=int, default=1000, help="the first random mission's seed")
    options = parser.parse_args()
    ltl_planner.learn(ltl_planner.load_mission(case("two_ends")), learner="q")  # Compiles, off the clock.
    results = []
    if options.missions == "cases":
        results = [
            measure(name, case(name), seed) for name in BEST for seed in range(options.seeds)
        ]
    else:
        with tempfile.TemporaryDirectory() as folder:
            for number in range(options.first, options.first + options.count):
                (path := Path(folder, "drawn.yaml")).write_text(json.dumps(robot_mission(number)))
                results.append(measure(f"random {number}", path, 0))
    print(f"{sum(results)} of {len(results)} solved")


if __name__ == "__main__":
    main()
