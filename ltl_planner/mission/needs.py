"""Reads `needs`: a condition over places, regions and facts. It becomes a decision diagram."""

from collections.abc import Collection, Sequence

import numpy as np

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.formula import MAX_CHARACTERS
from ltl_planner.logic.spelling import names_in_spelled, spell_for_spot
from ltl_planner.logic.syntax import parse
from ltl_planner.logic.truth import evaluated
from ltl_planner.mission.document import Entry
from ltl_planner.mission.whereabouts import Whereabouts
from ltl_planner.worlds.task import ALWAYS, NEVER

MAX_FACTS = 12  # in one condition


class Needs:
    """All of a world's conditions, in one diagram over its propositions."""

    def __init__(self, where: Whereabouts, facts: Collection[str], propositions: Sequence[str]):
        self._where, self._facts, self._propositions = where, facts, propositions
        self._tests: dict[tuple[int, int, int], int] = {}

    @property
    def tests(self) -> Ints:
        return np.array(list(self._tests), np.int64).reshape(-1, 3)

    def roots(self, entry: Entry, places: Ints) -> Ints:
        """For a robot at each of these places, the test at which a condition begins."""
        if len(text := entry.text()) > MAX_CHARACTERS:
            raise entry.error(f"{entry.key} is over {MAX_CHARACTERS:,} characters. Shorten it.")
        try:
            spelled = spell_for_spot(text, {*self._facts, *self._where.names}, finite=False)
            condition = parse(spelled)
        except InputError as error:
            cause = str(error).replace("the formula", entry.key)
            raise entry.error(
                cause.replace("no label gives", "is no place, region or fact")
            ) from None
        if condition.is_temporal:
            raise entry.error(
                f"{entry.key} speaks of later steps. Join places, regions and facts with !, & and "
                "|, and put the rest in the formula."
            )
        names = names_in_spelled(spelled)
        if len(facts := [name for name in names if name in self._facts]) > MAX_FACTS:
            raise entry.error(
                f"{entry.key} names {len(facts)} facts, and the limit is {MAX_FACTS}. Name fewer."
            )
        located = [name for name in names if name not in facts]
        is_at = np.array([self._where.where(name)[places] for name in located], np.bool_)
        kinds, kind = np.unique(
            np.column_stack([0 * places, *is_at]).astype(np.bool_), axis=0, return_inverse=True
        )
        cases, roots = np.arange(1 << len(facts)), []
        for holding in kinds[:, 1:]:
            truth = {
                name: np.full(len(cases), it) for name, it in zip(located, holding, strict=True)
            }
            truth |= {name: cases >> bit & 1 == 1 for bit, name in enumerate(facts)}
            roots.append(self._root(evaluated(condition, truth.__getitem__, len(cases)), facts))
        return np.asarray(np.array(roots)[kind.ravel()])

    def _root(self, table: Flags, facts: list[str]) -> int:
        """Shannon's expansion of a truth table, whose highest bit is the last fact."""
        if table.all() or not table.any():
            return ALWAYS if table[0] else NEVER
        low, high = (self._root(half, facts[:-1]) for half in np.split(table, 2))
        test = self._propositions.index(facts[-1]), low, high
        return low if low == high else self._tests.setdefault(test, len(self._tests))
