"""`./run benchmark`: the benchmarks of learning and checking, one after another, on one core.

./run benchmark                      all of them
./run benchmark NAME [ARGUMENTS...]  one, such as `speed` or `scale grids`
"""

import os
import runpy
import subprocess
import sys
from pathlib import Path

from ltl_planner import InputError

NAMES = [
    "against_storm",
    "bounds",
    "buildings",
    "drift",
    "few_steps",
    "fleet",
    "learning",
    "night",
    "node",
    "roadmap",
    "scale",
    "serving",
    "speed",
    "tasks",
]
RUNS = [
    "speed",
    "against_storm",
    "learning cases",
    "learning random",
    "learning cases --learner q",
    "learning random --learner q --count 60",
    "learning graphs",
    "buildings",
    "roadmap",
    "night",
    "scale growth",
    "scale grids",
    "scale formulas",
    "tasks building",
    "tasks learning",
]


def run(name: str, *arguments: str) -> int:
    sys.argv[1:] = arguments
    try:
        runpy.run_path(str(Path(__file__).with_name(f"{name}.py")), run_name="__main__")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def main(arguments: list[str]) -> int:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if arguments and arguments[0] not in NAMES:
        print(f"{__doc__}\nThe names are {', '.join(NAMES)}.", file=sys.stderr)
        return 0 if arguments[0] in ("-h", "--help") else 2
    if arguments:
        return run(*arguments)
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    failures = 0
    for line in RUNS:
        print(f"\n== ./run benchmark {line}", flush=True)
        # A process each, so that none inherits another's memory or caches.
        failures += subprocess.call([sys.executable, __file__, *line.split()]) != 0
    return int(failures > 0)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
