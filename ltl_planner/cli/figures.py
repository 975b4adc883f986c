"""The figures of `check` and `solve`, for people and for programs."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ltl_planner.checking.exact import NOT_PROVED, Figures
from ltl_planner.cli.output import rating_in_words, times_in_words
from ltl_planner.mission.mission import Mission


def figures_as_data(found: Figures) -> dict[str, Any]:
    """A time that does not apply is null. Any other such figure is left out."""
    kept = ["best_seconds", "best_lap_seconds"]
    kept += ["seconds", "lap_seconds"] * (found.probability is not None)
    return {key: it for key, it in asdict(found).items() if it is not None or key in kept}


def figures_in_lines(mission: Mission, found: Figures) -> Iterator[str]:
    rating = rating_in_words(found.best_probability, found.best_rounds)
    yield f"Best possible: {rating}{times_in_words(found.best_seconds, found.best_lap_seconds)}"
    if found.probability is not None and found.rounds is not None:
        rating = rating_in_words(found.probability, found.rounds)
        yield f"This policy:   {rating}{times_in_words(found.seconds, found.lap_seconds)}"
    if found.lap_risk:
        yield f"  A lap has a violation with probability {found.lap_risk:.6f}."
    meanwhile = ", while nothing is violated" if found.lap_risk else ""
    for wish, chance in zip(mission.prefer, found.preferred or (), strict=False):
        yield f"  The wish {wish} holds with probability {chance:.6f}{meanwhile}."
    if mission.otherwise and found.otherwise_probability is not None:
        yield (
            f"  If it fails, {mission.otherwise.text} is then done with probability "
            f"{found.otherwise_probability:.6f}."
        )
    if not found.proved_shortest:
        yield NOT_PROVED
