"""Whether the values of a `motion_result` are well-formed."""

import math
from collections.abc import Mapping

from ltl_planner.common.errors import suggest
from ltl_planner.executive.labelling import Labelling
from ltl_planner.executive.timekeeper import require_duration
from ltl_planner.robot.messages import Fault, Result

# The level that goes with each outcome.
LEVELS = {"failed": "OK", "not_ready": "ERROR", "blocked": "ERROR"}


def require_well_formed(result: Result, values: Mapping[str, str], labelling: Labelling) -> None:
    """`values` are as they were sent, since a `Result` drops what it cannot read."""
    require_duration(result)
    labelling.place_named_by(result)
    if (outcome := values.get("outcome")) is not None:
        if outcome not in LEVELS:
            hint = suggest(outcome, LEVELS)
            raise Fault(f'motion_result has the unknown outcome "{outcome}". {hint}')
        if LEVELS[outcome] != ("OK" if result.error is None else "ERROR"):
            raise Fault(
                f'motion_result has the outcome "{outcome}" with the wrong level. Give it the '
                f"level {LEVELS[outcome]}."
            )
    if values.keys() & {"x", "y"} and not (result.position and math.isfinite(sum(result.position))):
        raise Fault(
            'the values "x" and "y" of motion_result are not two finite numbers. Give both, in '
            "metres, or neither."
        )
