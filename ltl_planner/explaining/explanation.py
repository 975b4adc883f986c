"""A mission in words, and what stands in its way."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ltl_planner.checking.exact import NOT_PROVED, Best, Figures, best_in, trade_off_in
from ltl_planner.checking.horizon import Span, span_of, within_horizon
from ltl_planner.common.errors import InputError, TooLargeError
from ltl_planner.explaining.achievements import achievements
from ltl_planner.explaining.conduct import Conduct
from ltl_planner.explaining.conflicts import LEAST_RISK, prospect_of
from ltl_planner.explaining.findings import Finding, findings_of
from ltl_planner.explaining.label_reachability import LabelReachability
from ltl_planner.explaining.patrol import Wait, skipping_in_words, waits_of
from ltl_planner.explaining.priorities import Wish, choice_in_words, wishes_of
from ltl_planner.explaining.reasons import Inquiry, Reason
from ltl_planner.explaining.redrawing import redraws_in_words
from ltl_planner.explaining.rounds import Round, round_of
from ltl_planner.explaining.words import in_words, quoted, series
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED, Automaton
from ltl_planner.logic.obligations import requests_of
from ltl_planner.logic.syntax import NAME, Term
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import decisions_from
from ltl_planner.solving.chain import chain_of, choices_made, rate_chain
from ltl_planner.solving.product import START, Product
from ltl_planner.solving.trade_off import TradeOff
from ltl_planner.solving.values import Rating
from ltl_planner.worlds.dynamics import without_slip
from ltl_planner.worlds.looks import errors_of_look

HORIZONS = (10, 100, 1000)
PLACES_NAMED = 3

_PROVED = "That time is proved the shortest, among the policies that {}."
_NEVER_VIOLATED = (
    "No single step violates this mission: it fails only over endless time. So judge a policy by "
    "its {}s."
)


@dataclass(frozen=True)
class Clause:
    """One of the things that must all hold."""

    formula: str
    words: str


@dataclass(frozen=True)
class Horizon:
    """A policy's figures within so many steps, or else so many seconds."""

    steps: int | None
    survival: float
    rounds: float
    seconds: float | None = None


@dataclass(frozen=True)
class Explanation:
    """What `explain` finds. The figures are None where the world cannot be solved."""

    bracketed: str
    clauses: tuple[Clause, ...]
    automaton_states: int  # that are open
    accepting_sets: int
    jumps: int
    best_probability: float | None = None
    best_rounds: float | None = None
    reasons: tuple[Reason, ...] = ()
    horizons: tuple[Horizon, ...] = ()
    notes: tuple[str, ...] = ()
    round: Round = Round.GOALS  # what `best_rounds` and the horizons' `rounds` count
    best_achieves: str | None = None  # a sentence or two, where no policy can succeed
    best_seconds: float | None = None  # These three are `check`'s.
    best_lap_seconds: float | None = None
    proved_shortest: bool = True
    shortest: str | None = None  # that in a sentence, where the best policy is chosen by its time
    best_waits: tuple[Wait, ...] = ()  # each recurring goal's longest
    skipped: tuple[str, ...] = ()  # those of them that are out of reach
    findings: tuple[Finding, ...] = ()  # of the best policy, in a world with facts
    choice: str | None = None  # what the policy of `solve` spends and gets, under priorities
    wishes: tuple[Wish, ...] = ()
    otherwise: str | None = None


def explain(mission: Mission, *, horizon: int | str | None = None) -> Explanation:
    """Put a mission in words, and say what keeps its best probability below 1.

    Args:
        mission: If its world cannot be solved, there are words and a note, and no figures.
        horizon: Also give the best policy's figures within so many steps, or within a duration
            such as "8h". Without it, there are some where failure is certain in the end.

    Returns:
        The keys of `explain --json` as attributes, but for `formula` and `warnings`.

    Example:
        >>> from ltl_planner import explain, load_mission
        >>> mission = load_mission("config/toll.yaml")
        >>> [reason.kind for reason in explain(mission).reasons]
        ['risk']
    """
    span = None if horizon is None else span_of(horizon, mission)
    meaning = meaning_of(mission)
    try:
        found = with_figures(meaning, mission, best_in(mission), span)
        return with_priorities(found, mission, trade_off_in(mission))
    except InputError as error:
        return replace(meaning, notes=(f"There are no figures: {error}",))


def meaning_of(mission: Mission) -> Explanation:
    """The part of an explanation that needs no probabilities."""
    tree, automaton, finite = mission.formula.tree, mission.automaton, mission.formula.finite
    return Explanation(
        bracketed=str(tree),
        clauses=tuple(Clause(str(term), in_words(term, finite=finite)) for term in tree.clauses),
        automaton_states=(len(automaton.sets) - 1 - ACCOMPLISHED)
        * math.prod(automaton.clauses.each["states"].tolist()),
        accepting_sets=int(automaton.sets.max()),
        jumps=len(automaton.jump_target),
        round=round_of(automaton),
        otherwise=mission.otherwise.text if mission.otherwise else None,
    )


def with_figures(
    meaning: Explanation, mission: Mission, best: Best, span: Span | None = None
) -> Explanation:
    """The whole explanation, of a mission whose best plan is known."""
    solution, plan, chain = best
    automaton, labels, figures = plan.automaton, LabelReachability(mission), best.figures(mission)
    reasons = Inquiry(mission, labels, prospect_of(solution)).reasons()
    notes = [] if automaton.start == VIOLATED else list(_about_the_first_letter(chain))
    notes += _about_the_unmet(mission, labels, reasons)
    if not (notes or mission.prefer) and _standing_still_will_do(mission, figures.best_probability):
        notes.append("Standing still does as well as any policy. Is a goal missing?")
    worst, achieves = reasons[0].kind if reasons else None, None
    if span is not None or worst in ("hazard", "risk"):
        notes += _about_violations(mission, chain)
    if worst == "hazard" and not np.any(chain.target == VIOLATED):
        notes.append(_NEVER_VIOLATED.format(meaning.round.noun))
    waits = waits_of(conduct := Conduct(mission, automaton, chain))
    notes += redraws_in_words(conduct)
    notes += _about_errors(mission)
    if words := what_it_achieves(meaning, conduct, plan.rating, waits):
        achieves = f"The best policy {words}"
    spans = [span] if span else map(Span, HORIZONS if worst == "hazard" else ())
    return replace(
        meaning,
        best_probability=figures.best_probability,
        best_rounds=figures.best_rounds,
        reasons=tuple(reasons),
        horizons=tuple(horizons_of(chain, automaton, spans)),
        notes=tuple(notes),
        best_achieves=achieves,
        best_seconds=figures.best_seconds,
        best_lap_seconds=figures.best_lap_seconds,
        proved_shortest=figures.proved_shortest,
        shortest=_whether_shortest(conduct, figures),
        best_waits=waits,
        skipped=tuple(it.goal for it in waits if it.seconds is None),
        findings=findings_of(conduct),
    )


def with_priorities(found: Explanation, mission: Mission, trade_off: TradeOff) -> Explanation:
    """With what is made of any `prefer` and `risk`. All else is about the formula alone."""
    if not mission.priorities:
        return found
    choice = choice_in_words(mission, trade_off.best(mission.risk))
    return replace(found, choice=choice, wishes=wishes_of(mission, trade_off))


def what_it_achieves(
    meaning: Explanation, conduct: Conduct, rating: Rating, waits: Sequence[Wait]
) -> str:
    """What follows a policy's name where its figures leave open what it does; else nothing."""
    if skipping := skipping_in_words(waits):
        return skipping
    makes_rounds = meaning.round is Round.GOALS and rating.rounds >= 1
    if rating.probability > 0 or makes_rounds or conduct.automaton.start == VIOLATED:
        return ""
    return achievements(conduct)


def _whether_shortest(conduct: Conduct, figures: Figures) -> str | None:
    """A patrol that fails in the end makes the most rounds, however long they take."""
    if not figures.proved_shortest:
        return NOT_PROVED
    has_laps = figures.best_lap_seconds is not None and conduct.long_run and conduct.long_run.lasts
    if not figures.best_seconds and not has_laps:
        return None
    automaton = conduct.automaton
    rivals = "patrol the same goals" if automaton.order.skipped else "are as likely to succeed"
    requests = " and are as quick to answer requests" if requests_of(automaton.obligations) else ""
    return _PROVED.format(rivals + requests)


def horizons_of(chain: Product, automaton: Automaton, spans: Iterable[Span]) -> list[Horizon]:
    """The figures of a chain's policy, within each of these spans."""
    return [
        Horizon(
            None if it.seconds else it.length, *within_horizon(chain, automaton, it), it.seconds
        )
        for it in spans
    ]


def _about_errors(mission: Mission) -> Iterator[str]:
    for name, errors in mission.robot.errors.items():
        miss, false_alarm = errors_of_look(errors, mission.robot.confidence)
        yield (
            f'A look misses "{name}" with probability {miss:.2g}, and reads it where it is not '
            f"with {false_alarm:.2g}. The best figures are those of a detector that never errs; "
            "`check` with a policy gives the true ones."
        )


def _about_the_first_letter(product: Product) -> Iterator[str]:
    look = product.first_choice[START]
    for verdict, verb in ((VIOLATED, "violates"), (ACCOMPLISHED, "accomplishes")):
        if chance := product.expected(product.target == verdict)[look]:
            how_often = f"with probability {chance:.3g}" if chance < 1 - LEAST_RISK else "always"
            yield f"Before any move, the start's own letter {verb} the mission: {how_often}."


def _about_the_unmet(
    mission: Mission, labels: LabelReachability, reasons: list[Reason]
) -> Iterator[str]:
    names = mission.formula.propositions
    unseen = [name for name in names if not labels.is_within_reach(Term(NAME, name=name))]
    if unseen and all(reason.kind != "unreachable" for reason in reasons):
        yield (
            f"In this world the robot never meets {quoted(unseen, 'or')}, so the figures do not "
            "show what happens if a real robot does."
        )


def _standing_still_will_do(mission: Mission, best_probability: float) -> bool:
    structure, automaton = mission.structure, mission.automaton
    # With slip, a robot that waits would drift to every goal.
    if best_probability == 0 or (steady := without_slip(structure, mission.dynamics)) is None:
        return False
    try:
        chain = chain_of(steady, automaton, structure.start, decisions_from())
    except TooLargeError:  # It lets more clocks run out than can be counted.
        return False
    return rate_chain(chain, automaton).probability >= best_probability * (1 - LEAST_RISK)


def _about_violations(mission: Mission, chain: Product) -> Iterator[str]:
    structure, owner = mission.structure, chain.owner
    risk = chain.expected(chain.target == VIOLATED) * (owner != START)
    lost = risk * choices_made(chain, max(HORIZONS))
    by_place = np.bincount(structure.place_of(chain.world_states[owner]), lost)
    if (total := by_place.sum()) > LEAST_RISK:
        worst = np.argsort(-by_place.round(12), kind="stable")[:PLACES_NAMED].tolist()
        shares = [
            (structure.topology.place_name(place), by_place[place] / total) for place in worst
        ]
        named = [f"{name} ({share:.0%})" for name, share in shares if share >= 0.005]
        if named:
            yield f"The best policy's violations come most often in a step from {series(named)}."
