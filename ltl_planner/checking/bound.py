"""A Bayesian lower bound on a policy's figure, from counts alone, and what keeps it low."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ltl_planner.checking.counted_chain import Claim, CountedChain, Flow
from ltl_planner.common.errors import TooLargeError
from ltl_planner.evidence.posterior import Posterior
from ltl_planner.evidence.tally import Tally
from ltl_planner.kernels.compiled import Floats
from ltl_planner.logic.automaton import Automaton, can_be_violated, tested_propositions
from ltl_planner.policy.decisions import Decisions
from ltl_planner.worlds.structure import Structure

# A policy is often the best-looking of several in the same counts. So the risk is split among the
# moves that one place offers, and in at least so many.
LEAST_RIVALS = 5
# The bound is the so-manyth worst of its samples, or a worse one if those take long.
MOST_RANK = 5
# In `CountedChain.work`: a few seconds, and some minutes.
USUAL_WORK, MOST_WORK = 3e9, 3e11
MOST_DOUBTS = 5
LEAST_COST = 0.0005  # A lesser one would be printed as 0.
# A lower estimate is not worth any samples.
LEAST_ESTIMATE = 1e-8
# A bound that is so near to its estimate is not worth more steps.
LEAST_GAP = 1e-3


@dataclass(frozen=True)
class Doubt:
    """Something that was tried too seldom."""

    place: str
    move: str | None  # None for what is seen there, or what others do
    tries: int
    cost: float  # about how much of the gap between the estimate and the bound is its


@dataclass(frozen=True)
class Bound:
    """A policy's figure in the counted world, and a lower bound on its figure in the true one."""

    estimate: float
    low: float
    doubts: tuple[Doubt, ...] = ()

    def conclusion(self, wanted: float, *, is_final: bool) -> str | None:
        """In words, why to seek no higher bound. With `is_final`, no better policy is to come."""
        gap = self.estimate - self.low
        if self.low >= wanted:
            return f"the bound has reached {wanted:g}"
        if is_final and (self.estimate + 2 * gap < wanted or gap < LEAST_GAP):
            return f"{wanted:g} is out of reach, as the evidence points to {self.estimate:.3f}"
        return None


def bound_of(
    tally: Tally,
    policy: tuple[Automaton, Decisions],
    claim: Claim,
    confidence: float,
    goes_on: Callable[[], bool] = lambda: True,
) -> Bound:
    """A low quantile of the figure over the posterior. It is 0 once `goes_on` has said no."""
    structure, (automaton, decisions) = tally.structure, policy
    if not (claim.is_to_accomplish or can_be_violated(automaton)):
        return Bound(1.0, 1.0)
    posterior = Posterior(tally, tested_propositions(automaton) | decisions.letter_mask)
    counted, mean = posterior.counted(), posterior.mean()
    chain = CountedChain(structure, mean.dynamics, policy, claim)
    risk = (1 - confidence) / max(LEAST_RIVALS, structure.encoding.most_moves)
    if chain.work / risk > MOST_WORK:
        raise TooLargeError(
            "to bound this figure would take too long. Give a shorter horizon or a lower "
            "confidence, or bound it by whole runs with `trial`."
        )
    estimate = CountedChain(structure, counted.dynamics, policy, claim).figure(*counted)
    # With every row holding, so that what lies behind an untried one shows too.
    flow = chain.flow(mean.dynamics, np.ones(structure.rows))
    stakes = _stakes(flow, structure.rows) * posterior.is_counted
    # As in Fay and Feuer's interval, one more failure comes where it would cost most.
    posterior.failures[np.argmax(stakes / (posterior.tries + 1) * (posterior.tries > 0))] += 1
    rank = int(np.clip(USUAL_WORK * risk / chain.work, 1, MOST_RANK))
    random, figures = np.random.default_rng(0), []
    for _ in range(math.ceil(rank / risk - 1 - 1e-9) if estimate > LEAST_ESTIMATE else 0):
        figures.append(chain.figure(*posterior.sample(random)) if goes_on() else 0.0)
    low = min(estimate, sorted(figures)[rank - 1]) if figures else 0.0
    costs = _costs(flow, posterior, stakes, NormalDist().inv_cdf(1 - risk))
    return Bound(estimate, low, _doubts(structure, posterior, costs, estimate - low))


def _stakes(flow: Flow, rows: int) -> Floats:
    """[row]: the figure's loss for each unit of that row's chance to fail."""
    worth = np.broadcast_to(flow.visits * flow.value, flow.rows.shape)
    return np.bincount(flow.rows[flow.rows >= 0], worth[flow.rows >= 0], rows).astype(np.float64)


def _costs(flow: Flow, posterior: Posterior, stakes: Floats, deviations: float) -> Floats:
    """[row], by the delta method: what it may hide, and its share of the noise."""
    is_drawn, rows, tries = flow.rows >= 0, len(stakes), posterior.tries
    pairs = np.column_stack([flow.rows[is_drawn], flow.drawn[is_drawn]])
    entries, entry = np.unique(pairs, axis=0, return_inverse=True)
    visits, worth = (
        np.bincount(entry.ravel(), np.broadcast_to(it, flow.rows.shape)[is_drawn])
        for it in (flow.visits, flow.visits * flow.value)
    )
    squares = np.bincount(entries[:, 0], worth**2 / visits.clip(1e-300, None), rows)
    spread = (np.bincount(entries[:, 0], visits, rows) * squares - stakes**2).clip(0, None)
    variance = spread / (tries + 1) * posterior.is_counted
    unseen = np.where(tries > 0, posterior.failures / (tries + 1), 1.0)
    return np.asarray(stakes * unseen + deviations * variance / (variance.sum() ** 0.5 or 1))


def _doubts(
    structure: Structure, posterior: Posterior, costs: Floats, gap: float
) -> tuple[Doubt, ...]:
    """A place's rows for what is seen there are one doubt."""
    by_place = structure.labels.by_parents(costs)
    by_place[:, 0], by_place[:, 1] = by_place.sum(axis=1), 0
    for factor in structure.task_factors:  # So is a family.
        _, first, family = np.unique(factor.families, return_index=True, return_inverse=True)
        of_family, costs[factor.rows] = np.bincount(family, costs[factor.rows]), 0
        costs[factor.first_row + first] = of_family
    shares = gap * costs / (costs.sum() or 1)
    return tuple(
        Doubt(*structure.row_in_words(row), round(posterior.tries[row]), float(shares[row]))
        for row in np.argsort(-shares, kind="stable")[:MOST_DOUBTS].tolist()
        if shares[row] >= LEAST_COST
    )
