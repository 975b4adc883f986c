"""What the benchmarks share: looks at a policy while it is learned, and fair measurements."""

import multiprocessing
import os
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from ltl_planner import Mission, Policy, learn, load_mission
from ltl_planner.learning.config import IN_SIMULATION
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.training import new_learner, train
from ltl_planner.mission.learning import Settings

CONFIG = Path(__file__).parents[1] / "config"
FIRST_LOOK = 1000


class Look(NamedTuple):
    steps: int
    episodes: int
    seconds: float  # without those of earlier looks
    policy: Policy


def warm_up(learner: str | None) -> None:
    """Compile or load the kernels, off the clock."""
    for name in ("out_of_reach", "toll"):
        learn(load_mission(CONFIG / f"{name}.yaml"), learner=learner, steps=100_000)


def afresh(job: Callable[..., Any], *arguments: Any) -> Any:
    """Do a job in a process of its own, so that the peak of memory is its own too."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(job, *arguments).result()


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def resident_megabytes(process: int | str = "self") -> float:
    pages = Path(f"/proc/{process}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGE_SIZE") / 1e6


def is_done(learner: Learner) -> bool:
    return learner.is_settled or learner.gives_up or learner.is_stepless


def looks(
    mission: Mission, settings: Settings, growth: float, stops: Callable[[Learner], bool] = is_done
) -> Iterator[Look]:
    """Learn as `learn` does, and look each time that the steps have grown by a factor."""
    learner = new_learner(mission, settings, IN_SIMULATION, None)
    learner.practise(world := mission.simulator(settings.seed), 0)
    spent, due = 0.0, FIRST_LOOK
    while not stops(learner):
        began = time.perf_counter()
        train(learner, world, due - learner.new_steps, lambda: not stops(learner))
        spent += time.perf_counter() - began
        began = time.perf_counter()
        policy = learner.policy()
        seconds = spent + time.perf_counter() - began
        yield Look(learner.new_steps, learner.new_episodes, seconds, policy)
        due = int(due * growth)
