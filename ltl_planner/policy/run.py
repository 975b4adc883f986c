"""One episode's progress: the automaton advanced on the fly, a letter at a time."""

from dataclasses import dataclass

from ltl_planner.kernels.compiled import kernel, record
from ltl_planner.logic.automaton import (
    Automaton,
    advance,
    edge_for,
    entering,
    state_in,
    tested_propositions,
)

NEVER = -1


@dataclass
class Run:
    """Where an episode stands."""

    state: int  # the world's
    memory: int  # the automaton's state and the frontier
    tested: int  # the letter of all that the automaton looks at
    letter: int = 0  # the last
    edge: int = 0  # the one that this letter took
    share: float = 0.0  # of a round, that this edge did
    steps: int = 0
    rounds: int = 0
    last_round: int = NEVER  # the step at which the last round was completed
    last_wrong_jump: int = NEVER  # the step at which the last jump proved wrong


def new_run(automaton: Automaton, start: int) -> Run:
    """A run before its first letter."""
    return record(Run(start, entering(automaton, automaton.start), tested_propositions(automaton)))


@kernel
def begin(run: Run, automaton: Automaton, state: int, letter: int) -> None:
    """Begin an episode with the start's own letter."""
    run.memory = entering(automaton, automaton.start)
    run.steps, run.rounds = -1, 0
    run.last_round = run.last_wrong_jump = NEVER
    arrive(run, automaton, state, letter)


@kernel
def arrive(run: Run, automaton: Automaton, state: int, letter: int) -> int:
    """Take in the outcome of a step, and give the edge that it took."""
    here = state_in(run.memory)
    # Most letters repeat the last, and reading one takes longer than the rest of this.
    is_from_here = automaton.first_edge[here] <= run.edge < automaton.first_edge[here + 1]
    if (letter ^ run.letter) & run.tested or not is_from_here:
        run.edge = edge_for(automaton, here, letter)
    edge = int(run.edge)
    run.memory, run.share, completes = advance(automaton, run.memory, edge)
    run.state, run.letter = state, letter
    run.steps += 1
    if completes:
        run.rounds += 1
        run.last_round = run.steps
    if automaton.refutes_jump[edge]:
        run.last_wrong_jump = run.steps
    return edge
