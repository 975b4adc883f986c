"""How soon the planner warns once slip has gone from 0.1 to 0.3, and how often it warns in vain."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from ltl_planner import learn, load_mission
from support.cases import case
from support.changing import first_warning

LEARNED_STEPS, BEFORE_CHANGE, AFTER_CHANGE, WITHOUT_CHANGE = 30_000, 3000, 3000, 10_000


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200, help="how many")
    seeds, text = range(parser.parse_args().seeds), case("errand_noisy").read_text()
    for slip in ("0.1", "0.3"):
        (folder / slip).write_text(text.replace("slip: 0.2", f"slip: {slip}"))
    firm, icy = load_mission(folder / "0.1"), load_mission(folder / "0.3")
    delays, false_alarms = [], 0
    for seed in seeds:
        policy = learn(firm, steps=LEARNED_STEPS, seed=seed).policy
        warned = first_warning(policy, [(firm, BEFORE_CHANGE), (icy, AFTER_CHANGE)], seed)
        delays.append((warned or float("inf")) - BEFORE_CHANGE)
        false_alarms += first_warning(policy, [(firm, WITHOUT_CHANGE)], seed) is not None
    print(
        f"Of {len(seeds)} runs, {sum(0 < delay <= 300 for delay in delays)} warned within 300 "
        f"steps of the change, and {sum(delay <= 0 for delay in delays)} before it. The median "
        f"delay is {statistics.median(delays):g} steps, and the longest {max(delays):g}. Without "
        f"a change, {false_alarms} warned in {WITHOUT_CHANGE:,} steps."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
