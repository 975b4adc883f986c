"""One episode's progress: the automaton advanced on the fly, a letter at a time."""

from dataclasses import dataclass, field

import numpy as np

from ltl_planner.kernels.compiled import Floats, kernel, record
from ltl_planner.logic.automaton import (
    Automaton,
    advance,
    edge_for,
    first_memory,
    state_in,
    tested_propositions,
)
from ltl_planner.logic.formula import MAX_OBLIGATIONS
from ltl_planner.logic.obligations import begin_waits, in_whole_ticks

NEVER = -1


@dataclass
class Run:
    """Where an episode stands."""

    state: int  # the world's
    memory: int  # the automaton's state and the frontier
    tested: int  # the letter of all that the automaton looks at
    waits: Floats = field(metadata={"length": (MAX_OBLIGATIONS,)})  # [obligation]
    is_in_real_time: bool = False  # Else each step's seconds are rounded up to whole ticks.
    letter: int = 0  # the last
    edge: int = 0  # the one that this letter took
    marks: int = 0  # the accepting sets that it visited
    share: float = 0.0  # of a round, that this edge did
    steps: int = 0
    rounds: int = 0
    last_round: int = NEVER  # the step at which the last round was completed
    last_wrong_jump: int = NEVER  # the step at which the last jump proved wrong


def new_run(automaton: Automaton, start: int) -> Run:
    """A run before its first letter."""
    waits = np.zeros(MAX_OBLIGATIONS)
    begin_waits(automaton.obligations, waits)
    return record(Run(start, first_memory(automaton), tested_propositions(automaton), waits))


@kernel
def begin(run: Run, automaton: Automaton, state: int, letter: int) -> None:
    """Begin an episode with the start's own letter."""
    run.memory = first_memory(automaton)
    begin_waits(automaton.obligations, run.waits)
    run.steps, run.rounds = -1, 0
    run.last_round = run.last_wrong_jump = NEVER
    arrive(run, automaton, state, letter, 0.0)


@kernel
def arrive(run: Run, automaton: Automaton, state: int, letter: int, seconds: float) -> None:
    """Take in the outcome of a step."""
    here = state_in(automaton, run.memory)
    # Most letters repeat the last, and reading one takes longer than the rest of this.
    is_from_here = automaton.first_edge[here] <= run.edge < automaton.first_edge[here + 1]
    if (letter ^ run.letter) & run.tested or not is_from_here:
        run.edge = edge_for(automaton, here, letter)
    if not run.is_in_real_time:
        seconds = in_whole_ticks(automaton.obligations, seconds)
    run.memory, run.marks, run.share, completes = advance(
        automaton, run.memory, run.edge, letter, seconds, run.waits
    )
    run.state, run.letter = state, letter
    run.steps += 1
    if completes:
        run.rounds += 1
        run.last_round = run.steps
    if automaton.refutes_jump[run.edge]:
        run.last_wrong_jump = run.steps
