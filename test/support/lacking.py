"""Runs the product in a Python that lacks some packages."""

import subprocess
import sys

MAIN = "from ltl_planner.cli.main import main; sys.exit(main())"


def run_without(modules, *arguments, code=MAIN):
    blocking = f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
    command = [sys.executable, "-c", blocking + code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)
