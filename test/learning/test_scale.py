"""Smaller kin of the missions of benchmarks/scale.py."""

import pytest

from ltl_planner import check, learn
from support import large


@pytest.mark.parametrize(
    "content",
    [
        large.in_order(32, slip=0.2, hazards=0.1),
        large.any_order(12, 5),
        large.patrol(12, 5, slip=0),
        large.many_propositions(20),
    ],
    ids=["in order", "any order", "patrol", "30 propositions"],
)
def test_a_larger_mission_is_learned_with_no_settings(content, mission_of):
    learned = learn(mission := mission_of(content))
    figures = check(mission, learned.policy)
    assert learned.settled
    assert figures.probability >= figures.best_probability - 0.01 > 0


def test_an_astronomical_patrol_is_given_up_and_says_so(mission_of):
    learned = learn(mission := mission_of(large.in_order_then_safe(32)))
    assert (learned.settled, learned.steps < 50_000_000) == (False, True)
    assert check(mission, learned.policy).rounds > learned.steps
