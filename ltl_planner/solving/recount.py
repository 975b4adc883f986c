"""Counts a policy's rounds by another order of its goals than its own."""

import numpy as np

from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.frontier import count_sets, still_owed, whole_frontier
from ltl_planner.solving.product import START, Product


def recounted(chain: Product, automaton: Automaton) -> Product:
    """The chain that runs a second frontier, of this automaton's order, beside the policy's."""
    sets = np.repeat(automaton.sets, np.diff(automaton.first_edge))
    state, outcome, target, share, completes = _unfolded(chain, automaton, sets)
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
            whole = whole_frontier(sets) & ~automaton.order.skipped
            owed = whole & ~visited
            left = still_owed(owed, chain.marks[outcome], sets, automaton.order.in_turn)
            old.append(outcome)
            if after < START:
                share.append(chain.share[outcome])
                completes.append(chain.completes[outcome])
            else:
                share.append(count_sets(owed - left) / max(sets, 1))
                completes.append(left == 0 < owed)
                pair = after, whole - left if left else 0
                if pair not in number:
                    number[pair] = len(pairs)
                    pairs.append(pair)
                after = number[pair]
            target.append(after)
    states = np.array([pair[0] for pair in pairs])
    return states, np.array(old), np.array(target), np.array(share), np.array(completes)
