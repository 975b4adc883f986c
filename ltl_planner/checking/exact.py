"""The exact figures of a mission and of a policy, and the exact best policy."""

from dataclasses import dataclass

from ltl_planner.common.errors import require_count
from ltl_planner.logic.automaton import Automaton
from ltl_planner.logic.growth import blaming_deadline
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions, decisions_from
from ltl_planner.policy.policy import Policy
from ltl_planner.solving.chain import rate_chain, within_horizon
from ltl_planner.solving.plan import best_plan
from ltl_planner.solving.product import build_product, ending_at_wrong_jumps
from ltl_planner.solving.unmodelled_labels import after_unmodelled_labels
from ltl_planner.solving.values import Rating, best_values

MAX_HORIZON = 10_000_000


@dataclass(frozen=True)
class Figures:
    """What `check` finds. What was not asked for is None. Rounds may be `math.inf`."""

    best_probability: float
    best_rounds: float
    probability: float | None = None
    rounds: float | None = None
    horizon_survival: float | None = None
    horizon_rounds: float | None = None


def check(mission: Mission, policy: Policy | None = None, *, horizon: int | None = None) -> Figures:
    """Compute the exact figures of a mission, and of a policy, in the mission file's world.

    This is probabilistic model checking on the product of the world and the formula's automaton.

    Args:
        mission: Its file must give all probabilities.
        policy: One to rate beside the best.
        horizon: Also give the chance of no violation, and the rounds, within so many steps.
            Without a policy, those are the best policy's.

    Returns:
        The figures. Those that were not asked for are None, and endless rounds are `math.inf`.

    Example:
        >>> from ltl_planner import check, load_mission
        >>> mission = load_mission("config/toll.yaml")
        >>> round(check(mission).best_probability, 6)
        0.7
    """
    require_count("horizon", horizon, 0, MAX_HORIZON)
    automaton, decisions = policy.fitted(mission) if policy else (mission.automaton, None)
    with blaming_deadline(automaton):
        return _figures(mission, automaton, decisions, horizon)


def _figures(
    mission: Mission, automaton: Automaton, decisions: Decisions | None, horizon: int | None
) -> Figures:
    starts, has_policy = [mission.structure.start], decisions is not None
    product = build_product(mission.dynamics, automaton, starts)
    best = best_values(ending_at_wrong_jumps(product, automaton)).at_start
    if decisions is None:
        if horizon is None:
            return Figures(*best)
        decisions = decisions_from(best_plan(product, automaton, mission.structure).table)
    chain = build_product(mission.dynamics, automaton, starts, decisions)
    rating = rate_chain(chain, automaton) if has_policy else (None, None)
    bounded = (None, None) if horizon is None else within_horizon(chain, automaton, horizon)
    return Figures(*best, *rating, *bounded)


def solve(mission: Mission) -> Policy:
    """Compute the exact best policy for the mission file's world, by policy iteration.

    Args:
        mission: Its file must give all probabilities.

    Returns:
        A policy that is best wherever the robot is put at the start.

    Example:
        >>> from ltl_planner import check, load_mission, solve
        >>> mission = load_mission("config/toll.yaml")
        >>> round(check(mission, solve(mission)).probability, 6)
        0.7
    """
    return solve_and_rate(mission)[0]


def solve_and_rate(mission: Mission) -> tuple[Policy, Rating]:
    """The exact best policy, and its figures."""
    structure, automaton = mission.structure, mission.automaton
    starts = [
        structure.start,
        *(structure.with_place(structure.start, at) for at in range(structure.places)),
    ]
    more = after_unmodelled_labels(structure, mission.dynamics, automaton, starts)
    product = build_product(mission.dynamics, automaton, starts, also_from=more)
    with blaming_deadline(automaton):
        plan = best_plan(product, automaton, structure)
    policy = Policy(
        mission.formula, structure.propositions, structure.describe(), automaton, plan.table
    )
    return policy, plan.rating
