"""A policy's Markov chain in worlds that differ only in their probabilities.

In these worlds each row of each factor has a chance to *hold*. A step that draws from a row which
does not hold does something that no count describes, and that is taken to violate the mission.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltl_planner.checking.horizon import Span, made_within
from ltl_planner.kernels.compiled import Floats, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton, tested_propositions
from ltl_planner.policy.decisions import Decisions
from ltl_planner.solving.attractors import reaching
from ltl_planner.solving.chain import choices_made, with_late_clocks
from ltl_planner.solving.chain_letters import outcomes_of
from ltl_planner.solving.components import component_of
from ltl_planner.solving.elimination import Pattern
from ltl_planner.solving.policy_evaluation import evaluate_policy, quick_pattern
from ltl_planner.solving.product import START, Product
from ltl_planner.worlds.dynamics import (
    Dynamics,
    Outcomes,
)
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
        (automaton, decisions), self._claim = policy, claim
        self._tested = tested_propositions(automaton) | decisions.letter_mask
        self._plain = chain = with_late_clocks(world, automaton, structure.start, decisions)[1]
        after, letter, _ = self._outcomes_in(world)
        before = chain.world_states[chain.sources]
        action = np.repeat(chain.choice, np.diff(chain.first_outcome))
        self._rows = structure.rows_in(before, action, after)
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
        value = self._chances(chain)[chain.target] if is_to_accomplish else chain.target != VIOLATED
        return Flow(
            visits[self._is_counted], 1.0 * value[self._is_counted], self._rows, self._drawn
        )

    def _in(self, world: Dynamics, holds: Floats) -> Product:
        chain = self._plain._replace(probability=self._outcomes_in(world).probability)
        kept = np.append(holds, 1.0)[self._rows].prod(axis=0)
        probability = np.insert(chain.probability * kept, self._ends, chain.expected(1 - kept))
        return self._chain._replace(probability=probability.clip(1e-300, None))

    def _figure(self, chain: Product) -> float:
        is_to_accomplish, span = self._claim
        if span is None:
            return float(self._chances(chain)[START])
        verdict = ACCOMPLISHED if is_to_accomplish else VIOLATED
        chance = float(
            np.clip(made_within(chain, span) @ chain.expected(chain.target == verdict), 0, 1)
        )
        return chance if is_to_accomplish else 1 - chance

    def _outcomes_in(self, world: Dynamics) -> Outcomes:
        return outcomes_of(self._plain, world, self._tested)

    @cached_property
    def _hopeful(self) -> Ints:
        """The open states from which the mission can be accomplished, in any of these worlds."""
        is_goal = np.arange(len(self._plain.keys)) == ACCOMPLISHED
        return np.flatnonzero(reaching(self._plain.links, is_goal) & ~is_goal)

    @cached_property
    def _pattern(self) -> Pattern | None:
        return quick_pattern(self._plain.links[self._hopeful][:, self._hopeful])

    def _chances(self, chain: Product) -> Floats:
        """[state]: of accomplishing the mission."""
        values, every = (
            1.0 * (np.arange(len(chain.keys)) == ACCOMPLISHED),
            np.ones_like(chain.seconds),
        )
        if len(states := self._hopeful):
            it = component_of(chain, every > 0, 0 * every, 0.0, values, states)
            values[states] = evaluate_policy(
                it.links, it.leaving, it.reward, values[states], self._pattern
            )
        return np.asarray(values)
