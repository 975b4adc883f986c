"""Reads `robot: errors` and `robot: confidence`."""

from collections.abc import Collection, Mapping

from ltl_planner.common.errors import suggest
from ltl_planner.mission.document import Entry
from ltl_planner.worlds.looks import Errors, frames_needed

DEFAULT_CONFIDENCE = 0.9999
MOST_CONFIDENCE = 1 - 1e-12
MAX_FRAMES = 1000  # for a look, on average
MAX_ERRING = 8


def read_confidence(robot: Mapping[str, Entry]) -> float:
    """At which a look ends."""
    if (entry := robot.get("confidence")) is None:
        return DEFAULT_CONFIDENCE
    if not 0.5 < (confidence := entry.number()) <= MOST_CONFIDENCE:
        raise entry.error(
            f"{entry.key} is {entry.text()}. Give a probability above 0.5, with at most 12 nines."
        )
    return confidence


def read_errors(entry: Entry, detected: Collection[str], confidence: float) -> dict[str, Errors]:
    """Those of each proposition that errs, in order of name."""
    errors = {}
    for name, item in sorted(entry.mapping().items()):
        if name not in detected:
            raise item.error(
                f'"{name}" is no label or fact that the detector reports. {suggest(name, detected)}'
            )
        given = item.fields(optional=Errors._fields)
        rates = Errors(**{key: it.probability() for key, it in given.items()})
        if sum(rates) >= 1 or frames_needed(rates, confidence) > MAX_FRAMES:
            raise item.error(
                f'a detector that misses "{name}" in {rates.miss:.0%} of its frames and has false '
                f"alarms in {rates.false_alarm:.0%} says too little for a look of {MAX_FRAMES:,} "
                "frames. Check the two rates, or lower the confidence."
            )
        if any(rates):
            errors[name] = rates
    if len(errors) > MAX_ERRING:
        raise entry.error(
            f"{len(errors)} propositions err, and the limit is {MAX_ERRING}. List fewer."
        )
    return errors
