"""A guarantee from what was seen, which reads no probability from the mission file."""

from collections.abc import Iterable
from dataclasses import dataclass

from ltl_planner.checking.bound import Doubt, bound_of
from ltl_planner.checking.counted_chain import Claim
from ltl_planner.checking.horizon import span_of
from ltl_planner.checking.preferred import judged
from ltl_planner.checking.whole_runs import runs_of
from ltl_planner.common.errors import InputError
from ltl_planner.common.files import StrPath, paths_in
from ltl_planner.evidence.logged_runs import Logged, read_logs
from ltl_planner.evidence.refutation import refutation_between
from ltl_planner.evidence.tally import Evidence, Tally
from ltl_planner.evidence.trail import BAG_RUN, Source
from ltl_planner.logic.automaton import Automaton, can_be_accomplished
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions
from ltl_planner.policy.policy import Policy

CONFIDENCE = 0.95
LEAST_CONFIDENCE, MOST_CONFIDENCE = 0.5, 0.999

_ASSUMED = (
    "The world has not changed since these steps were taken, and how a step turns out depends only "
    "on the state and the action.",
    "Poses and detections were right.",
    "Outcomes that were never seen are about as common as those seen just once.",
)
_AS_MEANT = "Each move in a bag went as it was meant to, since a bag shows no slip or failure."
_MEAN_TIMES = "Each move takes its mean time."


@dataclass(frozen=True)
class Certificate:
    """What `certify` finds. The figures of runs are None without any whole run."""

    claim: str  # what is rated, in words
    estimate: float
    low: float
    confidence: float
    source: str  # of the counts
    steps: int
    doubts: tuple[Doubt, ...]
    assumptions: tuple[str, ...]  # of `low`
    runs: int | None
    successes: int | None
    runs_low: float | None
    broken_off: int  # runs that are not whole
    warnings: tuple[str, ...]
    preferred: tuple[float, ...] = ()  # each wish's probability in the counted world: no bound


def certify(
    mission: Mission,
    policy: Policy,
    *,
    logs: StrPath | Iterable[StrPath] = (),
    horizon: int | str | None = None,
    confidence: float = CONFIDENCE,
) -> Certificate:
    """Bound a policy's chance of success from its own counts and from logs.

    Where any steps come from a robot, only those are used.

    Args:
        mission: It gives the formula and the geometry, and no probability.
        policy: The one to rate.
        logs: Files that the planner, `gazebo` or `trial` wrote.
        horizon: So many steps, or a duration such as "8h". An endless mission needs one, and is
            rated by its chance of no violation within it.
        confidence: Of both bounds, from 0.5 to 0.999.

    Returns:
        The `estimate`, the Bayesian bound `low`, and `runs_low` from the logs' whole runs.

    Example:
        >>> from ltl_planner import certify, learn, load_mission
        >>> mission = load_mission("config/toll.yaml")
        >>> found = certify(mission, learn(mission, steps=5000).policy)
        >>> found.low < 0.7, found.source
        (True, 'simulator')
    """
    claim, fitted = claim_of(mission, horizon), policy.fitted(mission)
    require_confidence(confidence)
    logged = read_logs(paths_in(logs), mission)
    source, tally, warnings = _pooled(mission, policy, logged)
    bound = bound_of(tally, fitted, claim, confidence)
    episodes = [it for it in logged.episodes if it.policy == policy.fingerprint]
    runs = runs_of((it for it in episodes if it.source in (source, None)), claim, confidence)
    has_times = bool(mission.formula.clocks or (claim.span and claim.span.tick))
    has_bags = any(
        run.startswith(BAG_RUN) for run in (policy.evidence.ledger if policy.evidence else ())
    )
    return Certificate(
        claim=str(claim),
        estimate=bound.estimate,
        low=bound.low,
        confidence=confidence,
        source=source.value,
        steps=tally.steps,
        doubts=bound.doubts,
        assumptions=(*_ASSUMED, *[_MEAN_TIMES] * has_times, *[_AS_MEANT] * has_bags),
        **runs._asdict(),
        warnings=(*logged.warnings, *warnings),
        preferred=_preferred(mission, fitted, tally),
    )


def _preferred(
    mission: Mission, policy: tuple[Automaton, Decisions], tally: Tally
) -> tuple[float, ...]:
    if not mission.prefer:
        return ()
    return judged(mission, policy, tally.estimator.world(tally.estimator.posterior())).preferred


def claim_of(mission: Mission, horizon: int | str | None) -> Claim:
    """What a bound on this mission is about."""
    span = None if horizon is None else span_of(horizon, mission)
    is_to_accomplish = can_be_accomplished(mission.automaton)
    if not (is_to_accomplish or span):
        raise InputError(
            f"{mission.path}: this mission has no end, and no count of steps can vouch for ever. "
            "Give a horizon, such as 1000 or 8h, to bound its chance of no violation within that."
        )
    return Claim(is_to_accomplish, span)


def require_bound(until: float) -> None:
    """Refuse a bound that is to be sought, and that no evidence could give."""
    if not 0 < until < 1:
        raise InputError(
            f"until is {until!r}. Give a probability above 0 and below 1, such as 0.9: no count of "
            "steps shows that a policy never fails."
        )


def require_confidence(confidence: float) -> None:
    if not LEAST_CONFIDENCE <= confidence <= MOST_CONFIDENCE:
        raise InputError(
            f"the confidence is {confidence!r}. Give a number from {LEAST_CONFIDENCE} to "
            f"{MOST_CONFIDENCE}, such as {CONFIDENCE}."
        )


def _pooled(mission: Mission, policy: Policy, logged: Logged) -> tuple[Source, Tally, list[str]]:
    """The counts of the most real source, and any warning."""
    own, both = Evidence(mission, policy), Evidence(mission, policy)
    of_logs, only_in_logs = Evidence(mission), Evidence(mission)
    for trail in logged.trails:
        of_logs.add(trail)
        only_in_logs.add(both.add(trail))
    if (source := both.source) is None:
        raise InputError(
            f"{policy.source}: this policy holds no counts, since it was not learned by `model` "
            "or on a robot, and no log gives a step. Run it with a log, and give that with --from."
        )
    if clash := refutation_between(own.tally(source), only_in_logs.tally(source)):
        warning = f"the logs refute the policy's own counts, so those are left out: {clash}."
        return source, of_logs.tally(source), [warning]
    return source, both.tally(source), []
