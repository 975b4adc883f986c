"""The learners' tuning: how freely steps are spent, and one configuration for each learner.

Kernels read these as they are compiled. docs/method.md explains the methods that they tune.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple


class CommonConfig(NamedTuple):
    """What holds for more than one learner."""

    # Learning does not go on for a gain of less than this probability, or this share of the rounds.
    probability_tolerance: float = 0.004
    rounds_tolerance: float = 0.02
    # While a learner has found no way to succeed, it takes its least steps for each so many places,
    places_in_least_steps: int = 20
    # and up to so many times in all. Nor does it give up, or trust a risky policy, before that.
    persistence: int = 10
    crossings: int = 3  # How often the shortest episode could cross a square world.
    few_steps: int = 20_000  # Within a budget of at most so many, steps count as costly.
    most_readings: int = 1_000_000  # A table counts clocks if they and the states come to so few.
    # Exploration by Q-learning on a count-based bonus.
    novelty_epsilon: float = 0.05
    novelty_discount: float = 0.97
    novelty_step_size: float = 0.5


class ModelConfig(NamedTuple):
    """The `model` learner."""

    # Estimation.
    pool_weight: int = 500  # The most tries that the pooled prior is worth, until very many agree.
    tries_on_a_patch: int = 100  # Outside the pool, a move's prior fades over so many.
    em_iterations: int = 15
    bayes_factor: int = 100  # So a right assumption is dropped once in a hundred times, or less.

    # Planning.
    discount_rate: float = 1e-5  # It is 1 / steps once that is less.
    budget: int = 5_000_000  # Transitions, for counting clocks or for errands in any order.
    cheap_transitions: int = 20_000  # A larger product is not solved for the curve alone.

    # When to stop.
    distance_tolerance: float = 0.01  # In partial satisfaction.
    samples: int = 6  # A plan must hold up in so many worlds from the posterior,
    temperature: int = 3  # drawn as if only one step in so many had been seen.
    lucky_tries: int = 5  # A risky move is credited with so many more tries, which all went well.
    least_survival: float = 0.5  # A patrol would not trade its rounds for a move that is riskier.
    expected_sightings: int = 7  # A letter is sought until it should have shown so often.
    confirming_effort: int = 5  # It seeks rare events for so many times the tries of all moves.
    max_steps: int = 500_000_000

    # Where durations differ, it seeks a plan that is quicker by this share and seems as likely.
    time_tolerance: float = 0.03
    hastes: tuple[float, ...] = (6e-2, 2e-2, 5e-3, 1e-3, 2e-4)  # chances to give up for a step
    noise: int = 2  # A loss of so many standard deviations of the samples may be luck.
    loss_to_haste: float = 0.008  # It takes that plan once the loss is surely no more.
    retreats: int = 4  # So often it tries a smaller risk, if the counts leave the budget in doubt.

    # The batch form.
    steps_per_transition: int = 4  # It plans no more often, as a plan takes about so long.
    steps_per_pooled_move: int = 400  # In place of the pace's, where a step tells of all places.

    # The online form.
    online_choices: int = 100_000  # Past so many, to weigh a step takes longer than to make it.
    bonus_discount: float = 0.96  # What a bonus is worth for being one step further away.
    bonus_on_the_way: float = 0.05  # Of two ways that lead equally far, one may learn at once.
    bonus_precision: float = 0.01  # Value iteration on the bonus ends at changes of this share.
    least_daring: float = 0.01  # No smaller risk of a violation halves a bonus.
    leaning: int = 4  # What the plan relies on gets so many more looks for each of the others'.
    confirming: int = 100  # And at last so many more, what may hide a rare event.
    searching: int = 100  # It seeks a rare letter for so many times the confirming tries.
    detour: int = 250  # In steps: how far a plan goes round a place that was seen once.
    reset_odds: int = 10  # It asks for a reset where the start promises so many times more.
    last_samples: int = 24  # It reviews so often that few would agree by luck. So it draws more,
    last_leniency: int = 5  # for errors of so many times the tolerance.


class QConfig(NamedTuple):
    """The `q` learner."""

    # The less the next two are, the nearer a value is to a probability, and the slower to learn.
    round_reward: float = 0.01  # A round pays this share of what a value lacks to 1.
    discount_rate: float = 1e-5  # A step of the mean duration loses this, so idling is worth 0.
    few_rows: int = 500  # A smaller table can afford less of both.
    forgetting: int = 10  # An advantage is the mean of about the last tenth of its samples.
    significance: int = 3  # In standard errors: the gain for which the chosen action is replaced.
    epsilon: float = 0.1  # How often it tries another choice while it follows its policy.
    trial_share: float = 0.25  # Of the steps before a review, and of those for a trial to idle.
    wary_tries: int = 5000  # For each entry, before it trusts a risky policy on a robot.
    max_steps: int = 300_000_000


class PaperConfig(NamedTuple):
    """The `paper` learner. A mission's `learning` can set the first two."""

    gamma: float = 0.99
    tau: int = 1000
    converged: float = 0.001  # Between reviews, no value has moved by this share of the largest.
    max_episodes: int = 100_000


COMMON, MODEL, Q, PAPER = CommonConfig(), ModelConfig(), QConfig(), PaperConfig()


@dataclass(frozen=True)
class Pace:
    """How freely a learner spends steps, which depends on what they cost."""

    steps_are_costly: bool
    first_review: int  # steps before it first replans
    growth: float  # how much the steps grow from one review to the next
    least_steps: int  # before it may stop
    steps_per_move: int  # likewise, for each move from each place that it has found
    tries: int  # of a move, before the move counts as known
    shortest_episode: int
    trials: int  # episodes for which `q` tests a frozen policy before it stops
    # Tries of each move that may hide a rare event. Where steps are cheap, the least steps do that.
    confirming_tries: int = 0
    is_at_work: bool = False  # Its steps are the mission's own, so it wastes none on a graph.
    # After so many steps the batch form only follows its plan, for as long as that holds up.
    confirms_after: int | None = None

    @property
    def most_steps_in_vain(self) -> int:
        return COMMON.persistence * self.least_steps

    def steps_in_vain(self, places: int) -> int:
        """The least steps of a learner that has seen so many places, and no way to succeed."""
        for_places = places * self.least_steps // COMMON.places_in_least_steps
        return min(self.most_steps_in_vain, for_places)

    def shortest_in(self, places: int) -> int:
        """An episode that cannot cross the world only goes over what is best known."""
        return max(self.shortest_episode, int(COMMON.crossings * math.sqrt(places)))


IN_SIMULATION = Pace(
    steps_are_costly=False,
    first_review=50_000,
    growth=1.6,
    least_steps=2_000_000,
    steps_per_move=1000,
    tries=100,
    shortest_episode=32,
    trials=1000,
)
# In a Gymnasium Env, where each step goes through Python.
THROUGH_PYTHON = replace(
    IN_SIMULATION,
    first_review=10_000,
    growth=1.4,
    least_steps=100_000,
    steps_per_move=100,
    tries=20,
)
ON_A_ROBOT = Pace(
    steps_are_costly=True,
    first_review=20,
    growth=1.2,
    least_steps=0,
    steps_per_move=30,
    tries=5,
    shortest_episode=128,
    trials=5,
    confirming_tries=400,
)
AT_WORK = replace(ON_A_ROBOT, is_at_work=True)
# The plan of `model`'s online form steers where it looks, so it plans more often, on fewer tries.
ONLINE = replace(ON_A_ROBOT, first_review=25, growth=1.05, steps_per_move=10)


def pace_within(steps: int | None) -> Pace:
    """The pace in a simulator, for a budget of steps or for none."""
    if steps is None:
        return IN_SIMULATION
    if steps <= COMMON.few_steps:
        return ON_A_ROBOT
    first_review = min(IN_SIMULATION.first_review, steps // 20)
    return replace(IN_SIMULATION, first_review=first_review, confirms_after=steps * 2 // 3)
