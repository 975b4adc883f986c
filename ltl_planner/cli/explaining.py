"""An explanation as lines for a terminal."""

import math
from collections.abc import Iterator
from textwrap import fill

from ltl_planner.cli.output import rating_in_words, times_in_words
from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import counted
from ltl_planner.explaining.conflicts import LEAST_RISK
from ltl_planner.explaining.explanation import Explanation, Horizon
from ltl_planner.explaining.patrol import WAIT_DEFINITION
from ltl_planner.explaining.rounds import Round
from ltl_planner.explaining.words import probability_in_words

WIDTH = 100


def explanation_in_lines(found: Explanation, *, finite: bool) -> Iterator[str]:
    """All that follows the formula."""
    yield f"Read as: {found.bracketed}"
    every = "all of these" if len(found.clauses) > 1 else "this"
    yield (
        f"\nThe mission ends as soon as the steps so far satisfy {every}:"
        if finite
        else f"\nThe robot's endless run must satisfy {every}:"
    )
    for number, clause in enumerate(found.clauses, start=1):
        yield f"{number:3}. {clause.formula}\n{_wrapped(clause.words, '     ')}"
    sizes = {
        "open state": found.automaton_states,
        "accepting set": found.accepting_sets,
        "jump": found.jumps,
    }
    yield f"\nAutomaton: {', '.join(counted(size, noun) for noun, size in sizes.items())}"
    has_rounds = found.round is Round.GOALS and found.best_probability == 0
    if found.best_probability is not None and found.best_rounds is not None:
        rounds = f", {found.round.in_words(found.best_rounds)} expected" if has_rounds else ""
        times = times_in_words(found.best_seconds, found.best_lap_seconds)
        yield f"Best possible: {_probability(found.best_probability)}{rounds}{times}"
    if found.shortest:
        yield _wrapped(found.shortest, "  ")
    if has_rounds:
        yield _wrapped(found.round.definition, "  ")
    if found.best_achieves:
        yield _wrapped(found.best_achieves, "  ")
    if found.best_waits:
        yield "\nThe longest wait of each recurring goal:"
        width = min(max(len(it.goal) for it in found.best_waits), WIDTH // 2)
        yield from (f"  {it.goal:{width}}  {it.in_words}" for it in found.best_waits)
        yield _wrapped(WAIT_DEFINITION, "  ")
    if found.findings:
        yield "\nWhat the best policy does on each finding:"
        yield from (_wrapped(str(finding), "  - ") for finding in found.findings)
    if found.reasons:
        yield "\nWhy it is below 1:"
        yield from (_wrapped(reason.words, "  - ") for reason in found.reasons)
    if found.choice:
        yield "\nThe policy that `solve` gives, with the priorities:"
        yield _wrapped(found.choice, "  ")
        yield from (_wrapped(f"{it.formula}: {it.words}", "  - ") for it in found.wishes)
    if found.otherwise:
        yield f"\nOnce it is violated or cannot succeed, the planner takes on: {found.otherwise}"
    if found.horizons:
        heading = f"  {found.round.heading}"
        unit = "time" if found.horizons[0].seconds else "steps"
        yield f"\nThe best policy, within a horizon:\n{unit:>12}  no violation{heading}"
        for span in found.horizons:
            survival = _below_1(span.survival) or f"{span.survival:.6f}"
            yield f"{_length_of(span):>12}{survival:>14}{span.rounds:{len(heading)}.4g}"
        if found.round.definition and not has_rounds:
            yield _wrapped(found.round.definition, "  ")
    if found.notes:
        yield "\nNote:"
        yield from (_wrapped(note, "  - ") for note in found.notes)


def _length_of(span: Horizon) -> str:
    return duration_in_words(span.seconds) if span.seconds else f"{span.steps:,}"


def _probability(probability: float) -> str:
    if digits := _below_1(probability):
        return f"probability {digits}"
    return rating_in_words(probability, math.inf)


def _below_1(probability: float) -> str:
    """More digits, where the usual six would round away a risk that is then explained."""
    is_hidden = round(probability, 6) == 1 and probability < 1 - LEAST_RISK
    return probability_in_words(probability) if is_hidden else ""


def _wrapped(text: str, lead: str) -> str:
    indent = " " * len(lead)
    return fill(
        text,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
