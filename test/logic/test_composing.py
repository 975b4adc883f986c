"""Formulas that are composed clause by clause, however small, against Spot and Storm."""

import random

import pytest
import spot

from ltl_planner import InputError, check, solve
from ltl_planner.logic import splitting
from ltl_planner.logic.composing import composed
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.translate import translate
from support import storm
from support.drawn import PROPOSITIONS, any_formula, small_mission

CLAUSES = [
    "F {}",
    "G F {}",
    "G ({} -> F {})",
    "F ({} & F {})",
    "G F ({} & F {})",
    "!{} U {}",
    "G ({} -> X !{})",
    "F G !{}",
]


@pytest.fixture
def always_composed(monkeypatch):
    def in_parts(formula, propositions):
        return composed(splitting.translation_of(formula, list(propositions)), formula.obligations)

    monkeypatch.setattr(splitting, "FEW_PROPOSITIONS", 0)
    monkeypatch.setattr(splitting, "LITTLE_EFFORT", 0)
    monkeypatch.setattr("ltl_planner.mission.mission.translate", in_parts)


def conjunction(rng):
    clauses = [it.format(*rng.sample(PROPOSITIONS, 2)) for it in rng.choices(CLAUSES, k=3)]
    return " & ".join(f"({it})" for it in [*clauses, any_formula(rng, 1)][: rng.randint(2, 4)])


@pytest.mark.parametrize("seed", range(60))
def test_composed_formulas_have_storms_probability(seed, mission_of, always_composed):
    drawn = small_mission(seed) | {"formula": conjunction(random.Random(seed))}
    mission = mission_of(drawn)
    figures, best = check(mission, solve(mission)), storm.best_probability(drawn)
    assert (figures.best_probability, figures.probability) == pytest.approx((best, best), abs=1e-5)


@pytest.mark.parametrize("seed", range(15))
def test_composed_formulas_accept_spots_words(seed, mission_of, always_composed):
    rng = random.Random(seed)
    text = conjunction(rng)
    for _ in range(4):
        word = [{name: rng.randint(0, 1) for name in PROPOSITIONS} for _ in range(5)]
        states = {
            f"s{i}": {"labels": letter, "actions": {"go": {f"s{i + 1 if i < 4 else 2}": 1}}}
            for i, letter in enumerate(word)
        }
        world = {"type": "mdp", "start": "s0", "states": states}
        spelled = [" & ".join("!" * (1 - on) + name for name, on in it.items()) for it in word]
        lasso = spot.parse_word(f"{'; '.join(spelled[:2])}; cycle{{{'; '.join(spelled[2:])}}}")
        accepts = spot.translate(text).intersects(lasso.as_automaton())
        mission = mission_of({"version": 1, "formula": text, "world": world})
        assert check(mission).best_probability == accepts


def many(clause, count):
    names = tuple(sorted(f"g{number}" for number in range(count)))
    return translate(Formula.parse(" & ".join(map(clause.format, names)), names), names)


@pytest.mark.parametrize("clause", ["F {}", "G F {}"])
def test_many_goals_need_no_state_for_each_subset(clause):
    automaton = many(clause, 40)
    assert len(automaton.sets) <= 4
    assert len(automaton.clauses.each) == 40


def test_more_goals_than_the_memory_holds_are_refused():
    with pytest.raises(InputError, match=r"need 62 bits of memory.* Split the mission"):
        many("G F {}", 62)
