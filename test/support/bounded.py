"""Seven worlds in which a bound is tempted to be too high, and one try of both bounds in them."""

from typing import NamedTuple

from ltl_planner import Mission, certify, check, learn, load_mission, trial
from ltl_planner.checking.certify import CONFIDENCE, claim_of
from ltl_planner.checking.whole_runs import runs_of
from ltl_planner.evidence.logged_runs import read_logs
from support.cases import case
from support.slippery import with_slippery_patch

# The only way to the goal runs between pits, and one cell of it is icy.
BRIDGE = """
version: 1
formula: "!pit U goal"
world:
  type: grid
  map: |
    ..ppp..
    ......g
    ..ppp..
  legend: {p: {pit: 1}, g: {goal: 1}}
  start: [0, 1]
"""
# In most runs of 1,000 steps, no cell has shown a hole.
HOLES = """
version: 1
formula: "!hole U goal"
world:
  type: grid
  map: |
    .hhhhhhhg
  legend: {h: {hole: 0.001}, g: {goal: 1}}
  start: [0, 0]
"""
# Whichever door has been luckiest looks best.
DOORS = """
version: 1
formula: "F goal"
world:
  type: mdp
  start: hall
  states:
    hall: {actions: {%s}}
    room: {labels: {goal: 1}, actions: {stay: {room: 1}}}
    pit: {actions: {stay: {pit: 1}}}
"""
LEDGE = """
version: 1
formula: "G F a & G F b & G !drop"
world:
  type: grid
  map: |
    a...b
    .....
    ..d..
  legend: {a: {a: 1}, b: {b: 1}, d: {drop: 1}}
  start: [0, 2]
  slip: 0.2
"""


class World(NamedTuple):
    mission: Mission
    steps: int
    horizon: int | None = None


class Try(NamedTuple):
    truth: float
    estimate: float
    low: float
    runs_low: float  # the highest that it was after any run


def with_doors(count):
    return DOORS % ", ".join(f"door{number}: {{room: 0.8, pit: 0.2}}" for number in range(count))


def worlds_in(folder):
    def mission_of(text):
        (path := folder / "mission.yaml").write_text(text, encoding="utf-8")
        return load_mission(path)

    firm, icy = (mission_of(f"{BRIDGE}  slip: {chance}") for chance in (0.02, 0.3))
    return {
        "errand": World(load_mission(case("errand_noisy")), 30_000),
        "patch": World(with_slippery_patch(firm, icy, [(3, 1)]), 1000),
        "holes": World(mission_of(HOLES), 1000),
        "doors": World(mission_of(with_doors(5)), 500),
        "many_doors": World(mission_of(with_doors(50)), 3000),
        "graph": World(load_mission(case("graphs/spills")), 300),
        "patrol": World(mission_of(LEDGE), 30_000, horizon=100),
    }


def try_in(world, seed, folder, runs=100):
    """The policy is learned from the very steps that then bound it."""
    mission, steps, horizon = world
    policy = learn(mission, steps=steps, seed=seed).policy
    found, figures = (
        certify(mission, policy, horizon=horizon),
        check(mission, policy, horizon=horizon),
    )
    trial(mission, policy, episodes=runs, horizon=horizon or 1000, seed=seed, log=folder / "log")
    episodes, claim = read_logs([folder / "log"], mission).episodes, claim_of(mission, horizon)
    (folder / "log").unlink()
    looks = [runs_of(episodes[: 1 + at], claim, CONFIDENCE).runs_low for at in range(runs)]
    truth = figures.horizon_survival if horizon else figures.probability
    return Try(truth, found.estimate, found.low, max(looks))
