"""The paper's three case studies and its appendix's counter-example, with each learner.

./run paper --out paper.png
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from progress import CONFIG, Look, is_done, looks, warm_up

import ltl_planner
from ltl_planner.common.colours import PALETTE
from ltl_planner.common.files import replacing, require_writable
from ltl_planner.learning.config import PAPER
from ltl_planner.learning.learner import Learner
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.mission.learning import LEARNERS, Settings
from ltl_planner.solving.attractors import transitions
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.product import START, Product, build_product, ending_at_wrong_jumps
from ltl_planner.solving.values import Rating

GROWTH = 1.5
STYLES = {
    "model": {"color": PALETTE[0], "marker": "o"},
    "q": {"color": PALETTE[1], "marker": "s"},
    "paper": {"color": PALETTE[2], "marker": "^"},
    "paper, γ = 1": {"color": PALETTE[4], "marker": "v", "linestyle": ":"},
}


class Study(NamedTuple):
    title: str
    episodes: int  # for which Algorithm 1 runs: as many as in the paper, where it says


STUDIES = {
    "survey": Study("Case study I", 260_000),
    "survey_noisy": Study("Case study II", 800_000),
    "pacman": Study("Case study III", 186_000),
    "rare_reward": Study("Counter-example", 20_000),
}


class Point(NamedTuple):
    look: Look
    utility: float
    rating: Rating


def utility(chain: Product) -> float:
    """The paper's U(s₀), exactly: 1 for each step in an owed set, discounted by γ."""
    steps, values = transitions(chain), np.zeros(len(chain.keys))
    reward = chain.expected(chain.share > 0)
    values[ACCOMPLISHED] = 1 / (1 - PAPER.gamma)
    for _ in range(int(15 / (1 - PAPER.gamma))):  # What is left is e^-15 of the whole.
        values[START:] = reward + PAPER.gamma * (steps @ values)
    return float(values[START] - reward[0]) / PAPER.gamma  # The start's own letter is no step.


def curve(
    mission: ltl_planner.Mission, settings: Settings, stops: Callable[[Learner], bool]
) -> list[Point]:
    points = []
    for look in looks(mission, settings, GROWTH, stops):
        automaton, decisions = look.policy.fitted(mission)
        chain = build_product(mission.dynamics, automaton, [mission.structure.start], decisions)
        worth = utility(ending_at_wrong_jumps(chain, automaton))
        points.append(Point(look, worth, rate_chain(chain, automaton)))
    return points


def run_study(name: str, seed: int, share: float, axes: list[Axes]) -> None:
    """Print a row and draw its curves for each learner."""
    mission, study = ltl_planner.load_mission(CONFIG / f"{name}.yaml"), STUDIES[name]
    best = ltl_planner.check(mission)
    measure = "probability" if best.best_probability > 0 else "rounds"
    most = getattr(best, f"best_{measure}")
    print(f"{study.title}, {name}: the best policy has {measure} {most:.4f}", flush=True)
    runs = {learner: Settings(learner, seed) for learner in LEARNERS}
    if name == "rare_reward":  # The appendix claims that no discount mends this one.
        runs["paper, γ = 1"] = Settings("paper", seed, discount=1.0)

    def has_run(learner: Learner) -> bool:
        return learner.new_episodes >= share * study.episodes

    own, exact, rated = axes
    for label, settings in runs.items():
        warm_up(settings.learner)
        points = curve(mission, settings, has_run if settings.learner == "paper" else is_done)
        figures = [getattr(point.rating, measure) for point in points]
        last = points[-1].look
        print(
            f"  {label:13}{last.episodes:10,} episodes {last.steps:12,} steps {last.seconds:5.1f} s"
            f"   U(s0) {points[-1].utility:6.2f}   {measure} {figures[-1]:.4f}",
            flush=True,
        )
        style = {**STYLES[label], "markersize": 3, "label": label}
        episodes = [point.look.episodes for point in points]
        exact.plot(episodes, [point.utility for point in points], **style)
        rated.plot(episodes, figures, **style)
        if label == "paper":  # s₀ is the first state that it met.
            tables = (point.look.policy.experience.tables for point in points)
            own.plot(episodes, [table["q"][0].max() for table in tables], **style)
    own.set(title=f"{study.title}: {name}", ylabel="U(s₀) in Algorithm 1's table", xscale="log")
    exact.set(ylabel="U(s₀) of the policy, exactly")
    rated.axhline(most, color="grey", linestyle="--", linewidth=1, label="best possible")
    rated.set(xlabel="episodes", ylabel=measure, ylim=(-0.05 * most, 1.08 * most))


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run paper", description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default="paper.png", help="a .png, .svg or .pdf file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--share", type=float, default=1, help="of Algorithm 1's episodes")
    options = parser.parse_args()
    if options.out.suffix not in (".png", ".svg", ".pdf"):
        parser.error(f"{options.out} is no .png, .svg or .pdf file")
    if options.seed < 0 or not options.share > 0:
        parser.error("give a --seed of 0 or more, and a --share above 0")
    require_writable(options.out)
    figure = Figure(figsize=(0.6 + 3.4 * len(options.only), 8), layout="constrained")
    curves, key = figure.subfigures(2, height_ratios=[14, 1])
    columns = curves.subplots(3, len(options.only), sharex="col", squeeze=False).T
    for name, axes in zip(options.only, columns, strict=True):
        run_study(name, options.seed, options.share, axes)
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    key.legend(lines.values(), lines, loc="center", ncol=len(columns) + 2)
    with replacing(options.out) as stream:
        figure.savefig(stream, format=options.out.suffix[1:])
    print(f"Wrote {options.out}")


if __name__ == "__main__":
    try:
        main()
    except ltl_planner.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
