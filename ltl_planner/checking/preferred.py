"""What any policy makes of a mission's wishes, whether or not it was made for them."""

from typing import NamedTuple

from ltl_planner.checking.erring import Misreading, judged_chain, misreading_of
from ltl_planner.logic.automaton import Automaton
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import Decisions
from ltl_planner.solving.chain import may_be_accepted, rate_chain
from ltl_planner.solving.conditioning import conditioned
from ltl_planner.solving.wishes import chances_of
from ltl_planner.worlds.dynamics import Dynamics


class Judged(NamedTuple):
    """A policy's probabilities."""

    probability: float  # of the formula alone, whatever wishes the policy has promised
    preferred: tuple[float, ...]  # For a patrol that fails in the end: while nothing is violated.


def judged(
    mission: Mission, policy: tuple[Automaton, Decisions], counted: Dynamics | None = None
) -> Judged:
    """In the mission's own world; or in a counted one, whose counts have any detector's errors."""
    assert mission.priorities is not None
    judge, errors = mission.priorities.automaton, misreading_of(mission)
    if counted:
        errors = Misreading(errors.letters[:0], errors.chances[:0])
    chain = judged_chain(
        counted or mission.dynamics, mission.structure.start, errors, policy, judge
    )
    probability = rate_chain(chain, judge).probability
    if judge.is_patrol and probability == 0:
        chain = conditioned(chain, may_be_accepted(chain, judge).astype(float))[0]
    return Judged(probability, chances_of(chain, judge.wishes))
