"""Pilots choose a robot's actions one step at a time: by a policy, or while they learn."""

from abc import ABC, abstractmethod

from ltl_planner.logic.automaton import Automaton, is_open
from ltl_planner.policy.decisions import Decisions, decide, decisions_from
from ltl_planner.policy.run import arrive, begin, new_run
from ltl_planner.worlds.structure import Structure


class Controller(ABC):
    """Keeps the run, and says what to do next."""

    def __init__(self, structure: Structure, automaton: Automaton) -> None:
        self.structure = structure
        self.automaton = automaton
        self.run = new_run(automaton, structure.start)
        self.is_cautious = False  # The last action was for want of a decision.

    def begin(self, state: int, letter: int) -> None:
        """Begin an episode."""
        begin(self.run, self.automaton, state, letter)

    @abstractmethod
    def choose(self) -> int:
        """The next action. Any ε-jump is taken at once."""

    def observe(self, action: int, state: int, letter: int) -> None:
        """Take in how an action turned out."""
        arrive(self.run, self.automaton, state, letter)

    def relocate(self, state: int, letter: int | None) -> None:
        """Go on from a state that no known action led to, and learn nothing from that."""
        if letter is None:
            self.run.state = state
        else:
            arrive(self.run, self.automaton, state, letter)

    @property
    def decisions(self) -> Decisions:
        """The policy as it stands, without any planning. A learner may have none to show."""
        return decisions_from()

    @property
    def episode_is_over(self) -> bool:
        """Whether the next step needs a reset."""
        return not is_open(self.run.memory)


class Executor(Controller):
    """Follows a frozen policy."""

    def __init__(self, structure: Structure, automaton: Automaton, decisions: Decisions) -> None:
        super().__init__(structure, automaton)
        self._decisions = decisions

    @property
    def decisions(self) -> Decisions:
        return self._decisions

    def choose(self) -> int:
        run = self.run
        run.memory, action, is_known = decide(
            self._decisions,
            self.structure.encoding,
            self.automaton,
            run.state,
            run.memory,
            run.letter,
        )
        self.is_cautious = not is_known
        return action
