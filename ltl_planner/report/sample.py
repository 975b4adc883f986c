"""One seeded run of a policy, step by step."""

import math
from typing import Any, NamedTuple

from ltl_planner.mission.mission import Mission
from ltl_planner.policy.controller import Controller, Executor
from ltl_planner.policy.policy import Policy
from ltl_planner.worlds.simulator import reset, step

SEED = 0
# A run without a verdict ends once it has shown so many rounds and steps,
ENOUGH_ROUNDS, ENOUGH_STEPS = 3, 40
# or could have crossed a square world so often, within these bounds.
CROSSINGS, LEAST_LIMIT, MOST_LIMIT = 20, 200, 5000


class Moment(NamedTuple):
    """Where a run stands once it has read a letter, and what the policy does next."""

    state: int
    letter: int
    memory: int
    rounds: int
    was_wrong_jump: bool  # This letter refuted a jump.
    seconds: float  # since the start
    waits: tuple[float, ...]  # [obligation]
    action: int | None = None  # None where the run ends
    memory_after_jump: int | None = None  # None without a jump
    is_cautious: bool = False
    missed: int | None = None  # where the last move would have ended, had it not slipped
    line: dict[str, Any] | None = None  # of a logged run


def moment_of(controller: Controller, seconds: float, missed: int | None) -> Moment:
    """Where a controller's run now stands."""
    run = controller.run
    numbers = int(run.state), int(run.letter), int(run.memory), int(run.rounds)
    waits = tuple(run.waits[: len(controller.automaton.obligations.each)].tolist())
    return Moment(*numbers, bool(run.last_wrong_jump == run.steps), seconds, waits, missed=missed)


def sample_run(mission: Mission, policy: Policy, route_steps: int = 0) -> list[Moment]:
    """The start, and the moment after each step. There is room to drive a route twice."""
    world, controller = mission.simulator(SEED), Executor(mission, policy)
    crossing = math.isqrt(mission.structure.places)
    limit = min(max(CROSSINGS * crossing, 2 * route_steps, LEAST_LIMIT), MOST_LIMIT)
    run = controller.run
    moments: list[Moment] = []
    controller.begin(*reset(world))
    missed, seconds = None, 0.0
    while True:
        now = moment_of(controller, seconds, missed)
        has_shown_enough = run.rounds >= ENOUGH_ROUNDS and run.steps >= ENOUGH_STEPS
        if controller.episode_is_over or has_shown_enough or run.steps >= limit:
            return [*moments, now]
        action = controller.choose()
        jumped = None if run.memory == now.memory else int(run.memory)
        moments.append(
            now._replace(
                action=action, memory_after_jump=jumped, is_cautious=controller.is_cautious
            )
        )
        controller.observe(transition := step(world, action))
        seconds += transition.seconds
        aim = mission.structure.intended_end(now.state, action)
        missed = None if aim == mission.structure.place_of(run.state) else aim
