"""Controllers choose a robot's actions one step at a time: by a policy, or while they learn."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from numpy.typing import NDArray

from ltl_planner.logic.automaton import (
    VIOLATED,
    Automaton,
    adopted,
    entering,
    frontier_in,
    is_open,
    state_in,
)
from ltl_planner.logic.obligations import bits_of, digits_of, let_pass
from ltl_planner.policy.decisions import Decisions, as_table, decide, decisions_from
from ltl_planner.policy.policy import Policy, policy_of
from ltl_planner.policy.problem import Problem
from ltl_planner.policy.run import arrive, begin, new_run
from ltl_planner.policy.shield import is_forbidden
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.transition import Transition


class Controller(ABC):
    """Call `begin`, and then `choose` and `observe` in turn, and `review` whenever that is due.

    Anybody may read its `run`, and only the controller changes it.
    """

    is_learning: ClassVar[bool] = False  # Then any call but `observe` may take seconds.
    keeps_counts: ClassVar[bool] = False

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

    def choose_by(self, decisions: Decisions) -> int:
        """The next action by some decisions for its automaton, after any ε-jump of theirs."""
        run, encoding = self.run, self.structure.encoding
        run.memory, action, is_known = decide(
            decisions, encoding, self.automaton, run.state, run.memory, run.letter
        )
        self.is_cautious = not is_known
        return action

    def reorder(self, automaton: Automaton) -> None:
        """Go on under another order of the goals. To skip all that is still owed ends a round."""
        run, owed = self.run, frontier_in(automaton, self.run.memory)
        if owed and owed & ~(automaton.order.skipped & ~self.automaton.order.skipped) == 0:
            run.rounds, run.last_round = run.rounds + 1, run.steps
        self.automaton, run.memory = automaton, adopted(automaton, int(run.memory), run.waits)

    def observe(self, step: Transition) -> None:
        """Take in how an action turned out."""
        arrive(self.run, self.automaton, step.next_state, step.letter, step.seconds)

    def take_in(self, steps: NDArray[Any]) -> None:  # noqa: B027
        """Learn from steps that another has taken, if it keeps counts."""

    def relocate(self, state: int, letter: int | None) -> None:
        """Go on from a state that no known action led to, and learn nothing from that."""
        if letter is None:
            self.run.state = state
        else:
            arrive(self.run, self.automaton, state, letter, 0.0)

    def count_real_time(self, is_real: bool) -> None:
        """Say whether clocks take a step's seconds as they are, or round them up to ticks."""
        self.run.is_in_real_time = is_real

    def let_pass(self, seconds: float) -> None:
        """Count real time that belongs to no step. The next letter judges the clocks."""
        let_pass(self.automaton.obligations, self.run.waits, seconds)

    def judge_clocks(self) -> None:
        """Between steps, judge the clocks with no letter. The next choice heeds how they stand."""
        run, obligations = self.run, self.automaton.obligations
        memory = entering(self.automaton, VIOLATED, 0)
        if let_pass(obligations, run.waits, 0.0):
            memory = run.memory & ~bits_of(obligations.each) | digits_of(obligations, run.waits)
        if is_open(run.memory) and memory != run.memory:
            run.memory = memory
            self.relocate(int(run.state), None)

    def give_up(self) -> None:
        """End an episode that cannot succeed any more, as a violation would."""
        self.restore(entering(self.automaton, VIOLATED, 0), int(self.run.rounds))

    def restore(self, memory: int, rounds: int, waits: Sequence[float] = ()) -> None:
        """Go on from progress that was made elsewhere, such as a checkpoint's."""
        self.run.waits[: len(waits)] = waits
        self.run.memory, self.run.rounds = adopted(self.automaton, memory, self.run.waits), rounds
        self.relocate(int(self.run.state), None)

    @abstractmethod
    def policy(self) -> Policy:
        """The policy that it follows, or the best that it has learned."""

    @property
    def decisions(self) -> Decisions:
        """That policy as it stands, without any planning. A learner may have none to show."""
        return decisions_from()

    def believed_world(self) -> Dynamics | None:
        """The world that its own counts and the map suggest, if it keeps counts."""
        return None

    def is_forbidden(self, action: int) -> bool:
        """Whether it has a frozen policy, and the shield forbids this action of that policy."""
        return False

    @property
    @abstractmethod
    def learner_name(self) -> str | None:
        """Who learns, or who learned the policy. None if that was solved."""

    @property
    def episode_is_over(self) -> bool:
        """Whether the next step needs a reset."""
        return not is_open(self.run.memory)

    @property
    def review_is_due(self) -> bool:
        return False

    def review(self) -> None:  # noqa: B027  (A frozen policy has nothing to review.)
        """Replan, and judge whether to go on."""

    @property
    def is_stepless(self) -> bool:
        """Whether it has concluded that the first letter decides every episode."""
        return False

    @property
    def is_on_patrol(self) -> bool:
        """Whether it learns by doing a job that has no end."""
        return False

    @property
    def warnings(self) -> list[str]:
        """What it cannot do of the mission."""
        return []

    @property
    def conclusion(self) -> str | None:
        """In words, why more steps would be of no use, once that is so."""
        return None


class Executor(Controller):
    """Follows a frozen policy. One that was made for another mission is refused."""

    def __init__(self, mission: Problem, policy: Policy) -> None:
        automaton, self._decisions = policy.fitted(mission)
        super().__init__(mission.structure, automaton)
        self._policy = policy

    def choose(self) -> int:
        return self.choose_by(self._decisions)

    def policy(self) -> Policy:
        return self._policy

    @property
    def decisions(self) -> Decisions:
        return self._decisions

    def is_forbidden(self, action: int) -> bool:
        shield, encoding = self._decisions.shield, self.structure.encoding
        core = state_in(self.automaton, self.run.memory)
        return is_forbidden(shield, encoding, int(self.run.state), core, action)

    @property
    def learner_name(self) -> str | None:
        return self._policy.experience.learner if self._policy.experience else None


class Improviser(Controller):
    """It has no decision of its own. Whoever drives it plans from where it stands."""

    def __init__(self, mission: Problem, automaton: Automaton) -> None:
        super().__init__(mission.structure, automaton)
        self._none = decisions_from()
        self._policy = policy_of(mission, automaton, as_table(self._none))

    def choose(self) -> int:
        return self.choose_by(self._none)

    def policy(self) -> Policy:
        return self._policy

    @property
    def learner_name(self) -> None:
        return None
