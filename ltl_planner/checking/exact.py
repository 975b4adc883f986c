"""The exact figures of a mission and of a policy, and the exact best policy."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ltl_planner.checking.erring import true_chain
from ltl_planner.checking.horizon import span_of, within_horizon
from ltl_planner.checking.otherwise import chance_of_otherwise
from ltl_planner.checking.preferred import judged
from ltl_planner.common.errors import counted
from ltl_planner.evidence.refutation import refutation_of
from ltl_planner.evidence.tally import Evidence
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.growth import blaming_deadline
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.policy import Policy, policy_of
from ltl_planner.solving.appraisal import appraisal_of_laps
from ltl_planner.solving.chain import rate_chain
from ltl_planner.solving.plan import Plan
from ltl_planner.solving.product import Product, build_product
from ltl_planner.solving.synthesis import Solution, Synthesis, best_of
from ltl_planner.solving.timing import lap_seconds, seconds_to_accomplish
from ltl_planner.solving.trade_off import TradeOff
from ltl_planner.worlds.task import blaming_facts

NOT_PROVED = "That time is not proved the shortest: another order of the goals might be quicker."


@dataclass(frozen=True)
class Figures:
    """What `check` finds. What was not asked for is None. Rounds may be `math.inf`."""

    best_probability: float
    best_rounds: float
    probability: float | None = None
    rounds: float | None = None
    horizon_survival: float | None = None
    horizon_rounds: float | None = None
    # In seconds, and None where they do not apply: to accomplish the mission, given that it is,
    best_seconds: float | None = None
    seconds: float | None = None
    # and for one lap, in the long run, while nothing is violated.
    best_lap_seconds: float | None = None
    lap_seconds: float | None = None
    proved_shortest: bool = True  # False if another order of the goals might beat those best times
    refutation: str | None = None  # how the policy's own counts refute the file's world, if they do
    preferred: tuple[float, ...] | None = None  # the policy's probability for each wish
    lap_risk: float | None = None  # its chance of a violation in one lap, in the long run
    otherwise_probability: float | None = None  # that `otherwise` is done, given that it fails


class Times(NamedTuple):
    """A policy's, in seconds. Each is None where it does not apply."""

    seconds: float | None = None
    lap_seconds: float | None = None


class Best(NamedTuple):
    """The best plan for a mission in its own world, and the chain that it induces."""

    solution: Solution
    plan: Plan
    chain: Product

    def figures(self, mission: Mission) -> Figures:
        times = times_of(mission, self.plan.automaton, self.chain)
        return Figures(
            *self.plan.rating,
            best_seconds=times.seconds,
            best_lap_seconds=times.lap_seconds,
            proved_shortest=self.solution.is_quickest or times == Times(),
        )


def check(
    mission: Mission, policy: Policy | None = None, *, horizon: int | str | None = None
) -> Figures:
    """Compute the exact figures of a mission, and of a policy, in the mission file's world.

    This is probabilistic model checking on the product of the world and the formula's automaton.

    Args:
        mission: Its file must give all probabilities.
        policy: One to rate beside the best.
        horizon: Also give the chance of no violation, and the rounds, within so many steps, or
            within a duration such as "8h". Without a policy, those are the best policy's.

    Returns:
        The figures. Those that were not asked for are None, and endless rounds are `math.inf`.

    Example:
        >>> from ltl_planner import check, load_mission
        >>> mission = load_mission("config/toll.yaml")
        >>> round(check(mission).best_probability, 6)
        0.7
    """
    span = None if horizon is None else span_of(horizon, mission)
    fitted = policy.fitted(mission) if policy else None
    best = best_in(mission)
    with blaming_facts(mission.structure.task), blaming_deadline(mission.automaton):
        figures, automaton, chain = best.figures(mission), best.plan.automaton, best.chain
        if fitted:
            automaton, chain = fitted[0], true_chain(mission, *fitted)
            figures = with_policy(figures, mission, fitted, chain)
            figures = replace(figures, refutation=refutation_by(policy, mission))
        if span is None:
            return figures
        survival, rounds = within_horizon(chain, automaton, span)
    return replace(figures, horizon_survival=survival, horizon_rounds=rounds)


def with_policy(
    best: Figures, mission: Mission, policy: tuple[Automaton, Decisions], chain: Product
) -> Figures:
    """The best figures, and those of a policy whose true chain this is."""
    automaton = policy[0]
    rating, times = rate_chain(chain, automaton), times_of(mission, automaton, chain)
    # Among astronomic numbers of rounds, the best that is found is only a lower bound.
    most = max(best.best_rounds, rating.rounds)
    figures = replace(best, best_rounds=most, **rating._asdict(), **times._asdict())
    if mission.prefer:
        probability, preferred = judged(mission, policy)
        figures = replace(figures, probability=probability, preferred=preferred)
    if mission.priorities and times.lap_seconds is not None:
        laps = appraisal_of_laps(chain, automaton, mission.structure)
        figures = replace(figures, lap_risk=1 - laps.probability)
    if mission.otherwise:
        figures = replace(figures, otherwise_probability=chance_of_otherwise(mission, policy))
    return figures


def refutation_by(policy: Policy | None, mission: Mission) -> str | None:
    """In words, how a policy's own counts refute the mission file's world, if they do."""
    evidence = Evidence(mission, policy)
    if not (policy and evidence.source) or mission.structure.detected_beyond(policy.propositions):
        return None
    tally = evidence.tally(evidence.source)
    if (clash := refutation_of(mission.dynamics, tally)) is None:
        return None
    return (
        f"the {counted(tally.steps, 'step')} that this policy has from the {evidence.source} "
        f"refute the mission file's world: {clash}. So these figures do not hold there. For some "
        "that do, run `certify`."
    )


def best_in(mission: Mission, *, from_anywhere: bool = False) -> Best:
    """The best from the start; or also from any place, and after any unmodelled label."""
    structure, dynamics, automaton = mission.structure, mission.dynamics, mission.automaton
    with blaming_facts(structure.task), blaming_deadline(automaton):
        solution, plan = best_of(_synthesis(mission, from_anywhere), automaton)
        decisions = decisions_from(plan.table)
        chain = build_product(dynamics, plan.automaton, [structure.start], decisions)
    return Best(solution, plan, chain)


def trade_off_in(mission: Mission, *, from_anywhere: bool = False) -> TradeOff:
    """What any risk would buy in the mission's own world."""
    automaton = mission.priorities.automaton if mission.priorities else mission.automaton
    return TradeOff(_synthesis(mission, from_anywhere), automaton)


def _synthesis(mission: Mission, from_anywhere: bool) -> Synthesis:
    structure = mission.structure
    places = range(structure.places * from_anywhere)
    starts = [structure.start, *(structure.with_place(structure.start, at) for at in places)]
    return Synthesis(structure, mission.dynamics, starts, foresees=from_anywhere)


def times_of(mission: Mission, automaton: Automaton, chain: Product) -> Times:
    """Those of the policy whose chain this is."""
    is_patrol = mission.automaton.is_patrol
    lap = lap_seconds(chain, automaton, mission.structure) if is_patrol else None
    return Times(seconds_to_accomplish(chain), lap)


def solve(mission: Mission) -> Policy:
    """Compute the exact best policy for the mission file's world, by policy iteration.

    Args:
        mission: Its file must give all probabilities.

    Returns:
        A policy that is best wherever the robot is put at the start. It spends any `risk` from the
        file's own start.

    Example:
        >>> from ltl_planner import check, load_mission, solve
        >>> mission = load_mission("config/toll.yaml")
        >>> round(check(mission, solve(mission)).probability, 6)
        0.7
    """
    return solve_and_rate(mission)[0]


def solve_and_rate(mission: Mission) -> tuple[Policy, Best]:
    """The exact best policy, and what gives the best figures of the formula alone."""
    best = best_in(mission, from_anywhere=True)
    if not mission.priorities:
        return policy_of(mission, best.plan.automaton, best.plan.table), best
    with blaming_facts(mission.structure.task), blaming_deadline(mission.automaton):
        plan = trade_off_in(mission, from_anywhere=True).best(mission.risk).plan
    return policy_of(mission, plan.automaton, plan.table), best
