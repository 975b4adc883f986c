"""A mission's progress through one episode, and the reward for it.

An episode has a *purse* of 1. A round pays a part of what is left, and accomplishing pays all of
it. So rounds without end add up to 1, whatever their speed, and no dawdling earns more than
accomplishing. This is the worth that `q` gives a step, paid out as it goes.
"""

import numpy as np

from ltl_planner.gym.ending import last_verdict
from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.learning.choices import after_jump
from ltl_planner.logic.automaton import (
    ACCOMPLISHED,
    Automaton,
    edge_for,
    entering,
    frontier_in,
    is_open,
    state_in,
)
from ltl_planner.logic.obligations import IDLE, bits_of, clocks_of
from ltl_planner.policy.run import NEVER, arrive, begin, new_run

# The automaton's run needs no state of the world.
ANYWHERE = 0


class Episode:
    """The automaton's run, the jumps on offer, and the purse."""

    def __init__(self, automaton: Automaton, round_reward: float, *, finite: bool) -> None:
        self._automaton = automaton
        self._round_reward = round_reward
        self._finite = finite
        self._purse = 1.0
        self._digit_bits = np.flatnonzero(bits_of(automaton.clauses.each) >> np.arange(63) & 1)
        self._bounds = automaton.obligations.each["bound"][clocks_of(automaton.obligations)]
        self.run = new_run(automaton, ANYWHERE)
        self.offered: Flags = np.zeros(np.diff(automaton.first_jump).max(), np.bool_)  # [jump]

    @property
    def has_jumped_wrongly(self) -> bool:
        return bool(self.run.last_wrong_jump != NEVER)

    @property
    def is_over(self) -> bool:
        """Whether nothing more can count."""
        return not is_open(self.run.memory) or self.has_jumped_wrongly

    def begin(self, letter: int) -> None:
        """Read the start's own letter. No action led to it, so its share of a round is not paid."""
        begin(self.run, self._automaton, ANYWHERE, letter)
        self._purse, self.run.share = 1.0, 0.0
        self._offer_jumps(self._automaton.start)

    def read(self, letter: int, seconds: float, *, is_last: bool) -> None:
        """Read a step's letter. After the last, the word is known and has a verdict."""
        run, before = self.run, state_in(self._automaton, self.run.memory)
        arrive(run, self._automaton, ANYWHERE, letter, seconds)
        if is_last and is_open(run.memory):
            verdict = last_verdict(self._automaton, run.memory, letter, finite=self._finite)
            run.memory = entering(self._automaton, verdict, 0)
        self._offer_jumps(before)

    def jump(self, number: int) -> None:
        """Take a jump that is on offer."""
        self.run.memory = after_jump(self._automaton, self.run.memory, number)
        self.offered[:] = False

    def pay(self) -> float:
        """The reward that is due since the last was paid."""
        is_accomplished = state_in(self._automaton, self.run.memory) == ACCOMPLISHED
        part = 1.0 if is_accomplished else self._round_reward * float(self.run.share)
        reward, self.run.share = self._purse * part, 0.0
        self._purse -= reward
        return reward

    def features(self) -> Floats:
        """From 0 to 1: the state one-hot, each set if owed, each jump if on offer, the purse.

        Then come the bits of a large formula's clauses, and for each clock whether it runs and
        how much of its time is gone.
        """
        automaton, memory = self._automaton, self.run.memory
        state = np.arange(len(automaton.sets)) == state_in(automaton, memory)
        owed = frontier_in(automaton, memory) >> np.arange(automaton.sets.max()) & 1
        digits = memory * is_open(memory) >> self._digit_bits & 1
        waits = self.run.waits[: len(self._bounds)]
        clocks = [waits != IDLE, (waits / self._bounds).clip(0, 1)]
        return np.concatenate([state, owed, self.offered, [self._purse], digits, *clocks])

    def _offer_jumps(self, before: int) -> None:
        """Offer the jumps that would have been right for the last letter, too.

        A run that stays in a copy for ever can wait a step, so no probability is lost. And a
        learner that acts at random no longer ends each episode at once with a wrong jump.
        """
        automaton = self._automaton
        self.offered[:] = False
        if len(self.offered) and not self.is_over:
            edges = [edge_for(automaton, copy, self.run.letter) for copy in self._jumps(before)]
            kept = {automaton.target[edge] for edge in edges if not automaton.refutes_jump[edge]}
            for number, copy in enumerate(self._jumps(state_in(automaton, self.run.memory))):
                self.offered[number] = copy in kept

    def _jumps(self, state: int) -> list[int]:
        first, end = self._automaton.first_jump[state : state + 2]
        return list(self._automaton.jump_target[first:end].tolist())
