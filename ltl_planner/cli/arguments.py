"""The commands and their flags."""

import argparse
from collections.abc import Sequence
from typing import NoReturn

from ltl_planner import __version__
from ltl_planner.errors import InputError

NODES = ("planner", "sim")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """The options. All from `--ros-args` on is left to ROS, as `ros_arguments`."""
    arguments = list(arguments) or ["--help"]
    is_for_ros = arguments[:1] == ["node"] and "--ros-args" in arguments
    cut = arguments.index("--ros-args") if is_for_ros else len(arguments)
    options = _parser().parse_args(arguments[:cut])
    options.ros_arguments = arguments[cut:]
    return options


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ltl-planner",
        description="Learn and execute robot missions written in linear temporal logic.",
        epilog="New here? Start with `ltl-planner demo`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, job: str, *, mission: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=job, description=job, allow_abbrev=False)
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        if mission:
            sub.add_argument("mission", metavar="MISSION", help="a mission file")
        return sub

    def number(sub: argparse.ArgumentParser, flag: str, meaning: str) -> None:
        sub.add_argument(flag, type=_whole_number, metavar="N", help=meaning)

    command("demo", "Learn the survey mission, rate it, and run it over ROS 2.", mission=False)

    learn = command("learn", "Learn a policy in the mission's own world.")
    learn.add_argument("--out", required=True, metavar="POLICY", help="the file to write")
    learn.add_argument("--learner", metavar="L", help="model (the default) or paper")
    number(learn, "--seed", "the same seed gives the same policy (default 0)")
    number(learn, "--steps", "take so many steps; without it, learning stops by itself")
    learn.add_argument("--resume", metavar="POLICY", help="go on from what this policy learned")

    check = command("check", "Give the exact best figures, and a policy's.")
    check.add_argument("policy", nargs="?", metavar="POLICY", help="a policy to rate")
    number(check, "--horizon", "also give survival and rounds within so many steps")

    solve = command("solve", "Compute the exact best policy for a world that is known.")
    solve.add_argument("--out", required=True, metavar="POLICY", help="the file to write")

    trial = command("trial", "Run a frozen policy, and give its success rate.")
    trial.add_argument("policy", metavar="POLICY", help="the policy to run")
    number(trial, "--episodes", "how many to run (default 1000)")
    number(trial, "--horizon", "the most steps in each (default 1000)")
    number(trial, "--seed", "seeds the world (default 0)")

    export = command("export", "Write the world, or a policy's chain, for PRISM and Storm.")
    export.add_argument("policy", nargs="?", metavar="POLICY", help="a policy to follow")
    export.add_argument("--out", required=True, metavar="FILE.prism", help="the file to write")

    node = command("node", "Start one ROS 2 node.", mission=False)
    node.usage = "%(prog)s NAME [--json] --ros-args -p mission:=FILE ..."
    node.add_argument("name", choices=NODES, metavar="NAME", help=" or ".join(NODES))
    return parser


def _whole_number(text: str) -> int:
    """Also takes `1e6`."""
    try:
        value = float(text)
    except ValueError:
        value = -1.0
    if value < 0 or not value.is_integer():
        raise argparse.ArgumentTypeError(f'"{text}" is no whole number of 0 or more')
    return int(value)
