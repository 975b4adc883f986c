"""The order of the criteria: probability, rounds, nearness and speed, for each way to a policy."""

import numpy as np
import pytest

from ltl_planner import check, learn, load_mission, solve
from ltl_planner.logic.automaton import advance_memory, first_memory, verdict_of
from ltl_planner.logic.distance import distances
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.translate import translate
from ltl_planner.policy.controller import Executor
from ltl_planner.worlds.simulator import reset, step
from support.cases import case

IN_ORDER = "F (a & F (b & F c)) & G !h"


@pytest.fixture(params=["solve", "lavish", "frugal"])
def policy_for(request):
    def policy_for(mission):
        if request.param == "solve":
            return solve(mission)
        if request.param == "frugal":
            return learn(mission, steps=600).policy
        learned = learn(mission)
        assert learned.settled
        return learned.policy

    return policy_for


def ways(formula, **onward):
    """An mdp from each state's successors. Its name up to any `_` says what holds there."""
    states = {
        name: {
            "labels": {label: int(label in name.split("_")[0]) for label in "abch"},
            "actions": {
                f"way{n}": end if isinstance(end, dict) else {end: 1} for n, end in enumerate(ends)
            },
        }
        for name, ends in onward.items()
    }
    world = {"type": "mdp", "start": next(iter(onward)), "states": states}
    return {"version": 1, "formula": formula, "world": world}


def walk(mission, policy, steps):
    """The places of one run, which must not be violated."""
    controller, world = Executor(mission, policy), mission.simulator(0)
    controller.begin(*reset(world))
    places = []
    for _ in range(steps):
        controller.observe(step(world, controller.choose()))
        places.append(mission.structure.topology.place_name(int(controller.run.state)).strip('"'))
    assert verdict_of(controller.run.memory) != "violated"
    return places


def test_any_chance_comes_before_many_rounds(mission_of, policy_for):
    mission = mission_of(
        ways(
            "G F a & G !h",
            _start=["a_frail", {"a_safe": 0.3, "h": 0.7}],
            a_frail=[{"a_frail": 0.95, "h": 0.05}],
            a_safe=["a_safe"],
            h=["h"],
        )
    )
    assert check(mission, policy_for(mission)).probability == pytest.approx(0.3)


def test_rounds_come_before_safety_and_speed(mission_of, policy_for):
    mission = mission_of(
        ways(
            "G F a & G !h",
            _start=["_start", "a_quick", "_detour"],
            a_quick=[{"a_quick": 0.5, "h": 0.5}],
            _detour=["a_slow"],
            a_slow=[{"_detour": 0.9, "h": 0.1}],
            h=["h"],
        )
    )
    assert check(mission, policy_for(mission)).rounds == pytest.approx(10)


def test_the_showcase_does_what_it_can_and_then_waits(policy_for):
    mission = load_mission(case("out_of_reach"))
    places = walk(mission, policy := policy_for(mission), 40)
    assert (places.index("[0, 2]") + 1, set(places[12:])) == (4, {"[7, 0]"})
    figures = check(mission, policy, horizon=1000)
    assert (figures.best_probability, figures.best_rounds, figures.horizon_survival) == (0, 0, 1)


@pytest.mark.parametrize(
    "formula", [IN_ORDER, "F a & F b & F c & G !h", "F (a & F (b & F G c)) & G !h"]
)
def test_the_nearest_way_wins_and_then_the_quickest(formula, mission_of, policy_for):
    mission = mission_of(
        ways(
            formula,
            _start=["_start", "h", "a_stuck", "_long", "_short"],
            a_stuck=["a_stuck"],
            _long=["_short"],
            _short=["a"],
            a=["a", "b"],
            b=["h", "b"],
            h=["h"],
        )
    )
    assert walk(mission, policy_for(mission), 5) == ["_short", "a", "b", "b", "b"]


@pytest.mark.parametrize(("luck", "first"), [(0.2, "a_stuck"), (0.8, "_toss")])
def test_nearness_counts_in_expectation(luck, first, mission_of, policy_for):
    mission = mission_of(
        ways(
            IN_ORDER,
            _start=["a_stuck", "_toss"],
            a_stuck=["a_stuck"],
            _toss=[{"ab": luck, "_stuck": 1 - luck}],
            ab=["ab"],
            _stuck=["_stuck"],
        )
    )
    assert walk(mission, policy_for(mission), 1) == [first]


def test_of_equally_near_ways_one_that_ends_safely_is_taken(mission_of, policy_for):
    mission = mission_of(
        ways(
            IN_ORDER,
            _start=["a_doomed", "_detour"],
            a_doomed=["h"],
            _detour=["a"],
            a=["_slope", "a"],
            _slope=["h"],
            h=["h"],
        )
    )
    assert walk(mission, policy_for(mission), 4) == ["_detour", "a", "a", "a"]


def test_progress_that_is_lost_again_is_still_made(mission_of, policy_for):
    mission = mission_of(
        ways("F (a & X (b & X c))", _start=["_start", "a"], a=["_start", "b"], b=["_start"])
    )
    assert walk(mission, policy_for(mission), 2) == ["a", "b"]


def test_after_the_last_set_that_it_can_reach_it_heads_for_the_next(mission_of, policy_for):
    mission = mission_of(
        ways("G F a & G F (b & X c)", _start=["_start", "a"], a=["a", "b"], b=["b"])
    )
    assert walk(mission, policy_for(mission), 2) == ["a", "b"]


@pytest.mark.parametrize(
    ("formula", "word"),
    [
        ("F (a & F (b & F c))", ["a", "ab"]),
        ("F a & F b & F c", ["c", "a"]),
        ("!h U (a & (!h U (b & (!h U c))))", ["a", "b"]),
        ("F (!a & F (!b & F c))", ["b", ""]),
        ("F a & F b & (F G c | F G h)", ["b", "a"]),
    ],
)
def test_each_goal_brings_the_automaton_nearer(formula, word):
    names = tuple("abch")
    automaton = translate(Formula.parse(formula, names, finite=False), names)
    memories = [first_memory(automaton)]
    for held in word:
        letter = sum(1 << names.index(name) for name in held)
        memories.append(advance_memory(automaton, memories[-1], letter, 1.0, np.zeros(0))[0][0])
    assert np.all(np.diff(distances(automaton, np.array(memories))) < 0)
