"""What a report is about: a mission, the policy that it shows, and their exact figures."""

from dataclasses import dataclass, replace

from ltl_planner.checking.exact import solve
from ltl_planner.errors import InputError, TooLargeError
from ltl_planner.logic.automaton import Automaton
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions
from ltl_planner.policy.policy import Policy
from ltl_planner.report.explanation import Explanation, meaning_of, with_figures
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.product import build_product
from ltl_planner.solving.values import Rating
from ltl_planner.worlds.dynamics import Dynamics


@dataclass(frozen=True)
class Subject:
    """What cannot be had is None, and `omissions` say why."""

    mission: Mission
    explanation: Explanation
    policy: Policy | None  # the one that was given
    automaton: Automaton
    decisions: Decisions | None  # that policy's, or else the best policy's
    dynamics: Dynamics | None = None
    rating: Rating | None = None  # the given policy's
    omissions: tuple[str, ...] = ()

    @property
    def best(self) -> Rating | None:
        probability, rounds = self.explanation.best_probability, self.explanation.best_rounds
        return None if probability is None or rounds is None else Rating(probability, rounds)

    @property
    def is_judged_by_rounds(self) -> bool:
        """Whether every policy is known to have probability 0."""
        return self.best is not None and self.best.probability == 0


def subject_of(mission: Mission, policy: Policy | None) -> Subject:
    """All that can be worked out. A policy for another mission is refused."""
    automaton, decisions = policy.fitted(mission) if policy else (mission.automaton, None)
    subject = Subject(mission, meaning_of(mission), policy, automaton, decisions)
    try:
        dynamics = mission.dynamics
    except InputError:
        lacking = "exact figures and no sample run" if policy else "figures, arrows or sample run"
        omission = (
            f"There are no {lacking}, since the mission does not give every action's "
            "probabilities. To get them, write action: {successor: probability}."
        )
        return replace(subject, omissions=(omission,))
    rating = _rated_alone(mission, automaton, decisions) if decisions else None
    subject = replace(subject, dynamics=dynamics, rating=rating)
    try:
        if policy is None:
            subject = replace(subject, decisions=solve(mission).fitted(mission)[1])
        found = with_figures(subject.explanation, mission)
    except TooLargeError as error:
        if policy is None:
            lacking = "There are no figures, arrows or sample run until a policy is given"
        else:
            lacking = f"There are no {'best' if rating else 'exact'} figures"
        return replace(subject, omissions=(f"{lacking}: {error}",))
    return replace(subject, explanation=found)


def _rated_alone(mission: Mission, automaton: Automaton, decisions: Decisions) -> Rating | None:
    """One policy's chain may fit where the whole product does not."""
    try:
        chain = build_product(mission.dynamics, automaton, [mission.shape.start], decisions)
        return rate_chain(chain, automaton)
    except TooLargeError:
        return None
