"""The `model` learner: it counts what follows each move, and plans on those counts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_planner.compiled import Ints
from ltl_planner.dice import new_dice
from ltl_planner.errors import InputError, listed
from ltl_planner.learning import model_steps as steps
from ltl_planner.learning.counts import (
    LABELS,
    MOVES,
    OBSCURED,
    counts_with_room,
    estimate,
    least_tries,
    new_counts,
    places_seen,
    tallies,
)
from ltl_planner.learning.learner import Learner, Pace
from ltl_planner.learning.novelty import new_novelty, novelty_with_room
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.letters import respelled
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.integrity import are_distinct, within
from ltl_planner.policy.policy import Policy, damaged
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.plan import Plan, aimed_at, best_plan
from ltl_planner.solving.product import START, UNBEGUN, Product, build_product
from ltl_planner.solving.values import Rating
from ltl_planner.worlds.dynamics import Dynamics, table_rows
from ltl_planner.worlds.shape import Shape
from ltl_planner.worlds.simulator import Simulator

# A plan is good enough if no other gains this much probability, or this share of rounds,
PROBABILITY_TOLERANCE = 0.004
ROUNDS_TOLERANCE = 0.02
# in any of so many worlds that the counts allow,
DOUBTS = 6
# drawn as if only one step in so many had been seen.
SCEPTICISM = 3
MAX_IMPATIENCE = 1e-5
MAX_STEPS = 500_000_000


class ModelLearner(Learner):
    """Plans on its estimate of the world, and spends its steps where that may be wrong."""

    name = "model"

    def __init__(
        self, shape: Shape, formula: Formula, automaton: Automaton, settings: Settings, pace: Pace
    ) -> None:
        super().__init__(shape, formula, automaton, pace)
        longest = settings.episode_steps or 2**62
        self._mind = steps.Mind(
            layout=shape.layout,
            automaton=automaton,
            run=self.run,
            total=self.total,
            episode=steps.new_episode(shape.start, pace.shortest_episode, longest),
            dice=new_dice(settings.seed, self.name),
            counts=new_counts(shape.layout),
            novelty=new_novelty(shape.most_actions),
            plans=(decisions_from(), decisions_from()),
        )
        self._random = np.random.default_rng(settings.seed)
        self._plan: Plan | None = None
        self._reviewed_at = -1

    def begin(self, state: int, letter: int) -> None:
        steps.begin_episode(self._with_room(), state, letter)

    def choose(self) -> int:
        return steps.choose(self._with_room())

    def observe(self, action: int, state: int, letter: int) -> None:
        steps.observe(self._with_room(), action, state, letter)

    @property
    def episode_is_over(self) -> bool:
        return steps.is_over(self.run, self._mind.episode)

    @property
    def gives_up(self) -> bool:
        episode = self._mind.episode
        return bool(episode.followed + episode.explored >= MAX_STEPS)

    def practise(self, world: Simulator, until: int) -> None:
        steps.practise(self._with_room(), world, until)

    def _with_room(self) -> steps.Mind:
        self._mind = self._mind._replace(
            counts=counts_with_room(self._mind.counts, steps.ROOM_FOR_A_STEP),
            novelty=novelty_with_room(self._mind.novelty, steps.ROOM_FOR_A_STEP),
        )
        return self._mind

    def _take_stock(self) -> bool:
        """Settle on the plan that has been followed, unless there is a reason to doubt it."""
        if self.total.steps == 0:
            return False
        followed, self._reviewed_at = self._plan, int(self.total.steps)
        world = estimate(self.shape.layout, *tallies(self._mind.counts))
        product = self._product(world, everywhere=True)
        plan = self._best_plan(product)
        rival = self._scout(product)
        if rival is None:
            may_stop = self._has_seen_enough() and self._holds_up(followed, world, plan)
            rival = self._rival(followed if may_stop else None)
        if rival is None:
            return True
        self._plan = plan
        self._mind = self._mind._replace(plans=(_hopeful_part(plan), _hopeful_part(rival)))
        return False

    def _has_seen_enough(self) -> bool:
        moves = np.count_nonzero(self._mind.counts.visits[: table_rows(self.shape.layout)[MOVES]])
        return bool(
            self.total.steps >= max(self.pace.least_steps, self.pace.steps_per_move * moves)
        )

    def _scout(self, product: Product) -> Plan | None:
        """A plan that heads for places with barely tried moves, if it may well get there."""
        layout = self.shape.layout
        is_unknown = least_tries(self._mind.counts, layout) < self.pace.tries
        goal = is_unknown[product.keys[:, 0] % layout.places] & (product.keys[:, 1] != UNBEGUN)
        goal[:START] = False
        if not goal.any():
            return None
        plan = self._best_plan(aimed_at(product, goal))
        if plan.rating.probability <= PROBABILITY_TOLERANCE:
            return None
        has_arrived = is_unknown[plan.table[:, 0] % layout.places]  # Exploration takes over there.
        return replace(plan, is_hopeful=plan.is_hopeful & ~has_arrived)

    def _rival(self, defender: Plan | None) -> Plan | None:
        """The best plan in a world that the counts allow, and in which the defender falls short."""
        keys, count = tallies(self._mind.counts)
        for _ in range(DOUBTS):
            drawn = self._random.gamma(count / SCEPTICISM).clip(1e-9, None)
            world = estimate(self.shape.layout, keys, drawn)
            rival = self._best_plan(self._product(world))
            if not self._holds_up(defender, world, rival):
                return rival
        return None

    def _holds_up(self, plan: Plan | None, world: Dynamics, best: Plan) -> bool:
        if plan is None:
            return False
        starts = [int(self._mind.episode.start)]
        chain = build_product(world, self.automaton, starts, decisions_from(plan.table))
        return _is_near(rate_chain(chain, self.automaton), best.rating)

    def _product(self, world: Dynamics, *, everywhere: bool = False) -> Product:
        starts = [int(self._mind.episode.start)]
        if everywhere:
            starts += self.shape.starts_at(places_seen(self._mind.counts).tolist())
        return build_product(world, self.automaton, starts)

    def _best_plan(self, product: Product) -> Plan:
        # No plan waits for luck that is rarer than all its experience could show.
        impatience = min(MAX_IMPATIENCE, 1 / (1 + int(self.total.steps)))
        return best_plan(product, self.automaton, self.shape.layout, impatience)

    def _decisions(self) -> Ints:
        if self._plan is not None and self._reviewed_at == self.total.steps:
            return self._plan.table
        world = estimate(self.shape.layout, *tallies(self._mind.counts))
        return self._best_plan(self._product(world, everywhere=True)).table

    def _tables(self) -> Mapping[str, NDArray[Any]]:
        keys, count = tallies(self._mind.counts)
        return {"outcomes": keys.copy(), "counts": count.copy()}

    def _restore(self, policy: Policy, tables: Mapping[str, NDArray[Any]]) -> None:
        if unseen := sorted(set(self.shape.propositions) - set(policy.propositions)):
            raise InputError(
                f"{policy.source}: this policy's experience says nothing of {listed(unseen)}. "
                "Learn this mission from nothing."
            )
        keys, count = tables.get("outcomes"), tables.get("counts")
        if keys is None or count is None or not self._are_counts(keys, count):
            raise damaged(policy.source, "its counts are malformed")
        keys, is_letter = keys.copy(), keys[:, 0] == LABELS
        letters = keys[is_letter, 2]
        keys[is_letter, 2] = letters & OBSCURED | respelled(
            letters, policy.propositions, self.shape.propositions
        )
        keys, merged = np.unique(keys, axis=0, return_inverse=True)
        count = np.bincount(merged.ravel(), count).astype(np.float64)
        self._mind = self._mind._replace(counts=new_counts(self.shape.layout, keys, count))

    def _are_counts(self, keys: NDArray[Any], count: NDArray[Any]) -> bool:
        if count.dtype != np.float64 or keys.shape != (count.size, 3) or count.ndim != 1:
            return False
        if not (within(keys[:, 0], 0, 3) and within(keys, 0, 2**63 - 1) and are_distinct(keys)):
            return False
        rows = np.array(table_rows(self.shape.layout))[keys[:, 0]]
        is_place = (keys[:, 0] == LABELS) | (keys[:, 2] < self.shape.places)
        return bool(np.all((keys[:, 1] < rows) & is_place & (count > 0) & (count < 2.0**60)))


def _hopeful_part(plan: Plan) -> Decisions:
    return decisions_from(plan.table[plan.is_hopeful])


def _is_near(rating: Rating, best: Rating) -> bool:
    if best.probability > 0:
        return rating.probability >= best.probability - PROBABILITY_TOLERANCE
    return rating.rounds >= best.rounds * (1 - ROUNDS_TOLERANCE)
