"""A patrol that nobody watches: its first laps, an edge that fails, and a day of shutting doors.

./run benchmark night                in a building that it draws
./run benchmark night MISSION.yaml   in your own: a patrol, on a graph that is made from a map

The planner is the node's, on a clock that the benchmark turns. The robot is simulated.
"""

import argparse
import gc
import random
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from buildings import drawn
from progress import afresh, resident_megabytes

from ltl_planner import check, learn, load_mission, solve
from ltl_planner.policy.controller import Executor

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.bench import learning
from support.doors import Doors, Night, doors_of

HOUR = 3600
FAILS = 0.9


class Failing(Doors):
    """One edge, either way, mostly leaves the robot where it was."""

    def __init__(self, mission, edge, seed):
        super().__init__(mission, learning(mission).controller, seed=seed)
        self.last_try, draw, obey = 0, random.Random(seed), self.robot.obey

        def fail_or_obey(command_id, move, stamp):
            if {self.here, move} == edge:
                self.last_try = self.status.rounds + 1
                if draw.random() < FAILS:
                    seconds = mission.structure.topology.move_seconds[self.robot.state]
                    moves = mission.structure.topology.moves_at(self.robot.state)
                    pose, result = obey(command_id, "HALT", stamp)
                    return pose, replace(
                        result, has_failed=True, seconds=seconds[moves.index(move)]
                    )
            return obey(command_id, move, stamp)

        self.robot.obey = fail_or_obey


def first_laps(path: Path, seeds: int) -> None:
    mission = load_mission(path)
    best, bench = check(mission).best_lap_seconds, Doors(mission, learning(mission).controller)
    laps = []
    for lap in (1, 2, 3):
        began = bench.time
        bench.run_well_until(lambda lap=lap: bench.status.rounds == lap)
        laps.append(f"{(bench.time - began) / best:.3f}")
    print(f"With no policy, the first laps take {', '.join(laps)} times the best, of {best:.0f} s.")
    moves = [move for move in bench.moves if move not in ("HALT", "none")]
    edges = sorted({tuple(sorted(edge)) for edge in pairwise(moves)})
    for seed in range(seeds):
        edge = set(random.Random(seed).choice(edges))
        failing = Failing(mission, edge, seed)
        failing.run_well_until(lambda failing=failing: failing.status.rounds == 20)
        print(
            f"  {' to '.join(sorted(edge))} fails in {FAILS:.0%} of its tries: of 20 laps, the "
            f"last to try it is lap {failing.last_try}",
            flush=True,
        )


def day(path: Path, kind: str, seed: int) -> None:
    mission = load_mission(path)
    if kind == "learning":
        controller = learning(mission).controller
    else:
        controller = Executor(
            mission, solve(mission) if kind == "solved" else learn(mission).policy
        )
    night, longest = Night(mission, controller, doors_of(mission, 8, seed), seed), 0.0
    submit = night.errands.submit

    def timed(task):
        nonlocal longest
        began = time.process_time()
        future = submit(task)
        longest = max(longest, time.process_time() - began)
        return future

    night.run_well_until(lambda: night.status.step > 0)
    night.errands.submit, sizes = timed, []
    for hour in range(1, 25):
        night.run_well_until(lambda hour=hour: night.time > hour * HOUR)
        gc.collect()
        sizes.append(resident_megabytes())
    print(
        f"{kind:8} seed {seed}: no pause, {night.status.verdict}, {night.status.rounds} rounds, "
        f"{night.blocks} blocked moves, the longest decision {longest:.2f} s; "
        f"{sizes[3]:.0f}, {sizes[11]:.0f} and {sizes[23]:.0f} MB after 4, 12 and 24 h; "
        f"no place waits over {max(night.longest_wait.values()) / HOUR:.1f} h",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mission", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = options.mission or drawn(Path(folder))
        afresh(first_laps, path, 3 * options.seeds)
        for kind in ("solved", "learned", "learning"):
            for seed in range(options.seeds):
                afresh(day, path, kind, seed)


if __name__ == "__main__":
    main()
