"""Whether counts refute a world's probabilities, or other counts. Both tests are Bayes factors."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, xlog1py, xlogy

from ltl_planner.evidence.tally import Tally
from ltl_planner.kernels.compiled import Floats
from ltl_planner.learning.estimation.counts import visits_in
from ltl_planner.logic.letters import names_in
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.encoding import OBSCURED
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import Weights, joined
from ltl_planner.worlds.task_factors import TaskFactor

# Over all questions together. So a true world is refuted once in so many times, or less.
BAYES_FACTOR = 1000


class Answers(NamedTuple):
    """Questions with the answers yes and no, each about one row and one thing that it may give.

    The last is about all moves together: whether they miss the place that they were meant for.
    """

    yes: Floats  # [question]
    tries: Floats  # [question]


class _Questions:
    """One for each value that a variable's row has shown, and for each label of a place."""

    def __init__(self, structure: Structure, *shown: Weights) -> None:
        self._structure = structure
        keys = np.concatenate([np.column_stack(self._split(it)[:2]) for it in shown])
        self._keys = np.unique(keys, axis=0)

    def answers(self, seen: Weights, tries: Floats | None = None) -> Answers:
        """With `tries`, `seen` has probabilities, and this is what so many tries would give."""
        structure = self._structure
        if tries is not None:
            seen = seen._replace(weight=seen.weight * tries[seen.row])
        seen = self.clear(seen)
        row, value, weight = self._split(seen)
        both = np.concatenate([self._keys, np.column_stack([row, value])])
        question = np.unique(both, axis=0, return_inverse=True)[1].ravel()[len(self._keys) :]
        yes = np.bincount(question, weight, len(self._keys))
        tries, moves = visits_in(structure, seen), seen.within(structure.moves.rows)
        misses = 0.0
        if (ends := structure.topology.intended) is not None:
            misses = moves.weight[
                moves.value != ends[structure.moves.parents_in(moves.row)[:2]]
            ].sum()
        all_tries = np.append(tries[self._keys[:, 0]], moves.weight.sum())
        return Answers(np.append(yes, misses), all_tries)

    def clear(self, seen: Weights) -> Weights:
        """Without the letters that an agent has obscured."""
        return seen.where(~seen.is_in(self._structure.labels.rows) | (seen.value & OBSCURED == 0))

    def in_words(self, question: int, answers: Answers) -> str:
        structure = self._structure
        how_often = f"{answers.yes[question]:,.0f} of {answers.tries[question]:,.0f}"
        if question == len(self._keys):
            return f"{how_often} moves did not end where they were meant to"
        row, value = self._keys[question].tolist()
        place, move = structure.row_in_words(row)
        if row >= structure.labels.first_row:
            return (
                f"{place} showed {names_in(value, structure.propositions)[0]} in {how_often} looks"
            )
        for factor, it in zip(structure.factors, structure.variables, strict=False):
            if (
                isinstance(factor, TaskFactor)
                and it.domain
                and factor.first_row <= row < factor.rows.stop
            ):
                if it.label:
                    return f'"{it.label}" came to be {it.domain[value]} in {how_often} like steps'
                return f'"{move}" {"succeeded" if value else "failed"} in {how_often} tries'
        if move is None:
            return f"with the robot at {place}, an agent made one of its moves in {how_often} steps"
        end = structure.topology.place_name(value)
        return f'"{move}" from {place} ended at {end} in {how_often} tries'

    def _split(self, seen: Weights) -> Weights:
        """Each letter as the propositions that its row can show, one by one."""
        structure, labels = self._structure, self._structure.labels
        is_label = seen.is_in(labels.rows)
        row, letter, weight = seen.where(is_label)
        hidden = np.where(labels.has_picture(row), 0, labels.needs_picture) | structure.built_in
        bits = 1 << np.arange(len(structure.propositions))
        entry, bit = np.nonzero((letter & ~hidden)[:, None] & bits)
        return joined(seen.where(~is_label), Weights(row[entry], bits[bit], weight[entry]))


def refutation_of(world: Dynamics, tally: Tally) -> str | None:
    """In words, the counts that refute a world most, if any do."""
    structure, seen = tally.structure, tally.seen
    given = world.table.part(slice(0, structure.rows))
    questions = _Questions(structure, seen, given)
    found = questions.answers(seen)
    expected = questions.answers(given, visits_in(structure, questions.clear(seen))).yes
    chance = (expected / found.tries.clip(1e-300, None)).clip(0, 1)
    no = (found.tries - found.yes).clip(0, None).round(6)
    assumed = xlogy(found.yes, chance.clip(1e-300, None)) + xlog1py(no, -chance.clip(0, 1 - 1e-15))
    if (worst := _worst(_mixed(found) - assumed)) is not None:
        return f"{questions.in_words(worst, found)}, where the file expects {expected[worst]:,.3g}"
    if tally.trespasses.any():
        place, move = structure.row_in_words(int(tally.trespasses.argmax()))
        return f'"{move}" from {place} has led through a forbidden region'
    return None


def refutation_between(old: Tally, new: Tally) -> str | None:
    """In words, what shows most that two tallies are of different worlds, if anything does."""
    questions = _Questions(old.structure, old.seen, new.seen)
    one, other = questions.answers(old.seen), questions.answers(new.seen)
    evidence = _mixed(one) + _mixed(other) - _mixed(Answers(*map(np.add, one, other)))
    # The two may have made different moves, so all moves together are asked only as far as the
    # old counts say how the new moves should have gone.
    evidence[-1] = _against_slip(questions, old, new)
    if (worst := _worst(evidence)) is None:
        return None
    before = f"{one.yes[worst]:,.0f} of {one.tries[worst]:,.0f}"
    return f"{questions.in_words(worst, other)}, and before in {before}"


def _against_slip(questions: _Questions, old: Tally, new: Tally) -> float:
    structure = old.structure
    is_shared = (tries := visits_in(structure, old.seen)) > 0
    fewer = np.minimum(tries, visits_in(structure, new.seen))
    one, other = (
        questions.answers(
            seen._replace(weight=seen.weight / visits_in(structure, seen)[seen.row]),
            fewer * is_shared,
        )
        for seen in (old.seen, new.seen)
    )
    return float((_mixed(one) + _mixed(other) - _mixed(Answers(*map(np.add, one, other))))[-1])


def _mixed(answers: Answers) -> Floats:
    """[question]: the log-likelihood of its answers, under Jeffreys's prior for their chance."""
    no = (answers.tries - answers.yes).clip(0, None)
    return np.asarray(betaln(answers.yes + 0.5, no + 0.5) - betaln(0.5, 0.5))


def _worst(evidence: Floats) -> int | None:
    """The question about all moves has half of the weight, as it says most to a reader."""
    if evidence[-1] > np.log(2 * BAYES_FACTOR):
        return len(evidence) - 1
    is_refuted = evidence.max() > np.log(2 * BAYES_FACTOR * len(evidence))
    return int(evidence.argmax()) if is_refuted else None
