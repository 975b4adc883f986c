"""How well a mission is learned in as few steps as a robot has, in the simulator or in Gazebo.

./run benchmark few_steps config/errand_noisy.yaml --steps 10000 --seeds 40
./run benchmark few_steps config/two_ends.yaml      # as the node does: until it has settled
./run benchmark few_steps config/survey.yaml --steps 3000 --gazebo --seeds 1
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import ltl_planner
from ltl_planner.learning.config import ON_A_ROBOT
from ltl_planner.learning.learn import Learned, learn_by
from ltl_planner.learning.training import new_learner

RUN = Path(__file__).parents[1] / "run"
NEAR = 0.02


class InGazebo(NamedTuple):
    policy: ltl_planner.Policy
    steps: int
    episodes: int
    seconds: float


def in_simulator(path: str, steps: int | None, seed: int) -> Learned:
    mission = ltl_planner.load_mission(path)
    if steps is not None:
        return ltl_planner.learn(mission, steps=steps, seed=seed)
    settings = mission.settings.overridden(seed=seed)
    trainee = new_learner(mission, settings, ON_A_ROBOT, None)
    return learn_by(
        trainee, lambda seed: partial(trainee.practise, mission.simulator(seed)), settings, None
    )


def in_gazebo(path: str, steps: int, seed: int) -> InGazebo:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "learned.policy")
        command = RUN, "gazebo", path, "--out", out, "--steps", steps, "--seed", seed, "--json"
        run = json.loads(subprocess.check_output(list(map(str, command))))
        return InGazebo(ltl_planner.load_policy(out), run["steps"], run["episodes"], run["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mission")
    parser.add_argument("--steps", type=int, help="by default, until the node would stop")
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--gazebo", action="store_true")
    options = parser.parse_args()
    if options.gazebo and options.steps is None:
        parser.error("--gazebo needs --steps")
    mission = ltl_planner.load_mission(options.mission)
    learn = in_gazebo if options.gazebo else in_simulator
    rated = {}
    for seed in range(options.first, options.first + options.seeds):
        run = learn(options.mission, options.steps, seed)
        found = ltl_planner.check(mission, run.policy)
        rated[seed] = found.probability
        print(
            f"seed {seed}: {run.steps:6,} steps, {run.episodes:4} episodes, {run.seconds:6.1f} s, "
            f"{run.steps / run.seconds:6.1f} steps a second, "
            f"probability {found.probability:.4f} of {found.best_probability:.4f}",
            flush=True,
        )
    near = sum(probability >= found.best_probability - NEAR for probability in rated.values())
    median, worst = statistics.median(rated.values()), min(rated, key=rated.__getitem__)
    print(
        f"{near} of {len(rated)} are within {NEAR} of the best. The median is {median:.4f}, "
        f"and the worst {rated[worst]:.4f}, on seed {worst}."
    )


if __name__ == "__main__":
    main()
