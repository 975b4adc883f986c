"""An explanation as lines for a terminal."""

from collections.abc import Iterator
from textwrap import fill

from ltl_planner.cli.output import rating_in_words
from ltl_planner.report.explanation import Explanation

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
    counted = (f"{size:,} {noun}{'' if size == 1 else 's'}" for noun, size in sizes.items())
    yield f"\nAutomaton: {', '.join(counted)}"
    if found.best_probability is not None and found.best_rounds is not None:
        yield f"Best possible: {rating_in_words(found.best_probability, found.best_rounds)}"
    if found.reasons:
        yield "\nWhy it is below 1:"
        yield from (_wrapped(reason.words, "  - ") for reason in found.reasons)
    if found.horizons:
        yield "\nThe best policy, within a horizon:\n       steps  no violation  rounds expected"
        for horizon in found.horizons:
            yield f"{horizon.steps:12,}{horizon.survival:14.6f}{horizon.rounds:17.4g}"
    if found.notes:
        yield "\nNote:"
        yield from (_wrapped(note, "  - ") for note in found.notes)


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
