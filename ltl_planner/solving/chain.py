"""The exact figures of a Markov chain: a product in which a policy made the choices."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import identity
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.logic.composing import counting, too_many_ticks, uncounted_clocks
from ltl_planner.logic.frontier import Order, whole_frontier
from ltl_planner.logic.obligations import runs_out, ticks_in
from ltl_planner.policy.decisions import Decisions
from ltl_planner.solving.attractors import reaching
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import START, Product, build_product, ending_at_wrong_jumps
from ltl_planner.solving.recount import recounted
from ltl_planner.solving.values import Rating, best_chance, best_values
from ltl_planner.worlds.dynamics import Dynamics

MAX_ARRIVALS = 100_000_000


def chain_of(dynamics: Dynamics, automaton: Automaton, start: int, policy: Decisions) -> Product:
    """The chain that a policy induces. It counts each clock that may run out."""
    return with_late_clocks(dynamics, automaton, start, policy)[1]


def with_late_clocks(
    dynamics: Dynamics, automaton: Automaton, start: int, policy: Decisions
) -> tuple[Automaton, Product]:
    """The automaton that counts those clocks, and that chain."""
    late = late_clocks(automaton, lambda timed: build_product(dynamics, timed, [start], policy))
    try:
        timed = counting(automaton, late, is_heeded=False)
        return timed, build_product(dynamics, timed, [start], policy)
    except TooLargeError:
        if late:
            raise too_many_ticks(automaton, len(late)) from None
        raise


def late_clocks(automaton: Automaton, chain_of: Callable[[Automaton], Product]) -> list[int]:
    """The clocks that a policy does not count and may let run out. Each is tried alone."""
    late = []
    for clock in uncounted_clocks(automaton):
        timed = counting(automaton, [clock], is_heeded=False)
        chain, it = chain_of(timed), timed.obligations.each[clock]
        digit = chain.keys[chain.owner, 1].clip(0) >> it["shift"] & it["mask"]
        if np.any((digit > 0) & runs_out(timed.obligations, clock, digit, chain.seconds)):
            late.append(clock)
    return late


def rate_chain(chain: Product, automaton: Automaton) -> Rating:
    """The chance that the word satisfies the formula, whatever the jumps, and the rounds.

    That is the chance to reach an accepting BSCC of the deterministic automaton's product.
    """
    chain = with_true_rounds(chain, automaton)
    by_jumps = best_values(ending_at_wrong_jumps(chain, automaton)).at_start
    if len(automaton.jump_target) == 0:
        return by_jumps
    links, is_accepting = chain.links, _in_accepting_sccs(chain, automaton, only_bottom=True)
    is_almost_sure = ~reaching(links, ~reaching(links, is_accepting))
    probability = best_chance(chain, is_almost_sure)[0][START]
    return Rating(float(probability), by_jumps.rounds)


def with_true_rounds(chain: Product, automaton: Automaton) -> Product:
    """The chain in which a round takes every goal, even those that its policy skips."""
    if automaton.order.skipped == 0:
        return chain
    return recounted(chain, automaton._replace(order=Order()))


def occupancy_measure(chain: Product) -> Floats:
    """The discounted occupancy measure: how often each choice is made within the horizon."""
    start = np.zeros(len(chain.keys))
    start[START] = 1
    stays = identity(len(start)) - (1 - 1 / SOLVER.horizon) * chain.links.T
    return np.asarray(spsolve(stays.tocsc(), start)[chain.owner])


def choices_made(chain: Product, horizon: int, negligible: float = 1e-30) -> Floats:
    """How often each choice is expected to be made, in the first look and just so many steps."""
    forwards = chain.links.T.tocsr()
    where, visits = np.zeros((2, len(chain.keys)))
    where[START] = 1.0
    for step in range(horizon + 1):
        visits += where
        before, where = where, forwards @ where
        if np.array_equal(where, before) or where.sum() < negligible:
            visits += (horizon - step) * where
            break
    return np.asarray(visits[chain.owner])


def choices_made_in_ticks(chain: Product, horizon: int, tick: float) -> Floats:
    """The same for the steps that end within so many ticks, each rounded up to whole ones."""
    lengths, length = np.unique(chain.seconds, return_inverse=True)
    ticks = np.array([min(ticks_in(it, tick), horizon + 1) for it in lengths.tolist()])[length]
    slots = 1 + int(ticks[ticks <= horizon].max())
    if slots * len(chain.keys) > MAX_ARRIVALS:
        raise TooLargeError(
            f"steps of up to {slots - 1:,} ticks from {len(chain.keys):,} states are too many to "
            "follow. Set a coarser `world: tick`, or give the horizon in steps."
        )
    return _made_in_ticks(chain, ticks, horizon, np.zeros((slots, len(chain.keys))))


@allocating_kernel
def _made_in_ticks(chain: Product, ticks: Ints, horizon: int, arrivals: Floats) -> Floats:
    """`arrivals` is a ring, [tick, state]. The first look takes no time, and comes first."""
    made, slots = np.zeros(len(ticks)), len(arrivals)
    arrivals[0, START] = 1.0
    for now in range(horizon + 1):
        here = arrivals[now % slots]
        for state in range(START, len(here)):
            chance, here[state], choice = here[state], 0.0, chain.first_choice[state]
            if chance > 0 and now + ticks[choice] <= horizon:
                made[choice] += chance
                there = arrivals[(now + ticks[choice]) % slots]
                for outcome in range(chain.first_outcome[choice], chain.first_outcome[choice + 1]):
                    there[chain.target[outcome]] += chance * chain.probability[outcome]
    return made


def may_be_accepted(chain: Product, automaton: Automaton) -> Flags:
    """The states from which some run satisfies the formula, be its probability 0."""
    return reaching(chain.links, _in_accepting_sccs(chain, automaton, only_bottom=False))


def _in_accepting_sccs(chain: Product, automaton: Automaton, *, only_bottom: bool) -> Flags:
    """The states of the strongly connected components whose colours satisfy the formula."""
    count, component = connected_components(chain.links, connection="strong")
    source = component[chain.sources]
    is_inner = source == component[chain.target]
    colours, marks = np.zeros((2, count), np.int64)
    np.bitwise_or.at(marks, source[is_inner], chain.marks[is_inner])
    np.bitwise_or.at(colours, source[is_inner], automaton.colours[chain.edge[is_inner]])
    accepts = np.zeros(count, np.bool_)
    for fin, inf in automaton.acceptance:
        accepts |= (colours & fin == 0) & (colours & inf == inf)
    accepts &= whole_frontier(automaton.clauses.sets) & ~marks == 0
    accepts &= np.isin(np.arange(count), source[is_inner])
    accepts[source[~is_inner & only_bottom]] = False
    accepts[component[VIOLATED]], accepts[component[ACCOMPLISHED]] = False, True
    return np.asarray(accepts[component])
