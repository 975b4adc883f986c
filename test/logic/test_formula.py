import random

import pytest
import spot

from ltl_planner import InputError
from ltl_planner.logic.formula import Formula

DECLARED = ["a", "b", "c"]
PREFIXES = ["!", "X", "F", "G", "F[1:2]", "X[2]"]
INFIXES = ["&", "|", "->", "<->", "xor", "U", "W", "R", "M"]


def sparsely_bracketed(rng, depth):
    if depth == 0:
        return rng.choice([*DECLARED, *DECLARED, "true", "false"])
    text = sparsely_bracketed(rng, depth - 1)
    if rng.random() < 0.35:
        return f"{rng.choice(PREFIXES)} {text}"
    text += f" {rng.choice(INFIXES)} {sparsely_bracketed(rng, rng.randrange(depth))}"
    return f"({text})" if rng.random() < 0.3 else text


def test_the_brackets_that_we_show_are_spots():
    rng = random.Random(0)
    for _ in range(1000):
        text = sparsely_bracketed(rng, 4)
        assert spot.formula(str(Formula.parse(text, DECLARED).tree)) == spot.formula(text), text


def test_what_is_well_formed_is_so_for_spot():
    rng, accepted = random.Random(0), 0
    for _ in range(5000):
        words = [*DECLARED * 3, *PREFIXES, *INFIXES, *"(())"]
        text = " ".join(rng.choices(words, k=rng.randint(1, 5)))
        try:
            accepted += bool(Formula.parse(text, DECLARED))
        except InputError as error:
            assert "not well formed" in str(error)  # noqa: PT017
            assert spot.parse_infix_psl(text).errors, text
    assert accepted > 300


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("F F & G F G", 'F "F" & G F "G"'),
        ("!G U F", '!"G" U "F"'),
        ("U U X", '"U" U "X"'),
        ("X next & F[0:1] or", 'X "next" & ("or" | X "or")'),
    ],
)
def test_a_proposition_may_have_an_operators_name(typed, meant):
    declared = ["F", "G", "X", "next", "or", *(["U"] if typed[0] == "U" else [])]
    formula = Formula.parse(typed, declared)
    assert formula.in_spot() == spot.formula(meant)
    assert Formula.parse(str(formula.tree), declared).same_as(formula)


def test_a_miscased_name_is_not_cut_into_an_operator_and_another():
    with pytest.raises(InputError, match='Did you mean "fridge"'):
        Formula.parse("G !Fridge", ["fridge", "ridge"])
    with pytest.raises(InputError, match='Did you mean "g1"'):
        Formula.parse("F G1", ["g1", "1"])


def test_formulas_are_the_same_whatever_their_spelling():
    formula = Formula.parse("G F a & G F b", DECLARED)
    assert formula.same_as(Formula.parse("([]<>b) && ([]<>a)", DECLARED))
    assert not formula.same_as(Formula.parse("G F a | G F b", DECLARED))
    assert not formula.same_as(Formula.parse("G F a & G F b", DECLARED, finite=True))
