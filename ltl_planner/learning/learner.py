"""What all learners have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from ltl_planner.compiled import Ints, record
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula
from ltl_planner.policy.pilot import Pilot
from ltl_planner.policy.policy import Experience, Policy
from ltl_planner.worlds.shape import Shape
from ltl_planner.worlds.simulator import Simulator


@dataclass(frozen=True)
class Pace:
    """How freely a learner spends steps."""

    first_review: int  # steps before it first takes stock
    growth: float  # how much the steps grow from one review to the next
    least_steps: int  # before it may stop
    steps_per_move: int  # likewise, for each move from each place that it has found
    tries: int  # of a move, before the move counts as known
    shortest_episode: int


IN_SIMULATION = Pace(50_000, 1.6, 2_000_000, 1000, 100, 32)
ON_A_ROBOT = Pace(20, 1.2, 0, 30, 5, 128)


class Learner(Pilot):
    """A pilot that learns: step by step through `choose` and `observe`, or by `practise`.

    Both ways call the same kernels. Each learner has a compiled loop of its own, since Numba
    cannot cache one that is handed its kernels. Whoever drives it calls `review` when that is due.
    """

    name: ClassVar[str]
    decides_by_letter: ClassVar[bool] = False

    def __init__(self, shape: Shape, formula: Formula, automaton: Automaton, pace: Pace) -> None:
        super().__init__(shape, automaton)
        self.formula = formula
        self.pace = pace
        self.total = record(steps=0, episodes=0)  # those of a resumed policy included
        self.next_review = 0
        self.is_settled = False  # More steps are unlikely to change the policy's worth.

    @property
    def review_is_due(self) -> bool:
        return bool(self.total.steps >= self.next_review)

    @property
    def is_stepless(self) -> bool:
        """Whether the first letter has decided every one of very many episodes."""
        return bool(self.total.steps == 0 and self.total.episodes >= 20 * self.pace.tries)

    def review(self) -> None:
        """Take stock: replan, and judge whether learning has settled. This may take seconds."""
        self.is_settled = self._take_stock()
        steps = int(self.total.steps)
        self.next_review = max(steps + self.pace.first_review, int(steps * self.pace.growth))

    def resume(self, policy: Policy, experience: Experience) -> None:
        """Go on from a policy of this learner, for a world of this shape."""
        self._restore(policy, experience.tables)
        self.total.steps, self.total.episodes = experience.steps, experience.episodes

    def policy(self) -> Policy:
        """The best policy so far, with what is needed to go on."""
        steps, episodes = int(self.total.steps), int(self.total.episodes)
        return Policy(
            formula=self.formula,
            propositions=self.shape.propositions,
            world=self.shape.describe(),
            automaton=self.automaton,
            table=self._decisions(),
            by_letter=self.decides_by_letter,
            experience=Experience(self.name, steps, episodes, self._tables()),
        )

    @property
    @abstractmethod
    def gives_up(self) -> bool:
        """Whether it has tried so long that it should stop, settled or not."""

    @abstractmethod
    def practise(self, world: Simulator, until: int) -> None:
        """Learn in the compiled loop, until the total is at most so many steps."""

    @abstractmethod
    def _take_stock(self) -> bool: ...

    @abstractmethod
    def _decisions(self) -> Ints: ...

    @abstractmethod
    def _tables(self) -> Mapping[str, NDArray[Any]]: ...

    @abstractmethod
    def _restore(self, policy: Policy, tables: Mapping[str, NDArray[Any]]) -> None: ...
