"""Learning, with a look at the policy each time that the steps have grown by a share."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ltl_planner import Mission, Policy
from ltl_planner.learning.learner import IN_SIMULATION, Learner
from ltl_planner.learning.training import new_learner, train
from ltl_planner.mission.learning import Settings

FIRST_LOOK = 1000


class Look(NamedTuple):
    steps: int
    episodes: int
    seconds: float  # without those of earlier looks
    policy: Policy


def is_done(learner: Learner) -> bool:
    return learner.is_settled or learner.gives_up or learner.is_stepless


def looks(
    mission: Mission, settings: Settings, growth: float, stops: Callable[[Learner], bool] = is_done
) -> Iterator[Look]:
    """The same steps as `learn` takes, up to the first look at which it would have stopped."""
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
