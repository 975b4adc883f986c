"""What a report is about: a mission, the policy that it shows, and their exact figures."""

from dataclasses import dataclass, field, replace

from ltl_planner.checking.erring import true_chain
from ltl_planner.checking.exact import (
    Best,
    Times,
    best_in,
    refutation_by,
    solve_and_rate,
    times_of,
    trade_off_in,
)
from ltl_planner.checking.horizon import Span
from ltl_planner.checking.preferred import judged
from ltl_planner.common.errors import InputError, TooLargeError
from ltl_planner.explaining.conduct import Conduct
from ltl_planner.explaining.explanation import (
    Explanation,
    Horizon,
    horizons_of,
    meaning_of,
    what_it_achieves,
    with_figures,
    with_priorities,
)
from ltl_planner.explaining.patrol import Wait, waits_of
from ltl_planner.logic.automaton import Automaton
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions
from ltl_planner.policy.policy import Policy
from ltl_planner.report.replay import Replay
from ltl_planner.solving.appraisal import Appraisal, appraisal_of_laps, appraisal_of_run
from ltl_planner.solving.chain import chain_of, rate_chain
from ltl_planner.solving.conditioning import surviving
from ltl_planner.solving.partial_satisfaction import distance_of
from ltl_planner.solving.product import Product
from ltl_planner.solving.trade_off import Option
from ltl_planner.solving.values import Rating
from ltl_planner.worlds.dynamics import Dynamics

RISKS = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5)
MOST_TRANSITIONS = 50_000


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
    options: tuple[Option, ...] = ()  # what `solve` gives for some risks, from the least
    chosen: Option | None = None  # the one of those for the mission's own
    appraisal: Appraisal | None = None  # the given policy's, in their terms
    preferred: tuple[float, ...] = ()  # the given policy's probability for each wish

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
            conduct = Conduct(mission, best.plan.automaton, best.chain)
            if mission.priorities:
                own = chain_of(dynamics, automaton, mission.structure.start, decisions)
                conduct = Conduct(mission, automaton, own)
                subject = _rated(subject, conduct, own)
            subject = replace(subject, conduct=conduct)
        else:
            best = best_in(mission)
        subject = replace(subject, explanation=with_figures(subject.explanation, mission, best))
        subject = _with_options(subject, best, chain)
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


def _with_options(subject: Subject, best: Best, chain: Product | None) -> Subject:
    """A mission without priorities has them only if it is small, and a risk buys something."""
    mission, product = subject.mission, best.solution.product
    is_risky = surviving(product)[1].any() if len(product.target) <= MOST_TRANSITIONS else False
    if not (mission.priorities or is_risky):
        return subject
    trade_off = trade_off_in(mission)
    subject = replace(subject, explanation=with_priorities(subject.explanation, mission, trade_off))
    if mission.prefer and subject.policy and subject.decisions and chain:
        preferred = judged(mission, (subject.automaton, subject.decisions)).preferred
        subject = replace(subject, preferred=preferred)
    options, chosen = trade_off.options(RISKS, mission.risk)
    if len(options) <= (mission.priorities is None):
        return subject
    appraise = appraisal_of_laps if mission.automaton.is_patrol else appraisal_of_run
    own = appraise(chain, subject.automaton, mission.structure) if chain else None
    if own and subject.rating and not mission.automaton.is_patrol:  # It need not take its jumps.
        own = own._replace(
            probability=subject.rating.probability, at_first=subject.rating.probability
        )
    return replace(subject, options=options, chosen=chosen, appraisal=own)


def _compared(subject: Subject, chain: Product, best: Best) -> Subject:
    """With the given policy's side of whatever else is told of the best."""
    automaton = subject.automaton
    spans = [Span(horizon.steps or 0) for horizon in subject.explanation.horizons]
    subject = replace(subject, horizons=tuple(horizons_of(chain, automaton, spans)))
    if subject.best != (0, 0):
        return subject
    return replace(subject, extra_distance=distance_of(chain, automaton) - best.plan.distance)
