"""What a policy does in a mission's own world: its chain, and where a condition holds in that."""

from dataclasses import dataclass
from functools import cached_property

from ltl_planner.explaining.truth import truth_of
from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.automaton import Automaton, tested_propositions
from ltl_planner.logic.syntax import NAME, Term
from ltl_planner.mission.mission import Mission
from ltl_planner.solving.chain_letters import outcomes_of
from ltl_planner.solving.long_run import LongRun, long_run_of
from ltl_planner.solving.product import Product
from ltl_planner.worlds.dynamics import Outcomes


@dataclass(frozen=True)
class Conduct:
    """A policy's chain, with the automaton that the policy runs on."""

    mission: Mission
    automaton: Automaton
    chain: Product
    letter_mask: int = 0  # what the policy reads of the last letter

    @cached_property
    def long_run(self) -> LongRun | None:
        return long_run_of(self.chain, self.automaton)

    def holds(self, condition: Term) -> Flags:
        """For each outcome, whether its letter meets a condition."""
        return truth_of(condition, self._outcomes.letter & self._read, self.mission.structure)

    @property
    def next_states(self) -> Ints:
        """For each outcome, the world's state, even at a verdict."""
        return self._outcomes.state

    def can_tell(self, condition: Term) -> bool:
        """The chain knows nothing of a proposition that makes no difference to the formula."""
        names = [term.name for term in condition.terms() if term.operator == NAME]
        return self.mission.structure.letter(names) & ~self._read == 0

    @cached_property
    def _read(self) -> int:
        return tested_propositions(self.automaton) | self.letter_mask

    @cached_property
    def _outcomes(self) -> Outcomes:
        return outcomes_of(self.chain, self.mission.dynamics, self._read)
