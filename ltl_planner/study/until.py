"""Learning until a bound is reached, or seen to be out of reach."""

from collections.abc import Callable
from dataclasses import replace

from ltl_planner.checking.bound import Bound, bound_of
from ltl_planner.checking.certify import claim_of, require_bound, require_confidence
from ltl_planner.evidence.tally import Evidence
from ltl_planner.evidence.trail import Source
from ltl_planner.learning.learn import Learned
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.training import Practice, train_by
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.policy import Policy

# It looks at the bound after so many steps, and then whenever they have grown by this share.
FIRST_STEPS, GROWTH = 1000, 0.5


class Until:
    """Have `train` drive the learner, and then let `finish` add the bound."""

    def __init__(
        self, mission: Mission, wanted: float, horizon: int | str | None, confidence: float
    ) -> None:
        require_bound(wanted)
        require_confidence(confidence)
        self._mission, self._claim = mission, claim_of(mission, horizon)
        self._wanted, self._confidence = wanted, confidence
        self._found: tuple[Policy, Bound, str] | None = None

    def train(
        self, learner: Learner, practise: Practice, steps: int | None, goes_on: Callable[[], bool]
    ) -> None:
        """At most so many steps."""
        while goes_on() and not (learner.is_stepless or learner.gives_up):
            more = max(FIRST_STEPS, int(GROWTH * learner.total.steps))
            if (more := more if steps is None else min(more, steps - learner.new_steps)) <= 0:
                return
            train_by(learner, practise, more, goes_on)
            bound = self._bound_of(policy := learner.policy())
            if conclusion := bound.conclusion(self._wanted, is_final=learner.is_settled):
                self._found = policy, bound, conclusion
                return

    def finish(self, learned: Learned, evidence: Evidence) -> Learned:
        """With the very policy that was bounded."""
        if self._found:
            policy, bound, conclusion = self._found
        else:
            bound = self._bound_of(evidence.kept_in(policy := learned.policy))
            conclusion = bound.conclusion(self._wanted, is_final=learned.settled) or (
                f"the bound has not reached {self._wanted:g}, and more steps might raise it"
            )
        return replace(
            learned, policy=policy, estimate=bound.estimate, low=bound.low, conclusion=conclusion
        )

    def _bound_of(self, policy: Policy) -> Bound:
        evidence = Evidence(self._mission, policy)
        tally = evidence.tally(evidence.source or Source.SIMULATOR)
        return bound_of(tally, policy.fitted(self._mission), self._claim, self._confidence)
