"""The generalized limit-deterministic Büchi automaton, and how it reads a letter.

Its *core* is one automaton as arrays: that of the whole formula, or of all that is left beside the
`clauses` of a large one. All that a policy remembers of the word so far is its *memory*, which is
one integer. From the top, that has the core's state, the digits of obligations and of clauses, and
the frontier.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.word import Word
from ltl_planner.kernels.compiled import Floats, Ints, dtype_of, kernel
from ltl_planner.logic.clauses import BROKEN, Clauses, read_clauses
from ltl_planner.logic.diagram import picked
from ltl_planner.logic.frontier import Order, count_sets, still_owed, whole_frontier
from ltl_planner.logic.obligations import (
    Obligations,
    bits_of,
    clocks_of,
    digits_of,
    in_whole_ticks,
    let_pass,
    load_waits,
    read_obligations,
)

# Two states that every automaton has and never leaves. All others are open.
VIOLATED = 0
ACCOMPLISHED = 1

MEMORY_BITS = 62
# A verdict's memory has its state here, and so has any memory that needs no more room below.
USUAL_SHIFT = 32


@dataclass
class Wish:
    """A formula of `prefer`. It is watched as a clause that never breaks."""

    flag: int  # the mark of the edges after which it holds
    weight: float
    counts_at_end: int  # A run that ends with its flag has satisfied it.
    # Its accepting set, as a mark, if the flag must come again and again. Else the flag must stay.
    accepting_set: int = 0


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

    clauses: Clauses = Clauses()
    obligations: Obligations = Obligations()
    order: Order = Order()
    frontier_bits: int = USUAL_SHIFT
    state_shift: int = USUAL_SHIFT
    is_patrol: bool = False  # The formula has a recurring goal.
    wishes: NDArray[Any] = np.zeros(0, dtype_of(Wish))


class Advance(NamedTuple):
    """What a letter does."""

    memory: int
    marks: int
    share: float  # of a round
    completes: bool  # a round


@kernel
def is_open(memory: int) -> bool:
    """Whether the mission is neither violated nor accomplished."""
    return memory > ACCOMPLISHED << USUAL_SHIFT


@kernel
def state_in(automaton: Automaton, memory: int) -> int:
    """The core's state in a memory."""
    return memory >> (automaton.state_shift if is_open(memory) else USUAL_SHIFT)


def states_in(automaton: Automaton, memories: Ints) -> Ints:
    """The same for an array."""
    is_open = memories > ACCOMPLISHED << USUAL_SHIFT
    return np.asarray(memories >> np.where(is_open, automaton.state_shift, USUAL_SHIFT))


@kernel
def frontier_in(automaton: Automaton, memory: int) -> int:
    """The frontier in a memory."""
    return memory & whole_frontier(automaton.frontier_bits) if is_open(memory) else 0


@kernel
def entering(automaton: Automaton, state: int, memory: int) -> int:
    """The memory in a state when a round begins there, with the digits of another memory."""
    if state <= ACCOMPLISHED:
        return state << USUAL_SHIFT
    digits = memory & ((1 << automaton.state_shift) - (1 << automaton.frontier_bits))
    frontier = whole_frontier(automaton.sets[state]) & ~automaton.order.skipped
    return state << automaton.state_shift | digits | frontier


@kernel
def first_memory(automaton: Automaton) -> int:
    """The memory before the first letter."""
    digits = automaton.clauses.first_digits
    for number in range(len(automaton.obligations.each)):
        it = automaton.obligations.each[number]
        digits |= (it.is_first_owed & it.mask) << it.shift
    return entering(automaton, automaton.start, digits)


@kernel
def heeded(automaton: Automaton, memory: int) -> int:
    """A memory as a policy looks it up. Errands after the first that is owed count as owed."""
    is_owed = 0
    for bit in automaton.order.errands:
        is_owed |= memory >> bit & 1
        memory |= is_owed << bit
    return memory & ~automaton.obligations.ignored


@kernel
def jumps_from(automaton: Automaton, memory: int) -> range:
    """The ε-jumps on offer."""
    state = state_in(automaton, memory)
    return range(automaton.first_jump[state], automaton.first_jump[state + 1])


@kernel
def edge_for(automaton: Automaton, state: int, letter: int) -> int:
    """The core's edge that a letter takes."""
    return int(automaton.first_edge[state] + picked(automaton.tests, automaton.root[state], letter))


@kernel
def advance(
    automaton: Automaton, memory: int, edge: int, letter: int, seconds: float, waits: Floats
) -> Advance:
    """Read the letter of a step, which takes this edge of the core. The waits change in place."""
    sets, owed = automaton.sets[state_in(automaton, memory)], frontier_in(automaton, memory)
    target, marks, digits = automaton.target[edge], automaton.marks[edge], 0
    if len(automaton.clauses.each) and is_open(memory):
        digits, marks, are_met = read_clauses(
            automaton.clauses, automaton.tests, memory, letter, marks
        )
        if digits == BROKEN:
            target = VIOLATED
        elif are_met and target > ACCOMPLISHED and automaton.clauses.core_is_met[target]:
            target = ACCOMPLISHED
    if len(automaton.obligations.each) and is_open(memory):
        if let_pass(automaton.obligations, waits, seconds):
            read_obligations(automaton.obligations, automaton.tests, waits, letter)
            digits |= digits_of(automaton.obligations, waits)
        else:
            target = VIOLATED
    if target == ACCOMPLISHED:
        share = count_sets(owed) / sets if sets else 1.0
        return Advance(entering(automaton, target, 0), marks, share, True)
    if target == VIOLATED:
        return Advance(entering(automaton, target, 0), marks & automaton.clauses.flags, 0.0, False)
    if automaton.refutes_jump[edge]:
        return Advance(entering(automaton, target, digits), 0, 0.0, False)
    left = still_owed(owed, marks, sets, automaton.order.in_turn)
    share = count_sets(owed - left) / sets if left != owed else 0.0
    if left == 0 < owed:
        return Advance(entering(automaton, target, digits), marks, share, True)
    return Advance(target << automaton.state_shift | digits | left, marks, share, False)


@kernel
def advance_memory(
    automaton: Automaton, memory: int, letter: int, seconds: float, room: Floats
) -> tuple[Advance, int]:
    """The same for a memory alone, with its edge. A clock that is not counted never runs out."""
    edge = edge_for(automaton, state_in(automaton, memory), letter)
    load_waits(automaton.obligations, memory, room)
    seconds = in_whole_ticks(automaton.obligations, seconds)
    return advance(automaton, memory, edge, letter, seconds, room), edge


def ordered(automaton: Automaton, **order: Ints | int) -> Automaton:
    """The automaton with some fields of its `Order` changed."""
    return automaton._replace(order=automaton.order._replace(**order))  # type: ignore[arg-type]


def adopted(automaton: Automaton, memory: int, waits: Floats) -> int:
    """A memory that was made under another order, or with other clocks counted, as one of this.

    A goal that was visited out of its turn is owed again.
    """
    if not is_open(memory):
        return memory
    state, order = state_in(automaton, memory), automaton.order
    whole = frontier_in(automaton, entering(automaton, state, 0))
    visited = whole & ~frontier_in(automaton, memory)
    owed = still_owed(whole, visited, int(automaton.sets[state]), order.in_turn)
    digits = memory & bits_of(automaton.clauses.each) | digits_of(automaton.obligations, waits)
    return int(entering(automaton, state, digits) & ~whole | (owed or whole))


def accepts_for_ever(automaton: Automaton, colours: int, marks: int) -> bool:
    """Whether a word is accepted that has just these colours and marks infinitely often."""
    return whole_frontier(automaton.clauses.sets) & ~marks == 0 and any(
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
    return ends.get(memory >> USUAL_SHIFT, Verdict.OPEN)


def can_be_accomplished(automaton: Automaton) -> bool:
    """Whether some word is over once it has satisfied the mission. Else the mission is endless."""
    clauses = automaton.clauses
    if not clauses.core_is_met.any():
        return _leads_to(automaton, ACCOMPLISHED)
    can_be_met = np.logical_or.reduceat(clauses.states["is_met"] != 0, clauses.each["first_state"])
    return bool(can_be_met.all())


def can_be_violated(automaton: Automaton) -> bool:
    """Whether some letter, or some clock, can end the mission in failure."""
    is_breakable = np.any(automaton.clauses.edges["target"] == BROKEN)
    return bool(
        _leads_to(automaton, VIOLATED) or is_breakable or len(clocks_of(automaton.obligations))
    )


def _leads_to(automaton: Automaton, verdict: int) -> bool:
    of_open_states = automaton.target[automaton.first_edge[ACCOMPLISHED + 1] :]
    return bool(automaton.start == verdict or np.any(of_open_states == verdict))


def tested_propositions(automaton: Automaton) -> int:
    """The letter of all propositions that the automaton looks at."""
    return sum(1 << bit for bit in set(automaton.tests[:, 0].tolist()))
