"""A certificate, in words."""

from collections.abc import Iterator, Sequence

from ltl_planner.checking.certify import Certificate
from ltl_planner.cli.output import rounded_down
from ltl_planner.common.errors import counted
from ltl_planner.evidence.trail import Source

_WHOSE = {
    Source.ROBOT: "real {}",
    Source.SIMULATED_ROBOT: "{} of a simulated robot",
    Source.SIMULATOR: "{} that no robot is known to have taken, but the simulator",
}


def certificate_in_lines(found: Certificate, wishes: Sequence[str] = ()) -> Iterator[str]:
    """Each bound, with all that it rests on."""
    confidence = f"with {100 * found.confidence:g}% confidence"
    count, noun = counted(found.steps, "step").split()
    yield f"The chance that this policy {found.claim}"
    yield (
        f"  is at least {rounded_down(found.low)}, {confidence}, from {count} "
        f"{_WHOSE[Source(found.source)].format(noun)}."
    )
    yield f"  In the counted world it is {found.estimate:.3f}."
    for wish, chance in zip(wishes, found.preferred, strict=False):
        yield f"  There the wish {wish} holds with {chance:.3f}, which is no bound."
    yield "That bound is Bayesian. It assumes:"
    yield from (f"  {assumption}" for assumption in found.assumptions)
    if found.runs and found.runs_low is not None:
        yield (
            f"{found.successes:,} of {counted(found.runs, 'whole run')} succeeded, so by those the "
            f"chance is at least {rounded_down(found.runs_low)}, {confidence}."
        )
        yield "  That assumes only that runs are independent, and holds however often you look."
    if found.broken_off:
        yield f"Broken off, or too short to tell: {counted(found.broken_off, 'run')}."
    if found.doubts:
        yield "More tries would raise the bound most for:"
    for doubt in found.doubts:
        what = f'"{doubt.move}" from' if doubt.move else "what is seen at"
        tries = "1 try" if doubt.tries == 1 else f"{doubt.tries:,} tries"
        yield f"  {what} {doubt.place}: {tries}, which costs about {doubt.cost:.3f}"
