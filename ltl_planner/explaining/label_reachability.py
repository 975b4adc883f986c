"""Label reachability: what can hold where in a world, and so which goals never do."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ltl_planner.explaining.truth import truth_of
from ltl_planner.kernels.compiled import Flags, Ints
from ltl_planner.logic.syntax import NAME, Term, applied
from ltl_planner.mission.mission import Mission


class LabelReachability:
    """Every letter that each place may show. An agent may be met anywhere, unless walled off."""

    def __init__(self, mission: Mission) -> None:
        self._structure = structure = mission.structure
        moves, labels, encoding = (
            mission.dynamics.moves,
            mission.dynamics.labels,
            structure.encoding,
        )
        origins = structure.moves.parents_in(moves.row)[0]
        links = csr_matrix((moves.weight, (origins, moves.value)), (structure.places,) * 2)
        start = structure.place_of(structure.start)
        reached = breadth_first_order(links, start, return_predecessors=False)
        places, pictured = structure.labels.parents_in(labels.row)
        letters = np.where(
            pictured, labels.value | encoding.picture, labels.value & ~encoding.needs_picture
        )
        for it in structure.variables[1:]:
            for value, name in enumerate(it.labels, it.names_values):
                may_hold = (places == it.start) | (it.start in reached)
                if it.domain is not None:
                    values = np.arange(len(it.domain))[[value] if it.names_values else slice(None)]
                    may_hold = it.holds(*np.broadcast_arrays(places[:, None], values)).any(axis=1)
                # Only what a formula asks of is worth twice as many letters.
                may_hold &= name in mission.formula.propositions
                letters = np.concatenate([letters, letters[may_hold] | structure.letter([name])])
                places = np.concatenate([places, places[may_hold]])
                letters, places = np.unique([letters, places], axis=1)
        rows = moves.row[np.isin(origins, reached)]
        self.has_unsure_moves = len(np.unique(rows)) < len(rows)
        self._letters, self._letter = np.unique(letters, return_inverse=True)
        self._place, self._is_reached = places, np.isin(places, reached)

    def is_within_reach(self, condition: Term) -> bool:
        """Whether it may hold at a place that the robot can get to."""
        return bool(np.any(self.holds(condition) & self._is_reached))

    def places_of(self, condition: Term) -> Ints:
        """Where it may hold, within reach or not."""
        return np.unique(self._place[self.holds(condition)])

    def is_left_to_chance(self, name: str) -> bool:
        """Whether some place within reach shows a proposition only now and then."""
        holds, structure = self.holds(Term(NAME, name=name)), self._structure
        counts = self._is_reached.copy()
        if structure.letter([name]) & structure.encoding.needs_picture:
            counts &= self._letters[self._letter] & structure.encoding.picture != 0
        return bool(np.isin(self._place[counts & holds], self._place[counts & ~holds]).any())

    def holds(self, condition: Term) -> Flags:
        """For each pair of a place and a letter that it may show, whether that meets a term."""
        return truth_of(condition, self._letters, self._structure)[self._letter]


def wanted_conditions(clause: Term) -> Iterator[Term]:
    """The conditions on one step whose holding helps a clause, such as `a` and `!b` in `a U !b`."""
    pending = [(clause, True)]
    while pending:
        term, is_wanted = pending.pop()
        if not term.is_temporal:
            yield term if is_wanted else applied("!", term)
        elif term.operator not in ("xor", "<->"):
            for position, operand in reversed(list(enumerate(term.operands))):
                is_negated = term.operator in ("!", "->") and position == 0
                if operand.is_temporal or not (term.operator == "->" and is_negated):
                    pending.append((operand, is_wanted != is_negated))
