"""How often the bounds of `certify` are above the truth, and how far below it they are.

./run benchmark bounds                        200 seeds in each of seven worlds
./run benchmark bounds errand --steps 10000   in one, after so many steps
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.bounded import try_in, worlds_in

# The rounding of the exact figure.
TOLERANCE = 1e-9


def main(folder: Path) -> None:
    worlds = worlds_in(folder)
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("worlds", nargs="*", help=f"any of {', '.join(worlds)}")
    parser.add_argument("--steps", type=int, help="by default, each world has its own")
    parser.add_argument("--seeds", type=int, default=200, help="how many")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    if unknown := set(options.worlds) - set(worlds):
        parser.error(f"there is no world {min(unknown)}")
    for name in options.worlds or worlds:
        world, began = worlds[name], time.perf_counter()
        world = world._replace(steps=options.steps or world.steps)
        seeds = range(options.first, options.first + options.seeds)
        tries = [try_in(world, seed, folder) for seed in seeds]
        gaps = [it.truth - it.low for it in tries]
        print(
            f"{name}, {world.steps:,} steps: the median truth is "
            f"{statistics.median(it.truth for it in tries):.3f}. Of {len(tries)}, low is above it "
            f"in {sum(gap < -TOLERANCE for gap in gaps)}, runs_low ever in "
            f"{sum(it.runs_low > it.truth + TOLERANCE for it in tries)}, and the estimate in "
            f"{sum(it.estimate > it.truth + TOLERANCE for it in tries)}. low is below it by "
            f"{statistics.median(gaps):.3f} in the median, and at most {max(gaps):.3f}. "
            f"({time.perf_counter() - began:.0f} s)",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
