"""The product MDP of a world and an automaton, as far as it can be reached.

In this part a *state* is a product state: the world's state, a memory, and the last letter, which
is 0 unless a policy decides by it. A state has *choices*, each an action or a jump, and a choice
has *outcomes*. Where both kinds of state meet, the world's is called `at`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Flags, Floats, Ints, allocating_kernel, kernel, record
from ltl_planner.kernels.index import Index, add, index_of, keys_in, padded, with_room
from ltl_planner.logic.automaton import (
    VIOLATED,
    Advance,
    Automaton,
    advance_memory,
    entering,
    first_memory,
    heeded,
    is_open,
    jumps_from,
    state_in,
    tested_propositions,
)
from ltl_planner.logic.growth import deadline_cure
from ltl_planner.policy.decisions import Decisions, decide, decisions_from
from ltl_planner.solving.config import SOLVER
from ltl_planner.worlds.dynamics import (
    Dynamics,
    Outcomes,
    list_outcomes,
    most_outcomes,
    narrowed,
    room_for_outcomes,
    seconds_of,
)
from ltl_planner.worlds.encoding import LOOK, action_count, has_needs_met

# States 0 and 1 are the verdicts, numbered as in the automaton, and have no choice.
START = 2
# In place of a memory: the first letter is still to come.
UNBEGUN = -1
# In place of an edge: a jump, which reads no letter. This edge has no marks and no colours.
NO_EDGE = 0
_NOTHING = Advance(0, 0, 0.0, False)

MAX_OUTCOMES = 30_000_000


class Product(NamedTuple):
    """An MDP over product states, or a Markov chain if a policy made the choices."""

    keys: Ints  # [state, 3]
    first_choice: Ints  # [state + 1]
    choice: Ints  # [choice]: an action, or ~(the automaton state to jump to)
    seconds: Floats  # [choice]
    first_outcome: Ints  # [choice + 1]
    target: NDArray[np.int32]  # [outcome]: a state
    probability: Floats  # [outcome]
    edge: NDArray[np.int32]  # [outcome]: the automaton's
    marks: Ints  # [outcome]: the accepting sets that it visits
    share: Floats  # [outcome]: how much of a round it does
    completes: Flags  # [outcome]: it completes a round

    @property
    def owner(self) -> Ints:
        """Each choice's state."""
        return np.repeat(np.arange(len(self.keys)), np.diff(self.first_choice))

    @property
    def world_states(self) -> Ints:
        """Each state's state of the world."""
        return self.keys[:, 0]

    @property
    def decides(self) -> Flags:
        """For each state, whether a policy has a decision there."""
        return np.asarray((self.keys[:, 1] != UNBEGUN) & (np.arange(len(self.keys)) >= START))

    @property
    def sources(self) -> Ints:
        """Each outcome's state."""
        return np.repeat(self.owner, np.diff(self.first_outcome))

    def ending_at(self, outcomes: Flags, verdict: int) -> "Product":
        """The product in which these outcomes end the run."""
        return self._replace(target=np.where(outcomes, np.int32(verdict), self.target))

    def expected(self, of_outcome: NDArray[Any]) -> Floats:
        """For each choice, the expectation of a number that each outcome has."""
        return np.add.reduceat(self.probability * of_outcome, self.first_outcome[:-1])

    def chance_of_entering(self, states: Flags) -> Floats:
        """For each choice, the chance that it leads to any of some states."""
        return _chance_of_entering(self.first_outcome, self.target, self.probability, states)

    @property
    def risk_of_violation(self) -> Floats:
        """For each choice, the chance of a letter that violates. The unknown does not count."""
        return self.expected((self.target == VIOLATED) & (self.edge != NO_EDGE))

    @property
    def links(self) -> Any:
        """The sparse matrix, [state, state], of all choices' probabilities: a chain's own."""
        size, first = len(self.keys), self.first_outcome[self.first_choice]
        matrix = csr_matrix((self.probability, self.target, first), shape=(size, size), copy=True)
        matrix.sum_duplicates()
        return matrix


@allocating_kernel
def _chance_of_entering(
    first: Ints, target: NDArray[np.int32], probability: Floats, states: Flags
) -> Floats:
    chance = np.zeros(len(first) - 1)
    for choice in range(len(chance)):
        for outcome in range(first[choice], first[choice + 1]):
            chance[choice] += probability[outcome] * states[target[outcome]]
    return chance


@dataclass
class _Written:
    states: int = START
    choices: int = 0
    outcomes: int = 0


class _Builder(NamedTuple):
    dynamics: Dynamics
    automaton: Automaton
    decisions: Decisions
    follows_policy: bool
    outcomes: Outcomes
    waits: Floats  # room for those of one outcome
    states: Index
    product: Product  # with room to spare
    done: _Written


def build_product(
    dynamics: Dynamics,
    automaton: Automaton,
    starts: Sequence[int],
    policy: Decisions | None = None,
    also_from: Ints | None = None,
    most: int | None = None,
) -> Product:
    """The product from these world states, the first of which is START; with a policy, its chain.

    `also_from` has rows of a state and a memory, in episodes that are under way. A product of
    over `most` outcomes is refused.
    """
    decisions = decisions_from() if policy is None else policy
    dynamics = narrowed(dynamics, tested_propositions(automaton) | decisions.letter_mask)
    choices = 2 * dynamics.encoding.most_moves + int(np.diff(automaton.first_jump).max())
    outcomes = choices * (most_outcomes(dynamics) + 1)  # The most that one state can need.
    most = most or MAX_OUTCOMES
    _require_size(outcomes, 1, automaton, most)
    keys = np.array([(-1, 0, 0), (-1, 1, 0), *((at, UNBEGUN, 0) for at in dict.fromkeys(starts))])
    if also_from is not None:
        keys = np.concatenate([keys, np.pad(also_from, ((0, 0), (0, 1)))])
    builder = _Builder(
        dynamics=dynamics,
        automaton=automaton,
        decisions=decisions,
        follows_policy=policy is not None,
        outcomes=room_for_outcomes(dynamics),
        waits=np.zeros(len(automaton.obligations.each)),
        states=index_of(keys),
        product=_empty_product(),
        done=record(_Written()),
    )
    done = builder.done
    while done.states < builder.states.size[0]:
        _require_size(done.outcomes, builder.states.size[0], automaton, most)
        states = with_room(builder.states, outcomes)
        room = (
            len(states.keys),
            _doubled_if_short(len(builder.product.choice), done.choices + choices),
            _doubled_if_short(len(builder.product.target), done.outcomes + outcomes),
        )
        product = _resized(builder.product, room[0], room[1], min(room[2], most + outcomes))
        builder = builder._replace(states=states, product=product)
        _expand_while_room(builder, choices, outcomes)
    product = _resized(builder.product, done.states, done.choices, done.outcomes)
    return product._replace(keys=keys_in(builder.states))


def is_too_large(outcomes: float) -> bool:
    """Whether a product of so many outcomes is refused."""
    return outcomes > MAX_OUTCOMES


def _require_size(outcomes: int, states: int, automaton: Automaton, most: int) -> None:
    if outcomes > most:
        cure = deadline_cure(automaton) or "Use fewer agents, cells or goals"
        raise TooLargeError(
            f"the product of this world and formula comes to over {most:,} transitions, "
            f"the limit, and {states:,} states or more. {cure}; or learn with `--learner q` "
            "and rate with `trial`, which build no product."
        )


def _empty_product() -> Product:
    kinds = ["i8", "i8", "f8", "i8", "i4", "f8", "i4", "i8", "f8", "?"]
    arrays: list[Any] = [np.zeros(0, kind) for kind in kinds]
    return Product(np.zeros((0, 3), np.int64), *arrays)


def _doubled_if_short(room: int, needed: int) -> int:
    return room if needed <= room else 2 * needed


def _resized(product: Product, states: int, choices: int, outcomes: int) -> Product:
    sizes = [states + 1, choices, choices, choices + 1, *[outcomes] * 6]
    old: Any = product[1:]
    arrays = [padded(array, size)[:size] for array, size in zip(old, sizes, strict=True)]
    return Product(product.keys, *arrays)


@kernel
def _expand_while_room(builder: _Builder, choices: int, outcomes: int) -> None:
    states, product, done = builder.states, builder.product, builder.done
    while (
        done.states < states.size[0] <= len(states.keys) - outcomes
        and done.choices + choices <= len(product.choice)
        and done.outcomes + outcomes <= len(product.target)
    ):
        key = states.keys[done.states]
        _expand(builder, key[0], key[1], key[2])
        done.states += 1
        product.first_choice[done.states] = done.choices


@kernel
def _expand(builder: _Builder, at: int, memory: int, letter: int) -> None:
    encoding, automaton = builder.dynamics.encoding, builder.automaton
    if memory == UNBEGUN:
        _add_action(builder, at, first_memory(automaton), np.int64(LOOK))
    elif builder.follows_policy:
        memory, action, _ = decide(builder.decisions, encoding, automaton, at, memory, letter)
        _add_action(builder, at, memory, action)
    else:
        for action in range(action_count(encoding, at)):
            if has_needs_met(encoding, at, action):
                _add_action(builder, at, memory, action)
        for jump in jumps_from(automaton, memory):
            target = automaton.jump_target[jump]
            after = entering(automaton, target, memory)
            _add_outcome(builder, add(builder.states, at, after, letter), 1.0, NO_EDGE, _NOTHING)
            _close_choice(builder, ~target, 0.0)


@kernel
def _add_action(builder: _Builder, at: int, memory: int, action: Any) -> None:
    automaton, outcomes, dynamics = builder.automaton, builder.outcomes, builder.dynamics
    count = list_outcomes(dynamics, at, action, outcomes)
    seconds, unknown = seconds_of(dynamics, at, action), 1.0
    for outcome in range(count):
        unknown -= outcomes.probability[outcome]
        letter = outcomes.letter[outcome]
        step, edge = advance_memory(automaton, memory, letter, seconds, builder.waits)
        state = state_in(automaton, step.memory)
        if is_open(step.memory):
            # A plan knows only what it heeds. A policy is judged by all.
            after = step.memory if builder.follows_policy else heeded(automaton, step.memory)
            letter &= builder.decisions.letter_mask
            state = add(builder.states, outcomes.state[outcome], after, letter)
        _add_outcome(builder, state, outcomes.probability[outcome], edge, step)
    if unknown > 1e-9:  # A learner has never tried the move, or seen its end: count on nothing.
        _add_outcome(builder, VIOLATED, unknown, NO_EDGE, _NOTHING)
    _close_choice(builder, action, seconds)


@kernel
def _add_outcome(
    builder: _Builder, state: int, probability: float, edge: int, step: Advance
) -> None:
    product, at = builder.product, builder.done.outcomes
    product.target[at], product.edge[at] = state, edge
    product.probability[at] = max(probability, SOLVER.least_probability)
    _, product.marks[at], product.share[at], product.completes[at] = step
    builder.done.outcomes += 1


@kernel
def _close_choice(builder: _Builder, choice: int, seconds: float) -> None:
    product, done = builder.product, builder.done
    product.choice[done.choices], product.seconds[done.choices] = choice, seconds
    done.choices += 1
    product.first_outcome[done.choices] = done.outcomes


def ending_at_wrong_jumps(product: Product, automaton: Automaton) -> Product:
    """The product in which nothing counts after a wrong jump, as after a violation."""
    if len(automaton.jump_target) == 0:
        return product
    return product.ending_at(automaton.refutes_jump[product.edge] != 0, VIOLATED)
