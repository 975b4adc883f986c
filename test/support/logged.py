"""Robots that leave logs, and what those hold."""

import json
from dataclasses import replace

from ltl_planner.executive.run_config import Limits
from support.bench import executing

# The short way to the goal runs between two pits.
BRIDGE = """
version: 1
formula: "!pit U goal"
world:
  type: grid
  map: |
    .ppp.
    ....g
    .ppp.
  legend: {p: {pit: 1}, g: {goal: 1}}
  start: [0, 1]
  slip: %s
"""


def as_real(bench):
    """Its robot no longer says that it is a simulator."""
    bench.tamper["result"] = lambda result: [replace(result, seconds=None)]
    return bench


def run_to_end(bench):
    bench.run_until(lambda: bench.planner.is_done, seconds=100_000)
    if bench.planner.config.log:
        bench.planner.config.log.close()
    return bench


def log_of(path, mission, policy, seed=0, **limits):
    """Execute a policy on a robot whose true world is the mission's."""
    run_to_end(as_real(executing(mission, policy, limits=Limits(**limits), log=path, seed=seed)))
    return path


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]
