"""A policy that acts on what an erring detector makes it believe, judged by the true word.

The true word is the one that a perfect detector would read on the same way. A run ends once the
planner believes it over. Unless the true word has accomplished the mission by then, it has failed.
"""

from typing import Any, NamedTuple

import numpy as np

from ltl_planner.common.errors import TooLargeError
from ltl_planner.kernels.compiled import Floats, Ints, allocating_kernel, kernel
from ltl_planner.kernels.rng import Rng, uniform
from ltl_planner.logic.automaton import (
    VIOLATED,
    Automaton,
    advance_memory,
    entering,
    first_memory,
    is_open,
    state_in,
    tested_propositions,
)
from ltl_planner.logic.composing import counting
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions, decide
from ltl_planner.solving.chain import chain_of, late_clocks
from ltl_planner.solving.config import SOLVER
from ltl_planner.solving.product import NO_EDGE, START, UNBEGUN, Product
from ltl_planner.worlds.belief import looked_at, misread
from ltl_planner.worlds.dynamics import (
    Dynamics,
    Outcomes,
    list_outcomes,
    narrowed,
    room_for_outcomes,
    seconds_of,
)
from ltl_planner.worlds.encoding import LOOK, Encoding
from ltl_planner.worlds.looks import errors_of_look

MAX_OUTCOMES = 10_000_000


class Misreading(NamedTuple):
    """The chances that whole looks err."""

    letters: Ints  # [proposition that errs]: its own
    chances: Floats  # [that, whether it holds]


def misreading_of(mission: Mission) -> Misreading:
    """By the mission's `errors` and `confidence`."""
    robot = mission.robot
    letters = [mission.structure.letter([name]) for name in robot.errors]
    chances = [errors_of_look(it, robot.confidence)[::-1] for it in robot.errors.values()]
    return Misreading(np.array(letters, np.int64), np.reshape(chances, (-1, 2)).astype(np.float64))


def true_chain(mission: Mission, automaton: Automaton, decisions: Decisions) -> Product:
    """A policy's chain in the mission's own world. Its keys and marks are the true word's."""
    start, errors = mission.structure.start, misreading_of(mission)
    if not len(errors.letters):
        return chain_of(mission.dynamics, automaton, start, decisions)
    return judged_chain(mission.dynamics, start, errors, (automaton, decisions), None)


def judged_chain(
    world: Dynamics,
    start: int,
    errors: Misreading,
    policy: tuple[Automaton, Decisions],
    judge: Automaton | None,
) -> Product:
    """The true word is read by a judge, which takes no jump; or else by the policy's automaton."""
    own, decisions = policy
    automaton = judge or own
    read = tested_propositions(automaton) | tested_propositions(own) | decisions.letter_mask
    world = narrowed(world, read)

    def chain(timed: Automaton) -> Product:
        room, waits = room_for_outcomes(world), np.zeros(len(timed.obligations.each))
        believer = own if judge else timed
        product = _chain(world, timed, believer, not judge, decisions, errors, start, room, waits)
        if len(product.target) > MAX_OUTCOMES:
            raise TooLargeError(
                f"with all that the robot may believe, this policy has over {MAX_OUTCOMES:,} "
                "transitions, the limit. Rate it with `trial`."
            )
        return product

    return chain(counting(automaton, late_clocks(automaton, chain), is_heeded=False))


@kernel
def chance_of_reading(errors: Misreading, asked: int, letter: int, which: int) -> tuple[int, float]:
    """The letter of the propositions whose bits `which` has, and the chance that just those err."""
    wrong, chance = 0, 1.0
    for number in range(len(errors.letters)):
        own = errors.letters[number]
        errs = errors.chances[number, int(letter & own != 0)] * (asked & own != 0)
        wrong |= own * (which >> number & 1)
        chance *= errs if which >> number & 1 else 1 - errs
    return wrong, chance


@kernel
def drawn_belief(
    encoding: Encoding, errors: Misreading, rng: Rng, before: int, true: int, letter: int
) -> tuple[int, int]:
    """The state and the letter that the robot believes after a look."""
    wrong, asked = 0, looked_at(encoding, true, letter)
    for number in range(len(errors.letters)):
        own = errors.letters[number]
        if asked & own and uniform(rng) < errors.chances[number, int(letter & own != 0)]:
            wrong |= own
    return misread(encoding, before, true, letter, wrong)


@kernel
def with_jump(automaton: Automaton, true: int, believed: int, jumped: int) -> int:
    """The true memory, which takes the policy's jump if it stands where the policy believes."""
    if jumped != believed and state_in(automaton, true) == state_in(automaton, believed):
        return entering(automaton, state_in(automaton, jumped), true)
    return true


@allocating_kernel
def _chain(
    world: Dynamics,
    automaton: Automaton,
    own: Automaton,
    shares_jumps: bool,
    decisions: Decisions,
    errors: Misreading,
    start: int,
    room: Outcomes,
    waits: Floats,
) -> Product:
    """A key has the true state and memory, and the believed state, memory and letter."""
    encoding, first = world.encoding, first_memory(automaton)
    keys = [(-1, 0, 0, 0, 0), (-1, 1, 0, 0, 0), (start, UNBEGUN, start, first_memory(own), 0)]
    number: Any = {keys[START]: START}
    choices, seconds, ends = [0][:0], [0.0][:0], [0]
    wholes, reals = [(0, 0, 0, 0)][:0], [(0.0, 0.0)][:0]
    while START + len(choices) < len(keys) and len(wholes) <= MAX_OUTCOMES:
        state, memory, belief, believed, read = keys[START + len(choices)]
        action = LOOK
        if memory == UNBEGUN:
            memory = first
        else:
            jumped, action, _ = decide(decisions, encoding, own, belief, believed, read)
            memory = with_jump(automaton, memory, believed, jumped) if shares_jumps else memory
            believed = jumped
        time, unknown = seconds_of(world, state, action), 1.0
        for outcome in range(list_outcomes(world, state, action, room)):
            after, letter = room.state[outcome], room.letter[outcome]
            unknown -= room.probability[outcome]
            step, edge = advance_memory(automaton, memory, letter, time, waits)
            asked = looked_at(encoding, after, letter) * is_open(step.memory)
            for which in range(1 << len(errors.letters)):
                wrong, chance = chance_of_reading(errors, asked, letter, which)
                if chance == 0:
                    continue
                seems, shown = misread(encoding, belief, after, letter, wrong)
                thought = advance_memory(own, believed, shown, time, waits)[0].memory
                whole = state_in(automaton, step.memory), edge, step.marks, int(step.completes)
                if is_open(step.memory) and is_open(thought):
                    key = after, step.memory, seems, thought, shown & decisions.letter_mask
                    if key not in number:
                        number[key] = len(keys)
                        keys.append(key)
                    whole = number[key], edge, step.marks, int(step.completes)
                elif is_open(step.memory):
                    whole = VIOLATED, NO_EDGE, 0, 0
                wholes.append(whole)
                chance = max(chance * room.probability[outcome], SOLVER.least_probability)
                reals.append((chance, step.share * (whole[1] != NO_EDGE)))
        if unknown > 1e-9:  # As in any product of a counted world.
            wholes.append((VIOLATED, NO_EDGE, 0, 0))
            reals.append((unknown, 0.0))
        choices.append(action)
        seconds.append(time)
        ends.append(len(wholes))
    whole_of, real_of, true_keys = np.array(wholes), np.array(reals), np.array(keys)[:, :3].copy()
    true_keys[:, 2] = 0
    return Product(
        true_keys,
        np.maximum(np.arange(len(keys) + 1) - START, 0),
        np.array(choices),
        np.array(seconds),
        np.array(ends),
        whole_of[:, 0].astype(np.int32),
        real_of[:, 0].copy(),
        whole_of[:, 1].astype(np.int32),
        whole_of[:, 2].copy(),
        real_of[:, 1].copy(),
        whole_of[:, 3] != 0,
    )
