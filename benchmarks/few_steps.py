"""How well a mission is learned in a fixed number of steps, in the simulator or in Gazebo.

./run benchmark few_steps config/survey.yaml --steps 2000
./run benchmark few_steps config/survey.yaml --steps 3000 --gazebo --seeds 1
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

RUN = Path(__file__).parents[1] / "run"


def summary_of(*arguments: object) -> dict[str, Any]:
    command = [RUN, *map(str, arguments), "--json"]
    return dict(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mission")
    parser.add_argument("--steps", type=int, required=True)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--gazebo", action="store_true")
    options = parser.parse_args()
    command = "gazebo" if options.gazebo else "learn"
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "learned.policy")
        for seed in range(options.seeds):
            flags = "--out", out, "--steps", options.steps, "--seed", seed
            run = summary_of(command, options.mission, *flags)
            found = summary_of("check", options.mission, out)
            print(
                f"seed {seed}: {run['episodes']:4} episodes, {run['seconds']:6.1f} s, "
                f"{run['steps'] / run['seconds']:6.1f} steps a second, "
                f"probability {found['probability']:.4f} of {found['best_probability']:.4f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
