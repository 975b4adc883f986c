"""Learning in as many steps as a robot can take, and fine-tuning."""

import numpy as np
import pytest

from ltl_planner import InputError, check, learn, load_mission
from ltl_planner.learning.estimation.counts import estimate
from ltl_planner.learning.estimation.pooled_prior import pooled_prior
from ltl_planner.learning.estimation.stored_counts import counts_in
from ltl_planner.worlds.table import joined
from support.cases import case
from support.slippery import FORD, with_slippery_patch

YARD = """
version: 1
formula: "G F a & G F b & G !crate"
world:
  type: grid
  map: |
    ...{}...
    .#####.
    a..{}..b
  legend: {{a: {{a: 1}}, b: {{b: 1}}, c: {{crate: 0.5}}}}
  start: [0, 0]
"""


@pytest.mark.parametrize(("name", "steps"), [("survey", 2000), ("errand_noisy", 10_000)])
def test_the_papers_world_is_learned_in_few_steps(name, steps):
    mission = load_mission(case(name))
    learned = learn(mission, steps=steps)
    figures = check(mission, learned.policy)
    assert learned.steps == steps
    assert figures.probability >= figures.best_probability - 0.02


@pytest.mark.parametrize("steps", [2000, 100_000])
@pytest.mark.parametrize("slip", [0, 0.02])
def test_a_slippery_patch_is_not_lost_in_the_pool(mission_of, slip, steps):
    elsewhere, there = (mission_of(f"{FORD}  slip: {chance}") for chance in (slip, 0.5))
    mission = with_slippery_patch(elsewhere, there, [(2, 1), (3, 1), (4, 1)])
    rated = [check(mission, learn(mission, steps=steps, seed=seed).policy) for seed in range(3)]
    _, middle, worst = sorted(found.best_probability - found.probability for found in rated)
    assert middle < 0.001
    assert worst < 0.01


def test_a_slippery_patch_casts_no_doubt_on_firm_floor(mission_of):
    patch = [(0, 2), (0, 3)]
    mission = with_slippery_patch(mission_of(FORD), mission_of(f"{FORD}  slip: 0.5"), patch)
    grid, policy = mission.structure, learn(mission, steps=2000).policy
    seen = counts_in(policy, policy.experience.tables, grid)
    world = estimate(grid, joined(seen, pooled_prior(grid, seen)))
    outcomes = grid.moves.by_parents(np.bincount(world.moves.row)).max(axis=1)
    assert {grid.topology.cells[place] for place in np.flatnonzero(outcomes > 1)} == set(patch)


def test_a_budget_of_steps_is_never_spent_without_a_plan():
    mission = load_mission(case("errand_noisy"))
    reviews = set()
    learn(mission, steps=40_000, progress=lambda _, due: reviews.add(due))
    assert len(reviews) > 5


@pytest.mark.parametrize("seed", range(3))
def test_fine_tuning_recovers_from_a_moved_obstacle(mission_of, seed):
    before, after = mission_of(YARD.format("c", ".")), mission_of(YARD.format(".", "c"))
    old = learn(before, steps=200_000).policy
    assert (check(before, old).probability, check(after, old).probability) == (1, 0)
    tuned = learn(after, resume=old, steps=500, seed=seed, prior_weight=5).policy
    assert check(after, tuned).probability == 1
    untuned = learn(after, resume=old, steps=500, seed=seed).policy
    assert check(after, untuned).probability == 0


@pytest.mark.parametrize("learner", ["model", "q", "paper"])
def test_fine_tuning_keeps_what_still_holds(learner):
    mission = load_mission(case("toll"))
    old = learn(mission, learner=learner, steps=100_000).policy
    tuned = learn(mission, resume=old, steps=0, prior_weight=50).policy
    assert check(mission, tuned).probability == pytest.approx(check(mission, old).probability)


def test_a_prior_weight_needs_a_policy_and_must_be_positive():
    mission = load_mission(case("toll"))
    with pytest.raises(InputError, match="no policy whose counts"):
        learn(mission, prior_weight=5)
    with pytest.raises(InputError, match="above 0"):
        learn(mission, resume=learn(mission, steps=10).policy, prior_weight=0)
