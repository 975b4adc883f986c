"""`gazebo`: the bridge and the driver as processes, and the planner in this one."""

import os
import time
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ltl_planner.cli.nodes import (
    loopback_environment,
    node_module,
    node_process,
    private_namespace,
    ros_arguments,
    run_in_words,
)
from ltl_planner.cli.output import Output, note
from ltl_planner.common.errors import InputError, counted, require_count
from ltl_planner.common.files import FileKind, require_writable
from ltl_planner.common.signals import stop_requests
from ltl_planner.executive.planner import Planner
from ltl_planner.gazebo.scenery import floor_of
from ltl_planner.gazebo.session import require_gazebo
from ltl_planner.gazebo.tuning import DRIVER_PARAMETERS, SLIPPED_COMMAND
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.file import load_policy

ROUNDS = 5
# A policy that never completes a round must not keep the command running for ever.
MAX_EXECUTED_STEPS = 5000
START_SECONDS = 300
MAX_WORKERS = 32


def gazebo(mission: Mission, options: Namespace) -> Output:
    """Learn the mission in Gazebo, or execute a policy there."""
    parameters = _parameters(mission, options)
    floor_of(mission).walls()  # What cannot be built is refused before any node starts.
    require_gazebo(has_gui=options.gui)
    planner_node = node_module("planner")
    environment = loopback_environment()
    os.environ.clear()
    os.environ.update(environment)
    namespace = private_namespace()
    # These planners pool their steps with no others.
    sharing = {"/ltl_experience": f"{namespace}/experience"}
    with stop_requests(), ExitStack() as stack:
        nodes = _robot(stack, mission, namespace, options.seed, has_gui=options.gui)
        for number in range(2, 1 + (options.workers or 1)):
            seed = (mission.settings.seed if options.seed is None else options.seed) + number - 1
            nodes += _robot(stack, mission, own := f"{namespace}_{number}", seed, has_gui=False)
            log = options.log and f"{options.log}.{number}"
            theirs = parameters | {"seed": seed, "policy_out": None, "log": log}
            nodes.append(
                ("planner", stack.enter_context(node_process("planner", own, theirs, sharing)))
            )
        bar = tqdm(total=options.steps, desc="In Gazebo", unit=" steps", disable=None, leave=False)
        watch = _Watch(nodes, stack.enter_context(bar), options.steps)
        data, config, signal = planner_node.conduct(
            ros_arguments(namespace, parameters, sharing), watch
        )
    if watch.failure:
        kept = f" What was learned is in {options.out}" if options.out and data["steps"] else ""
        raise InputError(f"the run in Gazebo stopped: {watch.failure}.{kept}")
    seconds = watch.ended - watch.began if watch.began else 0.0
    lines = [
        run_in_words(data),
        f"That took {seconds:.1f} s, and {watch.simulated:,.1f} s on Gazebo's clock.",
    ]
    if options.workers:
        data |= {"workers": options.workers, "shared_steps": config.records.received}
        lines.append(f"The other workers gave {counted(config.records.received, 'step')} more.")
    if options.out and (data["steps"] or not signal):
        lines.append(f"Wrote {options.out}")
    if signal:
        note(f"Stopped by {signal.name}.")
    times = {"seconds": seconds, "simulated_seconds": watch.simulated}
    return Output(
        {"learner": config.controller.learner_name, **data, **times},
        lines,
        128 + signal if signal else 0,
    )


def _robot(
    stack: ExitStack, mission: Mission, namespace: str, seed: int | None, *, has_gui: bool
) -> list[tuple[str, Any]]:
    """Start a bridge and a driver."""
    world = {"mission": mission.path, "gui": has_gui, "seed": seed}
    # The driver's patience with a blocked way is to run on Gazebo's clock, as deadlines do.
    driving = {"mission": mission.path, "use_sim_time": mission.robot.replans, **DRIVER_PARAMETERS}
    clock = {"/clock": "clock"}
    return [
        (name, stack.enter_context(node_process(name, namespace, parameters, remapped)))
        for name, parameters, remapped in [
            ("gazebo_bridge", world, clock),
            ("driver", driving, {"motion_command": SLIPPED_COMMAND, **clock}),
        ]
    ]


def _parameters(mission: Mission, options: Namespace) -> dict[str, Any]:
    """The planner's parameters."""
    if not (options.out or options.policy):
        raise InputError("give --out POLICY to learn the mission, or --policy POLICY to execute.")
    if options.steps == 0:
        raise InputError("--steps is 0. To plan without a step, use `learn --resume --steps 0`.")
    if options.prior_weight is not None and not (options.out and options.policy):
        raise InputError("--prior-weight is for fine-tuning. Give both --policy and --out.")
    require_count("--workers", options.workers, 1, MAX_WORKERS)
    if options.workers and not options.out:
        raise InputError("--workers is for learning. Give --out POLICY.")
    common = {"mission": mission.path, "policy": options.policy, "seed": options.seed}
    common["log"] = options.log
    if options.out:
        require_writable(Path(options.out), FileKind.POLICY, keep=mission.files)
        learning = {"max_steps": options.steps, "prior_weight": options.prior_weight}
        learning["share_experience"] = (options.workers or 1) > 1
        return {**common, "mode": "learn", "policy_out": options.out, **learning}
    load_policy(options.policy).fitted(mission)
    steps = options.steps or MAX_EXECUTED_STEPS
    return {**common, "max_steps": steps, "max_rounds": options.rounds or ROUNDS}


class _Watch:
    """Shows progress, and ends the run where a planner on a robot would wait for an operator."""

    def __init__(self, nodes: list[tuple[str, Any]], bar: Any, steps: int | None) -> None:
        """`steps` are those of all workers together."""
        self._nodes, self._bar, self._steps = nodes, bar, steps
        self._created = time.monotonic()
        self.began = self.ended = 0.0
        self.simulated = 0.0  # Gazebo's seconds, from the first letter to the last
        self.failure: str | None = None

    def __call__(self, planner: Planner) -> None:
        self.ended = time.monotonic()
        if planner.episode_count and not self.began:
            self.began = self.ended
        self.simulated = planner.steps.timekeeper.letter_time
        received = planner.config.records.received
        self._bar.update(planner.step_count + received - self._bar.n)
        if received and self._steps and planner.step_count + received >= self._steps:
            planner.stop(f"{counted(self._steps, 'step')} taken by all workers")
        if self.failure is None:
            self.failure = self._failure(planner)
            if self.failure:
                planner.stop(self.failure)

    def _failure(self, planner: Planner) -> str | None:
        for name, process in self._nodes:
            # Another worker's planner ends by itself once it has settled.
            if process.poll() is not None and (name != "planner" or process.returncode):
                return f"the node {name} has ended, and its messages above say why"
        if not self.began and self.ended >= self._created + START_SECONDS:
            return (
                f"the nodes did not find each other in {START_SECONDS} s. Check that loopback is up"
            )
        return planner.reason_for_pause
