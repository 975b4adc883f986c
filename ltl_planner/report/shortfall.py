"""What a reader must be told before trusting a policy: that it is poor, or unfinished."""

import math

import numpy as np

from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import counted
from ltl_planner.explaining.words import probability_in_words
from ltl_planner.policy.curve import COLUMNS
from ltl_planner.policy.policy import Experience
from ltl_planner.report.subject import Subject

# A figure is well below another if it lacks this much probability, or this share.
PROBABILITY_GAP, SHARE_GAP = 0.02, 0.1
RISK_GAP = 0.004  # A learner may overspend by so much.
# In the automaton's distance, in which an edge is at least 1 long.
DISTANCE_GAP = 0.1
# Learning is judged by this last share of its steps. It is unfinished if that brought this share
# of the choices tried, or if there were fewer steps than this for each.
LAST_SHARE, NEW_SHARE, LEAST_TRIES = 0.2, 0.02, 10


def shortfall(subject: Subject) -> str:
    """How the given policy is well below the best, if it is."""
    best, own = subject.best, subject.rating
    if best is None or own is None:
        return ""
    if subject.mission.priorities:  # Then the formula's own best is not what was asked for.
        if not (gap := _against_priorities(subject)):
            return ""
    elif _are_apart(own.probability, best.probability, PROBABILITY_GAP):
        ours, theirs = (probability_in_words(it.probability) for it in (own, best))
        gap = f"This policy succeeds with probability {ours}, and the best with {theirs}."
    elif best.probability == 0 and own.rounds < best.rounds and _are_apart(own.rounds, best.rounds):
        ours, theirs = (subject.explanation.round.in_words(it.rounds) for it in (own, best))
        gap = f"This policy can expect {ours}, and the best {theirs}."
    elif subject.extra_distance > DISTANCE_GAP:
        gap = "No policy can succeed, but the best gets further with the mission than this one."
    elif not (gap := _slowness(subject)):
        return ""
    is_learned = subject.policy and subject.policy.experience
    cure = "Go on with `learn --resume`, or run `solve`" if is_learned else "Run `solve` again"
    return f"{gap} {cure}."


def _against_priorities(subject: Subject) -> str:
    mission, own, chosen = subject.mission, subject.appraisal, subject.chosen
    if not (subject.policy and own and chosen):
        return ""
    theirs = chosen.appraisal
    if (spent := own.risk_beyond(theirs) + chosen.risk) > mission.risk + RISK_GAP:
        return f"This policy takes a risk of {spent:.3g}, and the budget is {mission.risk:g}."
    weights = chosen.plan.automaton.wishes["weight"]
    if _are_apart(ours := float(weights @ subject.preferred), most := weights @ theirs.preferred):
        return f"This policy's wishes weigh {ours:.3g}, and the budget allows {most:.3g}."
    if math.isfinite(own.seconds) and _are_apart(theirs.seconds, own.seconds):
        slow, quick = duration_in_words(own.seconds), duration_in_words(theirs.seconds)
        return f"This policy takes {slow}, and the budget allows {quick}."
    return ""


def _slowness(subject: Subject) -> str:
    """Times are compared only where the best policy is chosen by its time."""
    pairs = zip(subject.times, subject.best_times, ("to the end", "for a lap"), strict=True)
    for own, best, what in pairs if subject.explanation.shortest else ():
        if own and best and _are_apart(best, own):
            ours, theirs = duration_in_words(own), duration_in_words(best)
            return f"This policy takes {ours} {what}, and the best {theirs}."
    return ""


def unsettled(known: Experience) -> str:
    """Why learning seems to have ended too soon, if it does. A file has only its curve to tell."""
    if known.curve is None:
        return ""
    steps = known.curve[:, 0]
    earlier = max(np.searchsorted(steps, steps[-1] * (1 - LAST_SHARE), "right") - 1, 0)
    ends = dict(zip(COLUMNS, known.curve[[earlier, -1]].T.tolist(), strict=True))
    gaps = {"probability": PROBABILITY_GAP, "rounds": math.inf, "value": math.inf}
    tried_before, tried = ends["tried"]
    if steps[-1] < LEAST_TRIES * tried:
        taken, choices = counted(int(steps[-1]), "step"), counted(int(tried), "choice")
        sign = f"it had taken only {taken} to try {choices}"
    elif tried_before < tried * (1 - NEW_SHARE):
        sign = "it was still finding choices that it had never tried"
    elif any(_are_apart(min(ends[name]), max(ends[name]), gap) for name, gap in gaps.items()):
        sign = "its estimate was still changing"
    else:
        return ""
    return (
        f"When the learner stopped, {sign}. More steps may change this policy: go on with "
        "`learn --resume`."
    )


def _are_apart(low: float, high: float, gap: float = math.inf) -> bool:
    return high - low > gap or low < high * (1 - SHARE_GAP)
