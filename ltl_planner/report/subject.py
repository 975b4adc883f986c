"""What a report is about: a mission, the policy that it shows, and their exact figures."""

from dataclasses import dataclass, field, replace

from ltl_planner.checking.erring import true_chain
from ltl_planner.checking.exact import Best, Times, best_in, refutation_by, solve_and_rate, times_of
from ltl_planner.checking.horizon import Span
from ltl_planner.common.errors import InputError, TooLargeError
from ltl_planner.explaining.conduct import Conduct
from ltl_planner.explaining.explanation import (
    Explanation,
    Horizon,
    horizons_of,
    meaning_of,
    what_it_achieves,
    with_figures,
)
from ltl_planner.explaining.patrol import Wait, waits_of
from ltl_planner.logic.automaton import Automaton
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions
from ltl_planner.policy.policy import Policy
from ltl_planner.report.replay import Replay
from ltl_planner.solving.chain import chain_of, rate_chain
from ltl_planner.solving.partial_satisfaction import distance_of
from ltl_planner.solving.product import Product
from ltl_planner.solving.values import Rating
from ltl_planner.worlds.dynamics import Dynamics


@dataclass(frozen=True)
class Subject:
    """What cannot be had is None, and `omissions` say why."""

    mission: Mission
    explanation: Explanation
    policy: Policy | None  # the one that was given
    automaton: Automaton
    shown: Policy | None  # that one, or else the best
    decisions: Decisions | None  # the shown one's
    dynamics: Dynamics | None = None
    conduct: Conduct | None = None  # the shown one's
    rating: Rating | None = None  # the given policy's, as are the next four
    times: Times = field(default_factory=Times)
    waits: tuple[Wait, ...] = ()
    achieves: str | None = None
    horizons: tuple[Horizon, ...] = ()
    extra_distance: float = 0.0  # from acceptance, beyond the best's, where there are no rounds
    omissions: tuple[str, ...] = ()
    refutation: str | None = None  # of the file's world, by the given policy's counts
    replay: Replay | None = None  # in place of a sample run

    @property
    def best(self) -> Rating | None:
        probability, rounds = self.explanation.best_probability, self.explanation.best_rounds
        return None if probability is None or rounds is None else Rating(probability, rounds)

    @property
    def best_times(self) -> Times:
        return Times(self.explanation.best_seconds, self.explanation.best_lap_seconds)

    @property
    def shown_waits(self) -> tuple[Wait, ...]:
        return self.waits if self.policy else self.explanation.best_waits

    @property
    def is_timed(self) -> bool:
        """Whether to count steps does not tell all that matters of time."""
        return bool(self.mission.layout or self.mission.formula.clocks)

    @property
    def is_judged_by_rounds(self) -> bool:
        """Whether every policy is known to have probability 0."""
        return self.best is not None and self.best.probability == 0


def subject_of(mission: Mission, policy: Policy | None) -> Subject:
    """All that can be worked out. A policy for another mission is refused."""
    automaton, decisions = policy.fitted(mission) if policy else (mission.automaton, None)
    subject = Subject(mission, meaning_of(mission), policy, automaton, policy, decisions)
    try:
        dynamics = mission.dynamics
    except InputError:
        lacking = "exact figures and no sample run" if policy else "figures, arrows or sample run"
        omission = (
            f"There are no {lacking}, since the mission does not give every action's "
            "probabilities. To get them, write action: {successor: probability}."
        )
        return replace(subject, omissions=(omission,))
    subject = replace(subject, dynamics=dynamics, refutation=refutation_by(policy, mission))
    chain = None
    if decisions:
        try:  # One policy's chain may fit where the product does not.
            chain = chain_of(dynamics, automaton, mission.structure.start, decisions)
            conduct = Conduct(mission, automaton, chain, decisions.letter_mask)
            chain = true_chain(mission, automaton, decisions) if mission.robot.errors else chain
            subject = _rated(subject, conduct, chain)
        except TooLargeError as error:  # And the other way round, if it lets clocks run out.
            subject = replace(subject, omissions=(f"This policy has no figures: {error}",))
    try:
        if policy is None:
            shown, best = solve_and_rate(mission)
            automaton, decisions = shown.fitted(mission)
            subject = replace(subject, automaton=automaton, shown=shown, decisions=decisions)
            subject = replace(subject, conduct=Conduct(mission, best.plan.automaton, best.chain))
        else:
            best = best_in(mission)
        subject = replace(subject, explanation=with_figures(subject.explanation, mission, best))
        return _compared(subject, chain, best) if chain and subject.rating else subject
    except TooLargeError as error:
        if policy is None:
            lacking = "There are no figures, arrows or sample run until a policy is given"
        else:
            lacking = f"There are no {'best' if subject.rating else 'exact'} figures"
        return replace(subject, omissions=(f"{lacking}: {error}",))


def _rated(subject: Subject, conduct: Conduct, chain: Product) -> Subject:
    """The figures are the chain's, in which a detector may err. In the conduct none does."""
    automaton = conduct.automaton
    rating, waits = rate_chain(chain, automaton), waits_of(conduct)
    words = what_it_achieves(subject.explanation, conduct, rating, waits)
    return replace(
        subject,
        conduct=conduct,
        rating=rating,
        times=times_of(subject.mission, automaton, chain),
        waits=waits,
        achieves=f"This policy {words}" if words else None,
    )


def _compared(subject: Subject, chain: Product, best: Best) -> Subject:
    """With the given policy's side of whatever else is told of the best."""
    automaton = subject.automaton
    spans = [Span(horizon.steps or 0) for horizon in subject.explanation.horizons]
    subject = replace(subject, horizons=tuple(horizons_of(chain, automaton, spans)))
    if subject.best != (0, 0):
        return subject
    return replace(subject, extra_distance=distance_of(chain, automaton) - best.plan.distance)
