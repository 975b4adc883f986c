"""`request`: from its options to its verdict."""

import secrets
from argparse import Namespace

from ltl_planner.cli.nodes import in_namespace, node_module
from ltl_planner.cli.output import Output, note
from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import InputError, counted
from ltl_planner.robot.requests import CANCEL, Ending

EXIT_CODES = {
    Ending.ACCOMPLISHED: 0,
    Ending.VIOLATED: 1,
    Ending.REFUSED: 2,
    Ending.IMPOSSIBLE: 3,
    Ending.CANCELLED: 4,
}


def request(options: Namespace) -> Output:
    """Progress goes to standard error."""
    formula, name = options.formula.strip(), options.id or f"cli-{secrets.token_hex(4)}"
    if formula == CANCEL or not "".join((formula + name).split()).isprintable():
        raise InputError("that is no formula. Give one such as 'F lab'. Ctrl-C cancels it.")
    said = ""

    def show(message: str, status: dict[str, str]) -> None:
        nonlocal said
        if (line := _progress(name, message, status)) and line != said:
            note(f"... {(said := line)}")

    arguments = in_namespace(options.namespace, options.ros_arguments)
    caller = node_module("request")
    asked = caller.Request(name, formula, options.planner, is_new=not options.id)
    outcome = caller.run(asked, options.timeout, arguments, show)
    data = {"id": name, "formula": formula, "verdict": outcome.verdict, "message": outcome.message}
    line = f"{outcome.verdict}: {outcome.message}" + "." * (outcome.message[-1:] not in ".?")
    return Output(data, [line], EXIT_CODES[outcome.verdict])


def _progress(name: str, message: str, status: dict[str, str]) -> str:
    if status.get("phase") == "paused":
        return f"the planner is paused: {message}"
    if status.get("request") == name and status["probability"]:
        if (chance := float(status["probability"])) == 0:
            return f"at {status['state']}: {message}"
        left = duration_in_words(float(status["seconds"]))
        return f"at {status['state']}: about {left} to go, with probability {chance:.3g}"
    if status.get("request") not in (None, "", name):
        return f"the planner has {counted(int(status['waiting']) + 1, 'request')} in hand"
    return ""
