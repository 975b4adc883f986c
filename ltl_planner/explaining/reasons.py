"""Why a mission's best probability is below 1."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from ltl_planner.common.errors import InputError, listed
from ltl_planner.explaining.conflicts import (
    Clauses,
    Prospect,
    Trouble,
    minimal_conflict,
    prospect_of,
)
from ltl_planner.explaining.label_reachability import LabelReachability, wanted_conditions
from ltl_planner.explaining.words import probability_in_words, quoted, series
from ltl_planner.logic.formula import Formula
from ltl_planner.logic.syntax import NAME, Term
from ltl_planner.mission.mission import Mission
from ltl_planner.solving.synthesis import Synthesis
from ltl_planner.worlds.dynamics import Dynamics, without_slip

MAX_REASONS = 3
MAX_GUESSES = 3
# Beside a certain failure, a smaller risk is not worth a mention.
LEAST_FURTHER_RISK = 0.001
MAX_QUOTED = 40  # characters of a clause


@dataclass(frozen=True)
class Reason:
    """One thing that stands in the way."""

    kind: str  # `unreachable`, `conflict`, `hazard` or `risk`
    clauses: tuple[int, ...]  # to blame, numbered from 1
    words: str


class Inquiry:
    """Solves the mission with clauses left out, and with slip taken away, to see what matters."""

    def __init__(self, mission: Mission, labels: LabelReachability, whole: Prospect) -> None:
        self._mission, self._labels, self._whole = mission, labels, whole
        self._clauses = mission.formula.tree.clauses
        self._every = tuple(range(len(self._clauses)))
        self._prospect = cache(self._prospect_in_own_world)
        self._steady_prospect = cache(self._prospect_without_slip)

    def reasons(self) -> list[Reason]:
        """The worst first. Each further one is about clauses that no earlier one blames."""
        reasons: list[Reason] = []
        suspects, prospect = self._every, self._whole
        while prospect.trouble is not Trouble.NONE and len(reasons) < MAX_REASONS:
            blamed = self._to_blame(suspects, prospect)
            kind, words = self._account_of(blamed)
            reasons.append(Reason(kind, tuple(clause + 1 for clause in blamed), words))
            suspects = tuple(clause for clause in suspects if clause not in blamed)
            if not suspects or prospect.trouble is Trouble.RISK:
                break
            prospect = self._prospect(suspects)
            if prospect.probability > 1 - LEAST_FURTHER_RISK:
                break
        return reasons

    def _to_blame(self, suspects: Clauses, prospect: Prospect) -> Clauses:
        def are_bad(some: Clauses) -> bool:
            return self._prospect(some).is_as_bad_as(prospect)

        # Among many clauses, to try the obvious one first spares a dozen solutions.
        if prospect.trouble is Trouble.IMPOSSIBLE:
            for clause in [it for it in suspects if any(self._out_of_reach((it,)))][:MAX_GUESSES]:
                if are_bad((clause,)):
                    return (clause,)
        return minimal_conflict(suspects, are_bad)

    def _prospect_in_own_world(self, clauses: Clauses) -> Prospect:
        if clauses == self._every:
            return self._whole
        return self._prospect_in(self._mission.dynamics, clauses) or Prospect(Trouble.NONE, 1.0)

    def _prospect_without_slip(self, clauses: Clauses) -> Prospect | None:
        steady = without_slip(self._mission.structure, self._mission.dynamics)
        return steady and self._prospect_in(steady, clauses)

    def _prospect_in(self, dynamics: Dynamics, clauses: Clauses) -> Prospect | None:
        """None if they are past a limit, as a part may be where the whole is not."""
        structure, finite = self._mission.structure, self._mission.formula.finite
        text = " & ".join(f"({self._clauses[clause]})" for clause in clauses)
        try:
            formula = Formula.parse(text, structure.propositions, finite=finite)
            automaton = replace(self._mission, formula=formula).automaton
            synthesis = Synthesis(structure, dynamics, [structure.start])
            return prospect_of(synthesis.solution(automaton))
        except InputError:
            return None

    def _account_of(self, blamed: Clauses) -> tuple[str, str]:
        (trouble, probability), are_many = self._prospect(blamed), len(blamed) > 1
        numbers = series([self._named(clause) for clause in blamed])
        subject = f"clauses {numbers} together" if are_many else f"clause {numbers}"
        if trouble is Trouble.CONTRADICTION:
            return "conflict", (
                f"Nothing can satisfy {subject}, in any world: the formula contradicts itself. "
                f"Change or remove {'one of them' if are_many else 'it'}."
            )
        if trouble is Trouble.IMPOSSIBLE:
            never = f"No run in this world satisfies {subject}, however lucky."
            if unreached := list(self._out_of_reach(blamed)):
                return "unreachable", " ".join([never, *unreached])
            if are_many:
                return "conflict", f"{never} They conflict: without any one, the rest can hold."
            return "unreachable", (
                f"{never} Nothing that it needs is missing or walled off, but no way keeps to all "
                "that it demands, such as an order, a deadline or a ban."
            )
        causes = "".join(f" {cause}" for cause in self._sources_of_chance(blamed, probability))
        if trouble is Trouble.DOOMED:
            return "hazard", (
                f"A run can keep to {subject} for a time, but not for ever: a risk comes back "
                f"again and again, and so failure is certain in the end.{causes}"
            )
        return "risk", (
            f"No policy is sure to satisfy {subject}: the best does so with probability "
            f"{probability_in_words(probability)}.{causes}"
        )

    def _named(self, clause: int) -> str:
        text = str(self._clauses[clause])
        return f"{clause + 1} ({text})" if len(text) <= MAX_QUOTED else str(clause + 1)

    def _out_of_reach(self, blamed: Clauses) -> Iterator[str]:
        structure, labels = self._mission.structure, self._labels
        wanted = {str(c): c for clause in blamed for c in wanted_conditions(self._clauses[clause])}
        for text, condition in wanted.items():
            if labels.is_within_reach(condition):
                continue
            what = quoted([condition.name]) if condition.operator == NAME else text
            if places := labels.places_of(condition).tolist():
                where = listed(map(structure.topology.place_name, places), 4)
                yield f"{what} holds only at {where}, and no way leads there from the start."
            else:
                yield f"{what} holds nowhere in this world."

    def _sources_of_chance(self, blamed: Clauses, probability: float) -> Iterator[str]:
        structure, sources = self._mission.structure, []
        if self._labels.has_unsure_moves and structure.topology.intended is not None:
            part, whole = self._steady_prospect(blamed), self._steady_prospect(self._every)
            if part and whole and part.probability > probability:
                is_sole = part.trouble is Trouble.NONE
                best = probability_in_words(whole.probability)
                slip = "The failure of moves" if self._mission.layout else "Slip"
                yield f"{slip} is {'the' if is_sole else 'one'} cause" + (
                    f": without it, the mission's best probability would be {best}."
                    if whole.probability > self._whole.probability
                    else " of that, though the mission would do no better without it."
                )
                if is_sole:
                    return
        elif self._labels.has_unsure_moves:
            sources.append("how some actions turn out")
        names = _names_in([self._clauses[clause] for clause in blamed])
        if agents := [name for name in names if name in structure.agents]:
            sources.append(f"the moves of {quoted(agents)}")
        if facts := [it.name for it in structure.task.facts if it.is_read]:
            sources.append(f"what the robot finds of {quoted(facts)}")
        told = {*agents, *structure.task.names}
        fickle = [n for n in names if n not in told and self._labels.is_left_to_chance(n)]
        if fickle:
            sources.append(f"whether {quoted(fickle, 'or')} holds in a step")
        if sources:
            yield f"Chance decides {series(sources)}."


def _names_in(clauses: list[Term]) -> list[str]:
    return sorted({term.name for clause in clauses for term in clause.terms()} - {""})
