import pytest
import spot

from ltl_planner import InputError
from ltl_planner.logic.formula import Formula

DECLARED = ["a", "b", "user", "Goal", "Fridge", "target-1", "küche", "alive"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("[]<> a && <>[] !b", "G F a & F G !b"),
        ("□ ◇ a ∧ ¬b", "G F a & !b"),
        ("GFa | XXb", "G F a | X X b"),
        ("F Goal & G !Fridge", 'F "Goal" & G !"Fridge"'),
        ("F target-1 -> F küche", 'F "target-1" -> F "küche"'),
        ("always (not a or eventually b)", "G (!a | F b)"),
        ('"a" U F[0:2] b', "a U (b | X (b | X b))"),
    ],
)
def test_a_formula_means_what_was_typed(typed, meant):
    assert Formula.parse(typed, DECLARED).in_spot() == spot.formula(meant)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("F usr", 'uses "usr", which no label gives. Did you mean "user"'),
        ("aUb", 'uses "aUb"'),
        ("a ∪ b", 'For "until", write U'),
        ("F (a=0)", '"=", which is no operator'),
        ("{a;b}", '"{", which is no operator'),
        ("F (a & b", "not well formed"),
        ("a b", "not well formed"),
        ("F[0:300] a", "limit is 254"),
        ("G", "not well formed"),
    ],
)
def test_nothing_is_guessed(typed, message):
    with pytest.raises(InputError) as raised:
        Formula.parse(typed, DECLARED)
    assert message in str(raised.value)


def test_formulas_are_the_same_whatever_their_spelling():
    formula = Formula.parse("G F a & G F b", DECLARED)
    assert formula.same_as(Formula.parse("([]<>b) && ([]<>a)", DECLARED))
    assert not formula.same_as(Formula.parse("G F a | G F b", DECLARED))
    assert not formula.same_as(Formula.parse("G F a & G F b", DECLARED, finite=True))
