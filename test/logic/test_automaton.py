import random

import pytest
import spot

from ltl_planner import InputError, check
from ltl_planner.logic.automaton import verdict_of
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.letters import letter_of
from ltl_planner.logic.translate import translate
from ltl_planner.policy.run import arrive, begin, new_run
from support.drawn import PROPOSITIONS, any_formula


def runs(text, word, propositions=PROPOSITIONS, finite=False):
    """The run after each letter of a word, which is a list of lists of propositions."""
    automaton = translate(Formula.parse(text, propositions, finite=finite), tuple(propositions))
    run = new_run(automaton, 0)
    for position, names in enumerate(word):
        if position:
            arrive(run, automaton, 0, letter_of(names, propositions), 1.0)
        else:
            begin(run, automaton, 0, letter_of(names, propositions))
        yield run


def in_spot(letter):
    return " & ".join(name if name in letter else f"!{name}" for name in PROPOSITIONS)


def random_word(rng, length):
    return [rng.sample(PROPOSITIONS, rng.randint(0, 3)) for _ in range(length)]


@pytest.mark.parametrize("seed", range(40))
def test_words_and_verdicts_are_spots(seed, mission_of):
    rng = random.Random(seed)
    text = any_formula(rng)
    good, bad = spot.translate(text), spot.translate(f"!({text})")
    for _ in range(6):
        word, loop = random_word(rng, 5), rng.randint(1, 4)
        spelled = [in_spot(letter) for letter in word]
        for length, run in enumerate(runs(text, word), start=1):
            futures = spot.parse_word("; ".join(spelled[:length]) + "; cycle{1}").as_automaton()
            expected = "open"
            if not good.intersects(futures):
                expected = "violated"
            elif not bad.intersects(futures):
                expected = "accomplished"
            assert verdict_of(run.memory) == expected

        # In a world with one word, the best probability says whether some jump accepts it.
        states = {
            f"s{i}": {
                "labels": {name: int(name in letter) for name in PROPOSITIONS},
                "actions": {"go": {f"s{i + 1 if i < 4 else loop}": 1}},
            }
            for i, letter in enumerate(word)
        }
        world = {"type": "mdp", "start": "s0", "states": states}
        mission = mission_of({"version": 1, "formula": text, "world": world})
        lasso = spot.parse_word(
            f"{'; '.join(spelled[:loop])}; cycle{{{'; '.join(spelled[loop:])}}}"
        )
        assert check(mission).best_probability == good.intersects(lasso.as_automaton())


def test_a_round_needs_every_set_and_then_all_are_owed_again():
    word = [["a"], ["a"], ["b"], ["b"], [], ["a"], ["a", "b"]]
    assert [run.rounds for run in runs("G F a & G F b", word)] == [0, 0, 1, 1, 1, 2, 3]


def test_more_than_eight_sets_are_owed_in_a_fixed_order():
    names = [f"g{number}" for number in range(9)]
    text = " & ".join(f"G F {name}" for name in names)
    word = [[random.Random(step).choice(names)] for step in range(2000)]
    memories = {int(run.memory) for run in runs(text, word, names)}
    assert len(memories) == 9
    assert [run.rounds for run in runs(text, [names, names], names)] == [1, 2]


def test_thirty_propositions_need_no_table_of_letters():
    names = [f"p{number}" for number in range(30)]
    text = f"!({' | '.join(names[1:])}) U p0"
    assert [verdict_of(run.memory) for run in runs(text, [[], ["p29"]], names)] == [
        "open",
        "violated",
    ]


@pytest.mark.parametrize(
    ("text", "word", "verdicts"),
    [
        ("a & X b", ["a", "b"], ["open", "accomplished"]),
        ("X true", ["", ""], ["open", "accomplished"]),
        ("F[1:2] b", ["b", "", ""], ["open", "open", "violated"]),
        ("G[0:1] a", ["a", "a"], ["open", "accomplished"]),
        ("F a & G !c", ["", "a", "c"], ["open", "accomplished", "accomplished"]),
        ("G (a -> X b)", ["a", "ab", "b"], ["open", "open", "accomplished"]),
    ],
)
def test_finite_traces(text, word, verdicts):
    assert [verdict_of(run.memory) for run in runs(text, word, finite=True)] == verdicts


def test_a_formula_that_takes_too_long_is_refused():
    names = tuple(f"g{number}" for number in range(22))
    formula = Formula.parse(
        f"G ({' | '.join(f'F[0:9] {name}' for name in names[:11])} | {' U '.join(names[11:])})",
        names,
    )
    with pytest.raises(
        InputError, match=r"22 propositions: it took over 1 s\. .* split the mission"
    ):
        translate(formula, names, seconds=1)
