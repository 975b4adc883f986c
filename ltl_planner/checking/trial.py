"""Rates a frozen policy by running it."""

import math
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.checking.erring import Misreading, drawn_belief, misreading_of, with_jump
from ltl_planner.checking.horizon import span_of
from ltl_planner.checking.trial_log import MOMENT, TrialLog
from ltl_planner.common.errors import require_count
from ltl_planner.common.files import StrPath
from ltl_planner.kernels.compiled import kernel
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton, is_open, state_in
from ltl_planner.logic.obligations import ticks_in
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions, decide
from ltl_planner.policy.policy import Policy
from ltl_planner.policy.run import Run, arrive, begin, new_run
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.simulator import Simulator, reset, step

EPISODES = 1000
HORIZON = 1000
_Z_95 = 1.959964
_STEPS_AT_A_TIME = 2_000_000  # Ctrl-C is heard between kernel calls.


@dataclass(frozen=True)
class Trial:
    """What `trial` finds. `low` and `high` are Wilson's 95% interval for the success rate."""

    episodes: int
    successes: int
    low: float
    high: float
    cut_off: int  # episodes that were still open at the horizon, and no success


def trial(
    mission: Mission,
    policy: Policy,
    *,
    episodes: int = EPISODES,
    horizon: int | str = HORIZON,
    seed: int = 0,
    log: StrPath | None = None,
) -> Trial:
    """Rate a frozen policy by Monte Carlo runs in the mission file's world.

    An episode succeeds if it is accomplished, or reaches the horizon unviolated, with a round
    completed in its second half and no jump proved wrong there.

    Args:
        mission: Its file must give all probabilities.
        policy: The one to run.
        episodes: How many runs to make.
        horizon: The most steps in each, or a duration such as "8h".
        seed: Of the world's draws.
        log: A file to which each step is appended.

    Returns:
        The successes, with Wilson's 95% interval for their rate.

    Example:
        >>> from ltl_planner import load_mission, solve, trial
        >>> mission = load_mission("config/toll.yaml")
        >>> found = trial(mission, solve(mission), episodes=2000)
        >>> found.low < 0.7 < found.high
        True
    """
    require_count("episodes", episodes, 1)
    span = span_of(horizon, mission)
    require_count("seed", seed)
    automaton, decisions = policy.fitted(mission)
    world, run = mission.simulator(seed), new_run(automaton, mission.structure.start)
    errors = misreading_of(mission)
    seen = new_run(automaton, mission.structure.start) if len(errors.letters) else run
    batch = 1 if log else 1 + _STEPS_AT_A_TIME // (1 + span.length)
    tape, successes, cut_off = np.zeros(1 + span.length if log else 0, MOMENT), 0, 0
    with (
        closing(TrialLog(Path(log), mission, policy, seed, span)) if log else nullcontext() as lines
    ):
        for done in range(0, episodes, batch):
            count = min(batch, episodes - done)
            won, open_ = _play(
                world, errors, automaton, decisions, run, seen, count, span.length, span.tick, tape
            )
            successes, cut_off = successes + won, cut_off + open_
            if lines:
                lines.add(tape[: seen.steps + 1], mission.formula.late_clauses(seen.waits.tolist()))
    return Trial(episodes, successes, *wilson_interval(successes, episodes), cut_off)


def wilson_interval(successes: int, episodes: int) -> tuple[float, float]:
    """The 95% interval for a rate, which stays honest at 0 and 1."""
    centre = successes + _Z_95**2 / 2
    spread = _Z_95 * math.sqrt(successes * (episodes - successes) / episodes + _Z_95**2 / 4)
    low, high = ((centre + sign * spread) / (episodes + _Z_95**2) for sign in (-1, 1))
    return 0.0 if successes == 0 else low, 1.0 if successes == episodes else high


@kernel
def _play(
    world: Simulator,
    errors: Misreading,
    automaton: Automaton,
    decisions: Decisions,
    run: Run,
    seen: Run,
    episodes: int,
    horizon: int,
    tick: float,
    tape: NDArray[Any],
) -> tuple[int, int]:
    """The horizon is in ticks, or without a tick in steps. A tape gets the last episode.

    `seen` is the run that the robot believes in. Without errors, it is `run` itself.
    """
    successes = cut_off = 0
    encoding, errs = world.dynamics.encoding, len(errors.letters) > 0
    for _ in range(episodes):
        state, letter = reset(world)
        begin(run, automaton, state, letter)
        if errs:
            state, letter = drawn_belief(encoding, errors, world.rng, world.start, state, letter)
            begin(seen, automaton, state, letter)
        _note(tape, seen, LOOK, 0.0)
        left = horizon
        while is_open(run.memory) and is_open(seen.memory) and left > 0:
            memory, action, _ = decide(decisions, encoding, automaton, state, seen.memory, letter)
            run.memory, seen.memory = with_jump(automaton, run.memory, seen.memory, memory), memory
            _state, _action, state, letter, seconds = step(world, action)
            left -= ticks_in(seconds, tick) if tick else 1
            if left >= 0:
                arrive(run, automaton, state, letter, seconds)
                if errs:
                    state, letter = drawn_belief(
                        encoding, errors, world.rng, seen.state, state, letter
                    )
                    arrive(seen, automaton, state, letter, seconds)
                _note(tape, seen, action, seconds)
        if not (is_open(run.memory) and is_open(seen.memory)):
            successes += state_in(automaton, run.memory) == ACCOMPLISHED
        elif run.last_wrong_jump <= run.steps // 2 < run.last_round and not automaton.order.skipped:
            successes += 1
        else:
            cut_off += 1
    return successes, cut_off


@kernel
def _note(tape: NDArray[Any], run: Run, action: int, seconds: float) -> None:
    if run.steps < len(tape):
        it = tape[run.steps]
        it.action, it.state, it.letter, it.memory = action, run.state, run.letter, run.memory
        it.seconds = seconds
