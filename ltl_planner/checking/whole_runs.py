"""A bound from how whole runs ended, which needs no model of the world."""

from collections.abc import Iterable
from typing import NamedTuple

from ltl_planner.checking.counted_chain import Claim
from ltl_planner.evidence.logged_runs import Episode
from ltl_planner.evidence.sequence import least_rate
from ltl_planner.logic.automaton import Verdict


class Runs(NamedTuple):
    """As a certificate has them."""

    runs: int | None
    successes: int | None
    runs_low: float | None
    broken_off: int


def runs_of(episodes: Iterable[Episode], claim: Claim, confidence: float) -> Runs:
    """A run that was broken off never raises the bound."""
    results = [_is_success(episode, claim) for episode in episodes]
    successes, broken_off = results.count(True), results.count(None)
    if not (runs := len(results) - broken_off):
        return Runs(None, None, None, broken_off)
    # A run that hangs is the likeliest to be broken off. One that is violated ends by itself.
    trials = len(results) if claim.is_to_accomplish else runs
    return Runs(runs, successes, least_rate(successes, trials, confidence), broken_off)


def _is_success(episode: Episode, claim: Claim) -> bool | None:
    """None if the episode was too short to tell."""
    is_to_accomplish, span = claim
    length = episode.ticks if span and span.tick else episode.steps
    if span and length >= span.length + (episode.verdict is not Verdict.OPEN):
        return not is_to_accomplish
    if episode.verdict is Verdict.OPEN:
        return False if is_to_accomplish and episode.has_ended else None
    return episode.verdict is Verdict.ACCOMPLISHED
