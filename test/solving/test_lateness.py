"""Clocks in products that are too large to count them."""

import pytest

from ltl_planner import check, load_mission, solve
from ltl_planner.logic.composing import counting
from ltl_planner.solving.lateness import least_timed_outcomes
from ltl_planner.solving.product import build_product
from support.cases import case
from support.pages import on_edges


@pytest.mark.parametrize("name", ["tasks/battery", "graphs/alarm", "graphs/deadline"])
def test_the_lower_bound_is_one(name):
    mission = load_mission(case(name))
    automata = mission.automaton, counting(mission.automaton, [0], is_heeded=True)
    plain, timed = (
        build_product(mission.dynamics, it, [mission.structure.start]) for it in automata
    )
    bound = least_timed_outcomes(plain, mission.automaton)
    assert bound <= len(timed.target)
    assert (bound > len(plain.target)) == (name == "tasks/battery")


def test_a_clock_that_costs_next_to_nothing_is_not_counted(mission_of, monkeypatch):
    def errand(seconds):
        return mission_of(
            on_edges(f"F[0:{seconds}s] b", {"a": [0, 0], "b": [1, 0]}, ("a", "b", 1, 0.5))
        )

    monkeypatch.setattr("ltl_planner.solving.synthesis.is_too_large", lambda it: it > 50)
    assert check(errand(30), policy := solve(errand(30))).probability == pytest.approx(
        1 - 2**-30, abs=1e-12
    )
    assert len(policy.table) < 5
    assert len(solve(errand(20)).table) > 20
