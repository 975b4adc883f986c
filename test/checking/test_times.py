import re

import pytest

from ltl_planner import check, solve
from support import storm, times
from support.drawn import graph_mission


def best_of(drawn):
    """The best probability, seconds and lap, by models that are built from the file alone."""
    probability, formula = storm.best_probability(drawn), drawn["formula"]
    if not formula.startswith("G"):
        return probability, times.least_seconds(drawn), None
    if probability < 0.999 or "->" in formula:  # Rounds or requests come before the lap.
        return probability, None, None
    return probability, None, times.shortest_lap(drawn, re.findall(r"G F (\w+)", formula))


def require_agreement(drawn, mission):
    probability, seconds, lap = best_of(drawn)
    figures = check(mission, solve(mission))
    assert (figures.best_probability, figures.probability) == pytest.approx(
        (probability, probability), abs=1e-5
    )
    near = seconds and pytest.approx(seconds, rel=1e-3)
    assert (figures.best_seconds, figures.seconds) == (near, near)
    if lap is not None:
        assert (figures.best_lap_seconds, figures.lap_seconds) == pytest.approx(
            (lap, lap), rel=1e-3
        )


@pytest.mark.parametrize("seed", range(100))
def test_random_graphs_have_storms_probability_and_least_time(seed, mission_of):
    drawn = graph_mission(seed)
    require_agreement(drawn, mission_of(drawn))
