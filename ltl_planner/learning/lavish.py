"""`model` where steps are cheap: millions of them in a compiled loop, between a few plans."""

from ltl_planner.dice import new_dice
from ltl_planner.learning import episodes
from ltl_planner.learning import lavish_steps as steps
from ltl_planner.learning.counts import ROOM_FOR_A_STEP, counts_with_room, estimate
from ltl_planner.learning.learner import Pace
from ltl_planner.learning.model import ModelLearner
from ltl_planner.learning.novelty import new_novelty, novelty_with_room
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.solving.plan import Plan
from ltl_planner.worlds.shape import Shape
from ltl_planner.worlds.simulator import Simulator


class LavishLearner(ModelLearner):
    """Explores for half of its steps, and follows its plan or a rival for the other half."""

    def __init__(
        self, shape: Shape, formula: Formula, automaton: Automaton, settings: Settings, pace: Pace
    ) -> None:
        super().__init__(shape, formula, automaton, settings, pace)
        longest = settings.episode_steps or 2**62
        self._mind = steps.Mind(
            layout=shape.layout,
            automaton=automaton,
            guard=self._guard,
            run=self.run,
            total=self.total,
            episode=steps.new_episode(shape.start, pace.shortest_episode, longest),
            dice=new_dice(settings.seed, self.name),
            counts=self._counts,
            novelty=new_novelty(shape.most_actions),
            plans=(decisions_from(), decisions_from()),
        )

    def begin(self, state: int, letter: int) -> None:
        steps.begin_episode(self._with_room(), state, letter)

    def choose(self) -> int:
        return steps.choose(self._with_room())

    def observe(self, action: int, state: int, letter: int) -> None:
        steps.observe(self._with_room(), action, state, letter)

    @property
    def episode_is_over(self) -> bool:
        return episodes.is_over(self.run, self._mind.episode)

    def practise(self, world: Simulator, until: int) -> None:
        steps.practise(self._with_room(), world, until)

    @property
    def _start(self) -> int:
        return int(self._mind.episode.start)

    def _with_room(self) -> steps.Mind:
        self._counts = counts_with_room(self._counts)
        novelty = novelty_with_room(self._mind.novelty, ROOM_FOR_A_STEP)
        self._mind = self._mind._replace(counts=self._counts, novelty=novelty)
        return self._mind

    def _take_stock(self) -> bool:
        """Settle on the plan that has been followed, unless there is a reason to doubt it."""
        if self.total.steps == 0:
            return False
        followed, self._planned_at = self._plan, int(self.total.steps)
        beliefs = self._beliefs()
        world = estimate(self.shape.layout, beliefs)
        product = self._whole_product(world)
        plan = self._best_plan(product)
        rival = self._scout(product)
        if rival is None:
            may_stop = self._has_seen_enough() and self._holds_up(followed, world, plan)
            rival = self._rival(beliefs, followed if may_stop else None)
        if rival is None:
            return True
        self._plan = plan
        self._mind = self._mind._replace(plans=(_hopeful_part(plan), _hopeful_part(rival)))
        return False


def _hopeful_part(plan: Plan) -> Decisions:
    return decisions_from(plan.table[plan.is_hopeful])
