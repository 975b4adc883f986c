"""Counts a policy's rounds by another order of its goals than its own."""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel, kernel
from ltl_planner.kernels.rng import Rng, new_rng, uniform
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.frontier import count_sets, still_owed, whole_frontier
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import START, Product


def recounted(chain: Product, automaton: Automaton) -> Product:
    """The chain that runs a second frontier, of this automaton's order, beside the policy's."""
    state, outcome, target, share, completes = _unfolded(chain, automaton, _sets_of(automaton))
    choice = chain.first_choice[state[START:]]
    return Product(
        keys=chain.keys[state],
        first_choice=np.append(np.zeros(START, np.int64), np.arange(len(choice) + 1)),
        choice=chain.choice[choice],
        seconds=chain.seconds[choice],
        first_outcome=np.cumsum(np.append(0, np.diff(chain.first_outcome)[choice])),
        target=target.astype(np.int32),
        probability=chain.probability[outcome],
        edge=chain.edge[outcome],
        marks=chain.marks[outcome],
        share=share,
        completes=completes,
    )


def simulated_round(chain: Product, automaton: Automaton) -> float | None:
    """The mean seconds of this automaton's rounds, in seeded runs of a chain that never ends."""
    rng, sets = new_rng(0, "laps"), _sets_of(automaton)
    runs = [_run(chain, automaton, sets, rng) for _ in range(SOLVER.simulated_runs)]
    means = [seconds / rounds for seconds, rounds in runs if rounds > 0]
    return float(np.mean(means)) if means else None


def _sets_of(automaton: Automaton) -> Ints:
    """[edge]: how many accepting sets its state has."""
    return np.repeat(automaton.sets, np.diff(automaton.first_edge))


@kernel
def _run(chain: Product, automaton: Automaton, sets_of_edge: Ints, rng: Rng) -> tuple[float, int]:
    """The seconds from the end of the first round to that of the last, and the rounds between."""
    state, visited, rounds, now, first, last = START, 0, -1, 0.0, 0.0, 0.0
    for _ in range(SOLVER.simulated_steps):
        choice, luck = chain.first_choice[state], uniform(rng)
        outcome = chain.first_outcome[choice]
        for other in range(outcome, chain.first_outcome[choice + 1]):
            if luck >= 0 and chain.probability[other] > 0:
                outcome, luck = other, luck - chain.probability[other]
        state, now = int(np.int64(chain.target[outcome])), now + chain.seconds[choice]
        sets = sets_of_edge[chain.edge[outcome]]
        visited, _, completes = _counted(automaton, sets, visited, chain.marks[outcome])
        if completes:
            first, last, rounds = first if rounds >= 0 else now, now, rounds + 1
    return last - first, rounds


@kernel
def _counted(automaton: Automaton, sets: int, visited: int, marks: int) -> tuple[int, float, bool]:
    """The sets visited after an outcome, its share of a round, and whether it completes one."""
    whole = whole_frontier(sets) & ~automaton.order.skipped
    owed = whole & ~visited
    left = still_owed(owed, marks, sets, automaton.order.in_turn)
    return whole - left if left else 0, count_sets(owed - left) / max(sets, 1), left == 0 < owed


@allocating_kernel
def _unfolded(
    chain: Product, automaton: Automaton, sets_of_edge: Ints
) -> tuple[Ints, Ints, Ints, Floats, Flags]:
    """Each new state's old one; and each new outcome's old one, target, share and completion."""
    pairs = [(state, 0) for state in range(START + 1)]  # an old state, and the sets visited
    number = {(START, 0): START}
    old, target, share, completes = [0][:0], [0][:0], [0.0][:0], [True][:0]
    for state, visited in pairs:
        first, end = chain.first_choice[state], chain.first_choice[state + 1]
        for outcome in range(chain.first_outcome[first], chain.first_outcome[end]):
            sets, after = sets_of_edge[chain.edge[outcome]], int(np.int64(chain.target[outcome]))
            seen, part, is_whole = _counted(automaton, sets, visited, chain.marks[outcome])
            old.append(outcome)
            if after < START:
                share.append(chain.share[outcome])
                completes.append(chain.completes[outcome])
            else:
                share.append(part)
                completes.append(is_whole)
                pair = after, seen
                if pair not in number:
                    number[pair] = len(pairs)
                    pairs.append(pair)
                after = number[pair]
            target.append(after)
    states = np.array([pair[0] for pair in pairs])
    return states, np.array(old), np.array(target), np.array(share), np.array(completes)
