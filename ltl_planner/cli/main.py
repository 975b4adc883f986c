"""`ltl-planner`, and the executables for `ros2 run`."""

import atexit
import gc
import json
import math
import os
import sys
from collections.abc import Sequence

from ltl_planner.cli.arguments import parse
from ltl_planner.common.errors import InputError, TooLargeError
from ltl_planner.common.imports import ignoring_working_folder

BAD_INPUT = 2
INTERRUPTED = 130
OBJECTS_BETWEEN_COLLECTIONS = 100_000


@ignoring_working_folder()
def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit code."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # BLAS threads gain nothing on vectors this short, and on a busy robot they cost much.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Numba and SciPy make so many objects that to search them for garbage is much of a short run.
    atexit.register(gc.freeze)
    if arguments[:1] not in (["node"], ["conform"]):  # A node is better off with short pauses.
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        options = parse(arguments)
        # Imported late, so that --help need not wait for Numba and SciPy.
        from ltl_planner.cli.commands import COMMANDS
        from ltl_planner.cli.output import note_compilation
        from ltl_planner.kernels.compiled import on_compiling

        with on_compiling(note_compilation):
            output = COMMANDS[options.command](options)
    except InputError as error:
        mission = isinstance(error, TooLargeError) and getattr(options, "mission", None)
        message = f"{mission}: {error}" if mission else str(error)
        print(f"error: {message}", file=sys.stderr)
        if "--json" in arguments:
            print(json.dumps({"error": message}))
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    if options.json:
        data = {key: None if value == math.inf else value for key, value in output.data.items()}
        _say(json.dumps(data))
    elif output.lines:
        _say("\n".join(output.lines))
    return output.exit_code


def _say(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # The reader has gone. Python would flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def planner() -> int:
    """`ros2 run ltl_planner planner`."""
    return main(["node", "planner", *sys.argv[1:]])


def sim() -> int:
    """`ros2 run ltl_planner sim`."""
    return main(["node", "sim", *sys.argv[1:]])


def driver() -> int:
    """`ros2 run ltl_planner driver`."""
    return main(["node", "driver", *sys.argv[1:]])


def gazebo_bridge() -> int:
    """`ros2 run ltl_planner gazebo_bridge`."""
    return main(["node", "gazebo_bridge", *sys.argv[1:]])
