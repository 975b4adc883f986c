"""The product of a world and an automaton, as far as it can be reached.

A *node* is a (state, memory, last letter); the letter is 0 unless a policy decides by it.
A node has *choices*, each an action or a jump, and a choice has *outcomes*.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Flags, Floats, Ints, Record, kernel, record
from ltl_planner.kernels.index import Index, add, index_of, keys_in, padded, with_room
from ltl_planner.logic.automaton import (
    Automaton,
    advance,
    edge_for,
    entering,
    is_open,
    jumps_from,
    state_in,
    tested_propositions,
)
from ltl_planner.logic.growth import deadline_cure
from ltl_planner.policy.decisions import Decisions, decide, decisions_from
from ltl_planner.worlds.dynamics import (
    LOOK,
    Dynamics,
    Outcomes,
    list_outcomes,
    most_outcomes,
    narrowed,
    room_for_outcomes,
)
from ltl_planner.worlds.encoding import action_count

# Nodes 0 and 1 are the verdicts, numbered as in the automaton, and have no choice.
START = 2
# In place of a memory: the first letter is still to come.
UNBEGUN = -1
# In place of an edge: a jump, which reads no letter. This edge has no marks and no colours.
NO_EDGE = 0

MAX_OUTCOMES = 30_000_000
# Tiny probabilities multiply to 0, and what can happen must stay possible.
LEAST_PROBABILITY = 1e-100


class Product(NamedTuple):
    """An MDP over nodes, or a Markov chain if a policy made the choices."""

    keys: Ints  # [node, 3]
    first_choice: Ints  # [node + 1]
    choice: Ints  # [choice]: an action, or ~(the automaton state to jump to)
    first_outcome: Ints  # [choice + 1]
    target: NDArray[np.int32]  # [outcome]: a node
    probability: Floats  # [outcome]
    edge: NDArray[np.int32]  # [outcome]: the automaton's
    share: Floats  # [outcome]: how much of a round it does
    completes: Flags  # [outcome]: it completes a round

    @property
    def owner(self) -> Ints:
        """Each choice's node."""
        return np.repeat(np.arange(len(self.keys)), np.diff(self.first_choice))

    @property
    def decides(self) -> Flags:
        """For each node, whether a policy has a decision there."""
        return np.asarray((self.keys[:, 1] != UNBEGUN) & (np.arange(len(self.keys)) >= START))

    def expected(self, of_outcome: NDArray[Any]) -> Floats:
        """For each choice, the expectation of a number that each outcome has."""
        return np.add.reduceat(self.probability * of_outcome, self.first_outcome[:-1])


class _Builder(NamedTuple):
    dynamics: Dynamics
    automaton: Automaton
    decisions: Decisions
    follows_policy: bool
    outcomes: Outcomes
    nodes: Index
    product: Product  # with room to spare
    done: Record  # how many nodes, choices and outcomes are written


def build_product(
    dynamics: Dynamics,
    automaton: Automaton,
    starts: Sequence[int],
    policy: Decisions | None = None,
    also_from: Sequence[tuple[int, int]] = (),
) -> Product:
    """The product from these states, the first of which is START; with a policy, its chain.

    `also_from` has states with their memories, in episodes that are under way.
    """
    decisions = decisions_from() if policy is None else policy
    dynamics = narrowed(dynamics, tested_propositions(automaton) | decisions.letter_mask)
    choices = 2 * dynamics.encoding.most_moves + int(np.diff(automaton.first_jump).max())
    outcomes = choices * (most_outcomes(dynamics) + 1)  # The most that one node can need.
    _require_size(outcomes, 1, automaton)
    keys = [(-1, 0, 0), (-1, 1, 0), *((state, UNBEGUN, 0) for state in dict.fromkeys(starts))]
    keys += [(state, memory, 0) for state, memory in also_from]
    builder = _Builder(
        dynamics=dynamics,
        automaton=automaton,
        decisions=decisions,
        follows_policy=policy is not None,
        outcomes=room_for_outcomes(dynamics),
        nodes=index_of(np.array(keys)),
        product=_empty_product(),
        done=record(nodes=START, choices=0, outcomes=0),
    )
    done = builder.done
    while done.nodes < builder.nodes.size[0]:
        _require_size(done.outcomes, builder.nodes.size[0], automaton)
        nodes = with_room(builder.nodes, outcomes)
        room = (len(nodes.keys), 2 * (done.choices + choices), 2 * (done.outcomes + outcomes))
        product = _resized(builder.product, room[0], room[1], min(room[2], MAX_OUTCOMES + outcomes))
        builder = builder._replace(nodes=nodes, product=product)
        _expand_while_room(builder, choices, outcomes)
    product = _resized(builder.product, done.nodes, done.choices, done.outcomes)
    return product._replace(keys=keys_in(builder.nodes))


def is_too_large(outcomes: int) -> bool:
    """Whether a product of so many outcomes is refused."""
    return outcomes > MAX_OUTCOMES


def _require_size(outcomes: int, nodes: int, automaton: Automaton) -> None:
    if is_too_large(outcomes):
        cure = deadline_cure(automaton) or "Use fewer agents, cells or goals"
        raise TooLargeError(
            f"the product of this world and formula comes to over {MAX_OUTCOMES:,} transitions, "
            f"the limit, and {nodes:,} states or more. {cure}; or learn with `--learner q` "
            "and rate with `trial`, which build no product."
        )


def _empty_product() -> Product:
    kinds = [np.int64, np.int64, np.int64, np.int32, np.float64, np.int32, np.float64, np.bool_]
    arrays: list[Any] = [np.zeros(0, kind) for kind in kinds]
    return Product(np.zeros((0, 3), np.int64), *arrays)


def _resized(product: Product, nodes: int, choices: int, outcomes: int) -> Product:
    sizes = [nodes + 1, choices, choices + 1, *[outcomes] * 5]
    old: Any = product[1:]
    arrays = [padded(array, size)[:size] for array, size in zip(old, sizes, strict=True)]
    return Product(product.keys, *arrays)


@kernel
def _expand_while_room(builder: _Builder, choices: int, outcomes: int) -> None:
    nodes, product, done = builder.nodes, builder.product, builder.done
    while (
        done.nodes < nodes.size[0] <= len(nodes.keys) - outcomes
        and done.choices + choices <= len(product.choice)
        and done.outcomes + outcomes <= len(product.target)
    ):
        key = nodes.keys[done.nodes]
        _expand(builder, key[0], key[1], key[2])
        done.nodes += 1
        product.first_choice[done.nodes] = done.choices


@kernel
def _expand(builder: _Builder, state: int, memory: int, letter: int) -> None:
    encoding, automaton = builder.dynamics.encoding, builder.automaton
    if memory == UNBEGUN:
        _add_action(builder, state, entering(automaton, automaton.start), np.int64(LOOK))
    elif builder.follows_policy:
        memory, action, _ = decide(builder.decisions, encoding, automaton, state, memory, letter)
        _add_action(builder, state, memory, action)
    else:
        for action in range(action_count(encoding, state)):
            _add_action(builder, state, memory, action)
        for jump in jumps_from(automaton, state_in(memory)):
            target = automaton.jump_target[jump]
            node = add(builder.nodes, state, entering(automaton, target), letter)
            _add_outcome(builder, node, 1.0, NO_EDGE, (0.0, False))
            _close_choice(builder, ~target)


@kernel
def _add_action(builder: _Builder, state: int, memory: int, action: Any) -> None:
    automaton, outcomes = builder.automaton, builder.outcomes
    count = list_outcomes(builder.dynamics, state, action, outcomes)
    unknown = 1.0
    for outcome in range(count):
        unknown -= outcomes.probability[outcome]
        edge = edge_for(automaton, state_in(memory), outcomes.letter[outcome])
        after, share, completes = advance(automaton, memory, edge)
        node = state_in(after)
        if is_open(after):
            letter = outcomes.letter[outcome] & builder.decisions.letter_mask
            node = add(builder.nodes, outcomes.state[outcome], after, letter)
        _add_outcome(builder, node, outcomes.probability[outcome], edge, (share, completes))
    if unknown > 1e-9:  # A learner has never tried the move, or seen its end: count on nothing.
        _add_outcome(builder, 0, unknown, NO_EDGE, (0.0, False))
    _close_choice(builder, action)


@kernel
def _add_outcome(
    builder: _Builder, node: int, probability: float, edge: int, progress: tuple[float, bool]
) -> None:
    product, at = builder.product, builder.done.outcomes
    product.target[at], product.edge[at] = node, edge
    product.probability[at] = max(probability, LEAST_PROBABILITY)
    product.share[at], product.completes[at] = progress
    builder.done.outcomes += 1


@kernel
def _close_choice(builder: _Builder, choice: int) -> None:
    builder.product.choice[builder.done.choices] = choice
    builder.done.choices += 1
    builder.product.first_outcome[builder.done.choices] = builder.done.outcomes


def ending_at_wrong_jumps(product: Product, automaton: Automaton) -> Product:
    """The product in which nothing counts after a wrong jump, as after a violation."""
    is_wrong = automaton.refutes_jump[product.edge] != 0
    return product._replace(target=np.where(is_wrong, np.int32(0), product.target))
