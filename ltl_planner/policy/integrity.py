"""Checks a loaded policy's numbers, since kernels index with them unchecked."""

import numpy as np

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Ints
from ltl_planner.logic.automaton import MEMORY_BITS, USUAL_SHIFT, Automaton, states_in
from ltl_planner.logic.clauses import BROKEN, errands_of
from ltl_planner.logic.formula import MAX_OBLIGATIONS, import_spot
from ltl_planner.logic.letters import MAX_PROPOSITIONS
from ltl_planner.logic.obligations import clocks_of
from ltl_planner.policy.curve import is_sound_curve
from ltl_planner.policy.policy import Policy

_DIGIT = ["shift", "mask"]


def flaw_in(policy: Policy) -> str | None:
    """What is wrong with a policy, whatever the mission, if anything is."""
    import_spot()  # Its absence is no flaw of the file's.
    try:
        policy.formula.in_spot()
        _ = policy.formula.clocks
    except InputError:
        return "its formula is malformed"
    named = set(policy.formula.propositions)
    if len(policy.propositions) > MAX_PROPOSITIONS or not named <= set(policy.propositions):
        return "its propositions do not match its formula"
    has_wishes = len(policy.automaton.wishes) > 0
    bits = [bit for bit, name in enumerate(policy.propositions) if has_wishes or name in named]
    checks = (_has_sound_sizes, _has_sound_layout, _has_sound_links)
    if not all(check(policy.automaton) for check in checks) or not (
        np.all(np.isin(policy.automaton.tests[:, 0], bits))
        and len(clocks_of(policy.automaton.obligations)) == len(policy.formula.clocks)
    ):
        return "its automaton is malformed"
    if not _has_sound_decisions(policy):
        return "its decisions are malformed"
    known = policy.experience
    if known and not 0 <= min(known.steps, known.episodes) <= known.steps + known.episodes < 2**60:
        return "its experience is malformed"
    if known and known.curve is not None and not is_sound_curve(known.curve, known.steps):
        return "its learning curve is malformed"
    return None


def within(values: Ints, low: int, high: int) -> bool:
    """Whether these are integers from `low` up to, and not including, `high`."""
    return values.dtype == np.int64 and bool(np.all((low <= values) & (values < high)))


def are_distinct(rows: Ints) -> bool:
    """Whether no row comes twice."""
    ordered = rows[np.lexsort(rows.T)]
    return bool(np.all((ordered[1:] != ordered[:-1]).any(axis=1)))


def _has_sound_sizes(automaton: Automaton) -> bool:
    states, edges, jumps = automaton.sets.size, automaton.target.size, automaton.jump_target.size
    shapes = [
        ((automaton.tests.size // 3, 3), ["tests"]),
        ((automaton.acceptance.size // 2, 2), ["acceptance"]),
        ((states,), ["sets", "root"]),
        ((states + 1,), ["first_edge", "first_jump"]),
        ((edges,), ["target", "marks", "refutes_jump", "colours"]),
        ((jumps,), ["jump_target"]),
    ]
    return states >= 2 and all(
        getattr(automaton, name).shape == shape and getattr(automaton, name).dtype == np.int64
        for shape, names in shapes
        for name in names
    )


def _has_sound_layout(automaton: Automaton) -> bool:
    """Whether every memory that it can come to has digits that its tables know."""
    clauses, obligations, order = automaton.clauses, automaton.obligations, automaton.order
    low, high = automaton.frontier_bits, automaton.state_shift
    if not (
        0 <= low <= high
        and USUAL_SHIFT <= high <= MEMORY_BITS - (len(automaton.sets) - 1).bit_length()
        and len(obligations.each) <= MAX_OBLIGATIONS
        and obligations.tick > 0
        and within(np.concatenate([order.in_turn, order.errands]), 0, high)
        and 0 <= clauses.sets <= low
        and np.all((automaton.wishes["weight"] > 0) & (automaton.wishes["weight"] < np.inf))
        and len(clauses.core_is_met) == len(automaton.sets) * bool(len(clauses.each))
    ):
        return False
    taken = (1 << low) - 1
    for shift, mask in [*clauses.each[_DIGIT].tolist(), *obligations.each[_DIGIT].tolist()]:
        if not 0 <= shift <= high or mask & mask + 1 or mask << shift & (taken | -1 << high):
            return False
        taken |= mask << shift
    first_edges = np.append(clauses.states["first_edge"], len(clauses.edges))
    if not (within(first_edges, 0, len(clauses.edges) + 1) and np.all(np.diff(first_edges) > 0)):
        return False
    for first, states, shift, mask, *_ in clauses.each.tolist():
        if not (0 <= first < first + states < len(first_edges) and states <= mask + 1):
            return False
        targets = clauses.edges["target"][first_edges[first] : first_edges[first + states]]
        if not within(np.append(targets, clauses.first_digits >> shift & mask), BROKEN, states):
            return False
    return set(order.errands) <= set(errands_of(clauses))


def _has_sound_links(automaton: Automaton) -> bool:
    states, tests, clauses = len(automaton.sets), automaton.tests, automaton.clauses
    conditions = [automaton.obligations.each[name] for name in ("trigger", "response")]
    roots = np.concatenate([automaton.root, clauses.states["root"], *conditions])
    if not (
        0 <= automaton.start < states
        and within(automaton.sets, 0, automaton.frontier_bits + 1)
        and within(automaton.target, 0, states)
        and within(automaton.jump_target, 2, states)
        and within(automaton.first_edge, 0, len(automaton.target) + 1)
        and within(automaton.first_jump, 0, len(automaton.jump_target) + 1)
        and np.all(np.diff(automaton.first_jump) >= 0)
        and np.all(roots < len(tests))
        # A test leads only to earlier ones, so reading a letter ends.
        and np.all(tests[:, 1:].max(axis=1, initial=-1) < np.arange(len(tests)))
    ):
        return False
    last_edge: list[int] = []  # [test]: the highest edge that it can pick
    for _, *branches in tests.tolist():
        last_edge.append(max(~branch if branch < 0 else last_edge[branch] for branch in branches))
    picks = [~root if root < 0 else last_edge[root] for root in roots.tolist()]
    of_clauses = np.diff(clauses.states["first_edge"], append=len(clauses.edges))
    degrees = np.concatenate([np.diff(automaton.first_edge), of_clauses])
    return bool(np.all(picks[: len(degrees)] < degrees))


def _has_sound_decisions(policy: Policy) -> bool:
    table, automaton = policy.table, policy.automaton
    if table.ndim != 2 or table.shape[1] != 4 or table.dtype != np.int64:
        return False
    states = states_in(automaton, table[:, 1])
    is_jump = table[:, 3] < 0
    sources = np.repeat(np.arange(len(automaton.sets)), np.diff(automaton.first_jump))
    jumps = set(zip(sources.tolist(), automaton.jump_target.tolist(), strict=False))
    taken = set(zip(states[is_jump].tolist(), (~table[is_jump, 3]).tolist(), strict=True))
    ends_in_action = not {source for source, _ in jumps} & {target for _, target in jumps}
    return taken <= jumps and ends_in_action and are_distinct(table[:, :3])
