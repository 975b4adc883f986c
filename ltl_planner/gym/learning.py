"""Our own learners on any discrete Env."""

from collections.abc import Iterable
from typing import Any

import gymnasium

from ltl_planner.gym.ending import lasso
from ltl_planner.gym.labelling import Label, checked_formula, declared
from ltl_planner.gym.problem import from_before_reset, problem_in
from ltl_planner.gym.stepper import Stepper
from ltl_planner.learning.config import COMMON, THROUGH_PYTHON, Pace, pace_within
from ltl_planner.learning.learn import Learned, OnProgress, learn_by
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.training import Practice, new_learner
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.policy import Policy

# Steps before a signal or a progress bar is heard: some hundredths of a second.
BURST = 1000
# Without a budget it gives up after so many steps, which take some minutes.
MAX_STEPS = 5_000_000
# After the Env terminates, a learner sees the automaton go round its loop, and so many steps more.
STEPS_AT_REST = 4


def learn(
    env: gymnasium.Env[Any, Any],
    formula: str,
    label: Label,
    propositions: Iterable[str],
    *,
    finite: bool = False,
    learner: str | None = None,
    seed: int | None = None,
    steps: int | None = None,
    resume: Policy | None = None,
    prior_weight: float | None = None,
    progress: OnProgress | None = None,
) -> Learned:
    """Learn a formula in an Env, as `ltl_planner.learn` does a mission.

    Args:
        env: Its observations and its actions must be discrete.
        formula: The mission, in LTL.
        label: Given an observation and its info, it returns those of the `propositions` that hold.
        propositions: All names that it may return.
        finite: Read the formula over finite traces.
        learner: `model`, `q` or `paper`.
        seed: The same seed gives the same policy.
        steps: Take so many steps. Without it, learning stops once more would not help.
        resume: A learned policy, to go on from its experience.
        prior_weight: Fine-tune: what that policy saw of each thing is worth at most so many
            observations.
        progress: Is called often, with the steps so far and those at the next review. When it
            returns False, learning ends there.

    Returns:
        The `policy`, what it took to learn, whether that has `settled`, and a `caveat`.

    Example:
        >>> import gymnasium, ltl_planner.gym
        >>> lake = gymnasium.make("FrozenLake-v1", is_slippery=False)
        >>> def label(cell, info):
        ...     return {"goal": cell == 15}
        >>> ltl_planner.gym.learn(lake, "F goal", label, ["goal"], steps=300).steps
        300
    """
    names = declared(propositions)
    problem = problem_in(
        env, from_before_reset(checked_formula(formula, names, finite=finite)), names
    )
    settings = Settings().overridden(
        learner=learner, seed=seed, steps=steps, prior_weight=prior_weight
    )
    if resume is not None:
        problem.number_places_as(resume)
    trainee = new_learner(problem, settings, _pace(steps), resume)

    def practice(seed: int) -> Practice:
        return _Practice(trainee, Stepper(env, label, problem, seed))

    def goes_on(done: int, due: int) -> bool | None:
        if steps is None and done >= MAX_STEPS:
            return False
        return progress(done, due) if progress else None

    return learn_by(trainee, practice, settings, goes_on)


def _pace(steps: int | None) -> Pace:
    return THROUGH_PYTHON if steps is None or steps > COMMON.few_steps else pace_within(steps)


class _Practice:
    """Drives a learner step by step. It learns nothing from the end of an episode that is cut."""

    def __init__(self, learner: Learner, world: Stepper) -> None:
        self._learner, self._world = learner, world
        self._steps_left: int | None = 0  # in this episode; None until the Env has ended it

    def __call__(self, until: int) -> None:
        learner, world = self._learner, self._world
        for _ in range(min(BURST, until - int(learner.total.steps))):
            if self._steps_left == 0 or learner.episode_is_over:
                learner.begin(*world.reset())
                self._steps_left = None
                if learner.episode_is_over:  # The formula needs no letter.
                    continue
            learner.observe(world.step(learner.choose()))
            if self._steps_left is not None:
                self._steps_left -= 1
            elif world.terminated:
                stem, loop = lasso(learner.automaton, learner.run.memory, learner.run.letter)
                self._steps_left = len(stem) + len(loop) + STEPS_AT_REST
            elif world.truncated:
                self._steps_left = 0
