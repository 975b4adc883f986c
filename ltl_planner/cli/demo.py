"""`demo`: from the survey mission's file to a simulated robot that carries it out."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from ltl_planner.checking.exact import check
from ltl_planner.cli.learning import learn_with_progress, learned_in_words
from ltl_planner.cli.nodes import node_module, node_process, private_namespace, run_in_words
from ltl_planner.cli.output import Output, note
from ltl_planner.common.errors import InputError
from ltl_planner.mission.mission import load_mission
from ltl_planner.policy.file import save_policy

ROUNDS = 3
MAX_STEPS = 5000
MAX_SECONDS = 300


def demo(*, is_quiet: bool) -> Output:
    """Learn, rate and execute. Unless it is quiet, it says each result as it comes."""
    say = note if is_quiet else lambda text: print(text, flush=True)
    node_module("planner")  # Without ROS, say so before the wait.
    mission = load_mission(_survey())
    say(f"Mission: {mission.path}\nFormula: {mission.formula}")
    learned = learn_with_progress(mission, lambda: True)
    say(learned_in_words(learned))
    figures = check(mission, learned.policy)
    say(
        f"Its exact probability of success is {figures.probability:.6f}; "
        f"the best possible is {figures.best_probability:.6f}."
    )
    say(f"Executing {ROUNDS} rounds with the planner and sim nodes, as two ROS 2 processes.")
    with tempfile.TemporaryDirectory() as folder:
        save_policy(learned.policy, policy := Path(folder, "survey.policy"))
        run = _execute(mission.path, policy)
    data = {
        "formula": mission.formula.text,
        "best_probability": figures.best_probability,
        "probability": figures.probability,
        "rounds": run["rounds"],
        "verdict": run["verdict"],
    }
    return Output(data, [run_in_words(run)], 0 if run["rounds"] >= ROUNDS else 1)


def _survey() -> Path:
    """The mission beside the package in a checkout, or under `share` once installed."""
    package = Path(__file__).absolute().parents[1]
    shares = [prefix / "share/ltl_planner" for prefix in (*package.parents, Path(sys.prefix))]
    for folder in (package.resolve().parent, *shares):
        if (path := folder / "config/survey.yaml").is_file():
            return path
    raise InputError("config/survey.yaml is missing from this installation. Install it again.")


def _execute(mission: Path, policy: Path) -> dict[str, Any]:
    namespace, deadline = private_namespace(), time.monotonic() + MAX_SECONDS
    parameters = {
        "mission": mission,
        "policy": policy,
        "max_rounds": ROUNDS,
        "max_steps": MAX_STEPS,
    }
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwind, so that the nodes end too.
    with (
        node_process("sim", namespace, {"mission": mission}) as sim,
        node_process("planner", namespace, parameters) as planner,
    ):
        while sim.poll() is None and time.monotonic() < deadline:
            try:
                output, _ = planner.communicate(timeout=0.5)
            except subprocess.TimeoutExpired:
                continue
            if planner.returncode != 0:
                break
            return dict(json.loads(output))
    raise InputError("the nodes did not finish the mission. Their messages above say why.")
