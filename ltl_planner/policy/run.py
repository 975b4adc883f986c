"""One episode's progress: the automaton advanced on the fly, a letter at a time."""

from ltl_planner.compiled import Record, kernel, record
from ltl_planner.logic.automaton import Automaton, advance, edge_for, entering, state_in

NEVER = -1


def new_run(automaton: Automaton, start: int) -> Record:
    """A run before its first letter."""
    return record(
        state=start,
        letter=0,
        memory=entering(automaton, automaton.start),
        steps=0,
        rounds=0,
        last_round=NEVER,  # the step at which the last round was completed
        last_wrong_jump=NEVER,  # the step at which the last jump was refuted
    )


@kernel
def begin(run: Record, automaton: Automaton, state: int, letter: int) -> None:
    """Begin an episode with the start's own letter."""
    run.memory = entering(automaton, automaton.start)
    run.steps, run.rounds = -1, 0
    run.last_round = run.last_wrong_jump = NEVER
    arrive(run, automaton, state, letter)


@kernel
def arrive(run: Record, automaton: Automaton, state: int, letter: int) -> int:
    """Take in the outcome of a step, and give the edge that it took."""
    edge = edge_for(automaton, state_in(run.memory), letter)
    run.memory, _, completes = advance(automaton, run.memory, edge)
    run.state, run.letter = state, letter
    run.steps += 1
    if completes:
        run.rounds += 1
        run.last_round = run.steps
    if automaton.refutes_jump[edge]:
        run.last_wrong_jump = run.steps
    return edge
