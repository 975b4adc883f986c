"""Each learner's steps a second, steps and seconds until solved, and peak memory.

./run benchmark speed --cases survey errand_noisy
"""

import argparse
import sys
from pathlib import Path

from progress import afresh, looks, peak_megabytes, warm_up

import ltl_planner
from ltl_planner.mission.learning import LEARNERS, Settings

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.cases import BEST, case, is_solved

GROWTH = 1.5


def measure(name: str, learner: str, seed: int) -> None:
    """Learn twice with one seed: undisturbed for speed and memory, and then with looks."""
    warm_up(learner)
    mission = ltl_planner.load_mission(case(name))
    learned = ltl_planner.learn(mission, learner=learner, seed=seed)
    megabytes, solved = peak_megabytes(), None
    for look in looks(mission, Settings(learner, seed), GROWTH):
        solved = (solved or look) if is_solved(ltl_planner.check(mission, look.policy)) else None
    speed = learned.steps / learned.seconds / 1e6
    since = f"from {solved.steps:11,} steps, {solved.seconds:5.2f} s" if solved else "never"
    print(
        f"{name:14} {learner:6} {speed:5.1f} million steps a second,"
        f" stops at {learned.steps:11,} steps, {learned.seconds:5.1f} s, {megabytes:4.0f} MB;"
        f" solved {since}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    cases = ["survey", "survey_noisy", "errand_noisy", "pacman"]
    parser.add_argument("--cases", nargs="+", choices=BEST, default=cases, metavar="CASE")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.cases:
        for learner in LEARNERS:
            afresh(measure, name, learner, options.seed)


if __name__ == "__main__":
    main()
