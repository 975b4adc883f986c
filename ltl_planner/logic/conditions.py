"""An automaton's edges as conditions that people can read."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.formula import import_spot

# A condition of more alternatives is cut short, and ends in CUT.
MAX_TERMS = 32
CUT = "…"
ALWAYS = "true"


class Way(NamedTuple):
    """All of a state's edges to one target. Conditions are written as in a formula."""

    target: int
    refutes_jump: bool
    condition: str
    sets: dict[int, str]  # accepting set → what else must hold for the step to be in it


class Conditions:
    """Turns an automaton's decision diagrams back into conditions on its propositions."""

    def __init__(self, automaton: Automaton, propositions: Sequence[str]) -> None:
        self._spot = import_spot()
        import buddy  # Spot's BDD library: it can be imported once Spot has been.

        self._buddy, self._automaton = buddy, automaton
        self._tests: list[list[int]] = automaton.tests.tolist()
        self._owner = self._spot.make_twa_graph(self._spot.make_bdd_dict())  # of the variables
        self._variable = {bit: self._owner.register_ap(f"p{bit}") for bit in self._bits_in_order()}
        self._name = {number: propositions[bit] for bit, number in self._variable.items()}

    def ways_from(self, state: int) -> list[Way]:
        """Each letter meets the condition of just one of these."""
        automaton, never = self._automaton, self._buddy.bddfalse
        letters: dict[tuple[int, bool], Any] = defaultdict(lambda: never)
        marked: dict[tuple[int, bool], dict[int, Any]] = defaultdict(dict)
        for edge, condition in self._edges_from(state).items():
            end = int(automaton.target[edge]), bool(automaton.refutes_jump[edge])
            letters[end] |= condition
            for number in range(automaton.sets[state]):
                if automaton.marks[edge] >> number & 1:
                    marked[end][number] = marked[end].get(number, never) | condition
        return [
            Way(
                *end,
                self._written(letters[end], self._buddy.bddtrue),
                {n: self._written(of, letters[end]) for n, of in sorted(marked[end].items())},
            )
            for end in sorted(letters)
        ]

    def _bits_in_order(self) -> list[int]:
        """Top down, as the diagrams test them. In another order they may grow exponentially."""
        heights: list[int] = []  # [test]
        highest: dict[int, int] = {}
        for bit, *branches in self._tests:
            heights.append(1 + max(heights[test] if test >= 0 else 0 for test in branches))
            highest[bit] = max(highest.get(bit, 0), heights[-1])
        return sorted(highest, key=lambda bit: (-highest[bit], bit))

    def _edges_from(self, state: int) -> dict[int, Any]:
        """Each edge's letters. A test leads only to earlier ones, so the last is done first."""
        buddy = self._buddy
        reaching = {int(self._automaton.root[state]): buddy.bddtrue}
        while (test := max(reaching)) >= 0:
            letters, (bit, *branches) = reaching.pop(test), self._tests[test]
            for branch, literal in zip(
                branches, (buddy.bdd_nithvar, buddy.bdd_ithvar), strict=True
            ):
                narrowed = letters & literal(self._variable[bit])
                reaching[branch] = reaching.get(branch, buddy.bddfalse) | narrowed
        first = int(self._automaton.first_edge[state])
        return {first + ~edge: letters for edge, letters in reaching.items()}

    def _written(self, letters: Any, given: Any) -> str:
        """A short condition that picks these letters from among the given ones."""
        cover = self._spot.minato_isop(letters, letters | self._buddy.bdd_not(given), True)
        terms: list[list[str]] = []
        while len(terms) <= MAX_TERMS and (cube := cover.next()) != self._buddy.bddfalse:
            terms.append(self._literals(cube))
        if len(terms) > MAX_TERMS:
            return " | ".join([*map(" & ".join, terms[:MAX_TERMS]), CUT])
        return _factored(sorted(terms)) if terms else "false"

    def _literals(self, cube: Any) -> list[str]:
        """What must hold, and then what must not."""
        buddy, literals = self._buddy, []
        while cube != buddy.bddtrue:
            is_negated = buddy.bdd_high(cube) == buddy.bddfalse
            literals.append((is_negated, self._name[buddy.bdd_var(cube)]))
            cube = buddy.bdd_low(cube) if is_negated else buddy.bdd_high(cube)
        return ["!" * is_negated + _quoted(name) for is_negated, name in sorted(literals)]


def _factored(terms: list[list[str]]) -> str:
    """Alternatives, with what all of them have written once."""
    if len(terms) == 1:
        return " & ".join(terms[0]) or ALWAYS
    common = [literal for literal in terms[0] if all(literal in term for term in terms)]
    rests = ([literal for literal in term if literal not in common] for term in terms)
    either = " | ".join(rest[0] if len(rest) == 1 else f"({' & '.join(rest)})" for rest in rests)
    return " & ".join([f"({either})", *common]) if common else either


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"\w+", name) and name not in (ALWAYS, "false") else f'"{name}"'
