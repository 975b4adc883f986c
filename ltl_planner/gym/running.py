"""A learned policy at work in its Env."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import gymnasium

from ltl_planner.common.errors import require_count
from ltl_planner.gym.ending import last_verdict
from ltl_planner.gym.labelling import Label
from ltl_planner.gym.problem import problem_in
from ltl_planner.gym.stepper import Stepper
from ltl_planner.logic.automaton import entering, is_open, verdict_of
from ltl_planner.logic.letters import names_in
from ltl_planner.policy.controller import Executor
from ltl_planner.policy.policy import Policy


@dataclass(frozen=True)
class Step:
    """An action, and how things stand after it."""

    action: int | None  # None for the reset
    observation: Any
    letter: tuple[str, ...]
    verdict: str
    rounds: int


def run(
    env: gymnasium.Env[Any, Any], policy: Policy, label: Label, *, seed: int | None = None
) -> Iterator[Step]:
    """Follow a policy for one episode, from the Env's reset to a verdict or to its truncation.

    Args:
        env: One with the spaces that the policy was learned in.
        policy: From `ltl_planner.gym.learn`.
        label: The labelling function that it was learned with.
        seed: For the Env's reset.

    Returns:
        Each step as it is taken. The first is the reset.

    Example:
        >>> import gymnasium, ltl_planner.gym
        >>> lake = gymnasium.make("FrozenLake-v1", is_slippery=False)
        >>> def label(cell, info):
        ...     return {"goal": cell == 15}
        >>> policy = ltl_planner.gym.learn(lake, "F goal", label, ["goal"], steps=1000).policy
        >>> list(ltl_planner.gym.run(lake, policy, label))[-1].verdict
        'accomplished'
    """
    require_count("seed", seed)
    problem = problem_in(env, policy.formula, policy.propositions)
    problem.number_places_as(policy)
    controller = Executor(problem, policy)
    return _steps(controller, Stepper(env, label, problem, seed), finite=policy.formula.finite)


def _steps(controller: Executor, world: Stepper, *, finite: bool) -> Iterator[Step]:
    automaton, now = controller.automaton, controller.run
    controller.begin(*world.reset())
    while now.steps == 0 or not (controller.episode_is_over or world.truncated):
        action = controller.choose()
        controller.observe(world.step(action))
        if world.terminated and is_open(now.memory):
            verdict = last_verdict(automaton, now.memory, now.letter, finite=finite)
            controller.restore(entering(automaton, verdict, 0), now.rounds)
        yield Step(
            action=None if now.steps == 1 else world.first_action + action,
            observation=world.observation,
            letter=tuple(names_in(now.letter, controller.structure.propositions)),
            verdict=verdict_of(now.memory).value,
            rounds=int(now.rounds),
        )
