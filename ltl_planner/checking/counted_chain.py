"""A policy's Markov chain in worlds that differ only in their probabilities.

In these worlds each row of each factor has a chance to *hold*. A step that draws from a row which
does not hold does something that no count describes, and that is taken to violate the mission.
"""

from typing import NamedTuple

import numpy as np

from ltl_planner.checking.horizon import Span, made_within
from ltl_planner.kernels.compiled import Floats, Ints, allocating_kernel
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton, tested_propositions
from ltl_planner.policy.decisions import Decisions
from ltl_planner.solving.chain import choices_made, with_late_clocks
from ltl_planner.solving.product import START, Product, build_product
from ltl_planner.solving.values import best_chance
from ltl_planner.worlds.dynamics import (
    Dynamics,
    Outcomes,
    list_outcomes,
    narrowed,
    room_for_outcomes,
)
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.structure import Structure

# Where a mission has no horizon, so many steps say what a policy relies on.
RELIED_ON_STEPS = 5000


class Claim(NamedTuple):
    """What is rated: to accomplish the mission, or else not to violate it. That needs a span."""

    is_to_accomplish: bool
    span: Span | None

    def __str__(self) -> str:
        within = f" within {self.span}" if self.span else ""
        return (
            "accomplishes the mission" if self.is_to_accomplish else "has no violation"
        ) + within


class Flow(NamedTuple):
    """How a run passes through the outcomes of a chain."""

    visits: Floats  # [outcome]: how often it is expected to happen
    value: Floats  # [outcome]: the chance that the claim then holds, roughly
    rows: Ints  # [factor, outcome]: the row that it draws from, or -1
    drawn: Ints  # [factor, outcome]: what that row gives


class CountedChain:
    """Every world that it is given must have the entries of the first, and no empty row."""

    def __init__(
        self,
        structure: Structure,
        world: Dynamics,
        policy: tuple[Automaton, Decisions],
        claim: Claim,
    ) -> None:
        automaton, self._decisions = policy
        self._start, self._claim = structure.start, claim
        self._automaton, chain = with_late_clocks(world, automaton, self._start, self._decisions)
        world = narrowed(world, tested_propositions(automaton) | self._decisions.letter_mask)
        after, letter = _outcomes_of(chain, world, room_for_outcomes(world))
        before = chain.world_states[chain.sources]
        action = np.repeat(chain.choice, np.diff(chain.first_outcome))
        self._rows = np.array(
            [it.row_in(before, action.clip(0), after) for it in structure.factors]
        )
        self._rows[:-1, action == LOOK] = -1
        self._drawn = np.array([*structure.values_in(after), letter])
        # Each choice gets one more outcome, for what no count describes.
        self._ends = chain.first_outcome[1:]
        self._is_counted = np.insert(np.ones(len(after), np.bool_), self._ends, False)
        self._chain = chain._replace(
            first_outcome=chain.first_outcome + np.arange(len(chain.first_outcome)),
            target=np.insert(chain.target, self._ends, VIOLATED),
            **{
                name: np.insert(getattr(chain, name), self._ends, 0)
                for name in ("edge", "marks", "share", "completes")
            },
        )

    @property
    def work(self) -> int:
        """About how many products of two numbers one figure takes."""
        span = self._claim.span
        if span and span.tick:
            return span.length * len(self._chain.keys)
        return len(self._chain.target) * (span.length if span else 1000)

    def figure(self, world: Dynamics, holds: Floats) -> float:
        """The chance that the claim is true. `holds` is [row]."""
        return self._figure(self._in(world, holds))

    def flow(self, world: Dynamics, holds: Floats) -> Flow:
        chain, (is_to_accomplish, span) = self._in(world, holds), self._claim
        made = made_within(chain, span) if span else choices_made(chain, RELIED_ON_STEPS, 1e-6)
        visits = np.repeat(made, np.diff(chain.first_outcome)) * chain.probability
        value = _chances(chain)[chain.target] if is_to_accomplish else chain.target != VIOLATED
        return Flow(
            visits[self._is_counted], 1.0 * value[self._is_counted], self._rows, self._drawn
        )

    def _in(self, world: Dynamics, holds: Floats) -> Product:
        chain = build_product(world, self._automaton, [self._start], self._decisions)
        kept = np.append(holds, 1.0)[self._rows].prod(axis=0)
        probability = np.insert(chain.probability * kept, self._ends, chain.expected(1 - kept))
        return self._chain._replace(probability=probability.clip(1e-300, None))

    def _figure(self, chain: Product) -> float:
        is_to_accomplish, span = self._claim
        if span is None:
            return float(_chances(chain)[START])
        verdict = ACCOMPLISHED if is_to_accomplish else VIOLATED
        chance = float(
            np.clip(made_within(chain, span) @ chain.expected(chain.target == verdict), 0, 1)
        )
        return chance if is_to_accomplish else 1 - chance


def _chances(chain: Product) -> Floats:
    """[state]: of accomplishing the mission."""
    return best_chance(chain, np.arange(len(chain.keys)) == ACCOMPLISHED)[0]


@allocating_kernel
def _outcomes_of(chain: Product, world: Dynamics, room: Outcomes) -> tuple[Ints, Ints]:
    """[outcome]: the world's state and the letter, which a chain forgets at a verdict."""
    states, letters = np.zeros(len(chain.target), np.int64), np.zeros(len(chain.target), np.int64)
    for state in range(START, len(chain.keys)):
        choice = chain.first_choice[state]
        first = chain.first_outcome[choice]
        for outcome in range(
            list_outcomes(world, chain.keys[state, 0], chain.choice[choice], room)
        ):
            states[first + outcome], letters[first + outcome] = (
                room.state[outcome],
                room.letter[outcome],
            )
    return states, letters
