"""The generalized limit-deterministic Büchi automaton, and how it reads a letter.

All that a policy remembers of the word so far is its *memory*: the automaton's state and
the frontier, packed into one integer.
"""

from typing import NamedTuple

from ltl_planner.common.word import Word
from ltl_planner.kernels.compiled import Ints, kernel
from ltl_planner.logic.frontier import MAX_SETS, count_sets, still_owed, whole_frontier

# Two states that every automaton has and never leaves. All others are open.
VIOLATED = 0
ACCOMPLISHED = 1


class Automaton(NamedTuple):
    """An automaton as arrays. Marks and colours are sets, one bit for each member.

    *Marks* are its own accepting sets, and *colours* those of the deterministic automaton.
    """

    start: int
    sets: Ints  # [state]: how many accepting sets its copy has; 0 before the jumps
    root: Ints  # [state]: the first test of a letter; below 0, ~(the state's n-th edge)
    tests: Ints  # [test, 3]: a proposition, and the test or edge if it is false and if true
    first_edge: Ints  # [state + 1]
    target: Ints  # [edge]
    marks: Ints  # [edge]: the accepting sets that it is in
    refutes_jump: Ints  # [edge]: 1 if it shows the jump was wrong, and so leaves the copy
    first_jump: Ints  # [state + 1]
    jump_target: Ints  # [jump]
    # The deterministic automaton's acceptance, which judges a word whatever the jumps were.
    colours: Ints  # [edge]
    acceptance: Ints  # [disjunct, 2]: colours to see finitely often, and infinitely often


@kernel
def state_in(memory: int) -> int:
    """The automaton's state in a memory."""
    return memory >> MAX_SETS


def states_in(memories: Ints) -> Ints:
    """The same for an array."""
    return memories >> MAX_SETS


@kernel
def frontier_in(memory: int) -> int:
    """The frontier in a memory."""
    return memory & whole_frontier(MAX_SETS)


@kernel
def entering(automaton: Automaton, state: int) -> int:
    """The memory in a state when a round begins there."""
    return state << MAX_SETS | whole_frontier(automaton.sets[state])


@kernel
def is_open(memory: int) -> bool:
    """Whether the mission is neither violated nor accomplished."""
    return state_in(memory) > ACCOMPLISHED


@kernel
def jumps_from(automaton: Automaton, state: int) -> range:
    """The ε-jumps that a state offers."""
    return range(automaton.first_jump[state], automaton.first_jump[state + 1])


@kernel
def edge_for(automaton: Automaton, state: int, letter: int) -> int:
    """The edge that a letter takes."""
    test = automaton.root[state]
    while test >= 0:
        holds = letter >> automaton.tests[test, 0] & 1
        test = automaton.tests[test, 1 + holds]
    return int(automaton.first_edge[state] + ~test)


@kernel
def advance(automaton: Automaton, memory: int, edge: int) -> tuple[int, float, bool]:
    """Take an edge: the next memory, the share of a round done, and whether one is complete."""
    sets, owed = automaton.sets[state_in(memory)], frontier_in(memory)
    target = automaton.target[edge]
    if target == VIOLATED or automaton.refutes_jump[edge]:
        return entering(automaton, target), 0.0, False
    if target == ACCOMPLISHED:
        return entering(automaton, target), count_sets(owed) / sets if sets else 1.0, True
    left = still_owed(owed, automaton.marks[edge], sets)
    if left == owed:
        return target << MAX_SETS | owed, 0.0, False
    share = count_sets(owed - left) / sets
    if left == 0:
        return entering(automaton, target), share, True
    return target << MAX_SETS | left, share, False


def accepts_for_ever(automaton: Automaton, colours: int) -> bool:
    """Whether a word is accepted that has just these colours infinitely often."""
    return any(
        colours & fin == 0 and colours & inf == inf for fin, inf in automaton.acceptance.tolist()
    )


class Verdict(Word):
    """What the word so far says of the mission."""

    OPEN = "open"
    VIOLATED = "violated"
    ACCOMPLISHED = "accomplished"


def verdict_of(memory: int) -> Verdict:
    """The verdict in a memory."""
    ends = {VIOLATED: Verdict.VIOLATED, ACCOMPLISHED: Verdict.ACCOMPLISHED}
    return ends.get(state_in(memory), Verdict.OPEN)


def tested_propositions(automaton: Automaton) -> int:
    """The letter of all propositions that the automaton looks at."""
    return sum(1 << bit for bit in set(automaton.tests[:, 0].tolist()))
