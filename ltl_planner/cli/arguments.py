"""The commands and their flags."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from ltl_planner import __version__
from ltl_planner.common.errors import InputError

NODES = ("planner", "sim", "driver", "gazebo_bridge")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """The options. All from `--ros-args` on is left to ROS, as `ros_arguments`."""
    arguments = list(arguments) or ["--help"]
    is_for_ros = arguments[0] in ("node", "conform", "request") and "--ros-args" in arguments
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

    def horizon(sub: argparse.ArgumentParser, meaning: str) -> None:
        meaning += "; or a duration, such as 8h"
        sub.add_argument("--horizon", type=_steps_or_duration, metavar="N", help=meaning)

    def prior_weight(sub: argparse.ArgumentParser) -> None:
        meaning = "fine-tune: what the old policy saw of each thing is worth at most W observations"
        sub.add_argument("--prior-weight", type=_positive_number, metavar="W", help=meaning)

    def sources(sub: argparse.ArgumentParser, name: str, meaning: str) -> None:
        kind: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": name}
        sub.add_argument("--from", dest="sources", help=meaning, **kind)

    def confidence(sub: argparse.ArgumentParser) -> None:
        meaning = "of the bound (default 0.95)"
        sub.add_argument("--confidence", type=_positive_number, metavar="C", help=meaning)

    def log(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--log", metavar="FILE", help="append each step to this file")

    command("demo", "Learn the survey mission, rate it, and run it over ROS 2.", mission=False)

    explain = command("explain", "Put the mission in words, and say what stands in its way.")
    horizon(explain, "give the best policy's survival and rounds within so many steps")

    learn = command("learn", "Learn a policy in the mission's own world.")
    learn.add_argument("--out", required=True, metavar="POLICY", help="the file to write")
    learn.add_argument("--learner", metavar="L", help="model (the default), q or paper")
    number(learn, "--seed", "the same seed gives the same policy (default 0)")
    number(learn, "--steps", "take so many steps; without it, learning stops by itself")
    learn.add_argument("--resume", metavar="POLICY", help="go on from what this policy learned")
    prior_weight(learn)
    sources(learn, "SOURCE", "count the steps of logs and bags, and take only the --steps given")
    learn.add_argument("--pose-topic", metavar="TOPIC", help="the bags' poses")
    learn.add_argument("--detections-topic", metavar="TOPIC", help="the bags' detections")
    meaning = "go on until the bound of `certify` is at least P, or cannot be"
    learn.add_argument("--until", type=_positive_number, metavar="P", help=meaning)
    horizon(learn, "the steps that this bound is about")
    confidence(learn)

    certify = command("certify", "Bound a policy's chance from the steps that were really taken.")
    certify.add_argument("policy", metavar="POLICY", help="the policy to rate")
    sources(certify, "LOG", "also count the steps and the runs of these logs")
    horizon(certify, "rate an endless mission by no violation within so many steps")
    confidence(certify)

    check = command("check", "Give the best figures, and a policy's, in the mission file's world.")
    check.add_argument("policy", nargs="?", metavar="POLICY", help="a policy to rate")
    horizon(check, "also give survival and rounds within so many steps")

    solve = command("solve", "Compute the exact best policy for a world that is known.")
    solve.add_argument("--out", required=True, metavar="POLICY", help="the file to write")

    trial = command("trial", "Run a frozen policy, and give its success rate.")
    trial.add_argument("policy", metavar="POLICY", help="the policy to run")
    number(trial, "--episodes", "how many to run (default 1000)")
    horizon(trial, "the most steps in each (default 1000)")
    number(trial, "--seed", "seeds the world (default 0)")
    log(trial)

    report = command("report", "Write one HTML page that shows the mission and a policy.")
    report.add_argument("policy", nargs="?", metavar="POLICY", help="by default, the best one")
    report.add_argument("--out", required=True, metavar="FILE", help="the page to write")
    report.add_argument("--from", dest="log", metavar="LOG", help="play this log's run")

    export = command("export", "Write a model for PRISM and Storm, or a graph or a mask for Nav2.")
    export.add_argument("policy", nargs="?", metavar="POLICY", help="a policy to follow")
    kinds = "FILE.prism, a route graph FILE.geojson, or a keep-out mask FILE.yaml"
    export.add_argument("--out", required=True, metavar="FILE", help=kinds)

    gazebo = command("gazebo", "Learn the mission in Gazebo, or execute a policy there.")
    gazebo.add_argument("--out", metavar="POLICY", help="learn, and write this file")
    gazebo.add_argument("--policy", metavar="POLICY", help="execute it; with --out, go on from it")
    number(gazebo, "--steps", "take so many steps; without it, learning stops by itself")
    number(gazebo, "--rounds", "execute so many rounds (default 5)")
    number(gazebo, "--seed", "seeds the world and the learner (default 0)")
    prior_weight(gazebo)
    log(gazebo)
    number(gazebo, "--workers", "learn in so many Gazebos at once, which pool their steps")
    gazebo.add_argument("--gui", action="store_true", help="show Gazebo's window, in real time")

    conform = command("conform", "Say which rules of the step protocol a running robot breaks.")
    conform.usage = "%(prog)s MISSION [--move] [--namespace NAME] [--json] [--ros-args ...]"
    conform.add_argument("--move", action="store_true", help="let it drive the robot, nearby")
    conform.add_argument("--namespace", metavar="NAME", help="the robot's ROS namespace")

    request = command("request", "Have a serving planner do a finite mission.", mission=False)
    request.add_argument("formula", metavar="FORMULA", help="such as 'F lab'; Ctrl-C cancels it")
    request.add_argument("--id", metavar="ID", help="the request's; by default a new one")
    request.add_argument("--namespace", metavar="NAME", help="the robot's ROS namespace")
    request.add_argument("--planner", default="planner", metavar="NODE", help="that node's name")
    meaning = "give up once no planner has served for so many seconds (default 60)"
    request.add_argument("--timeout", type=_positive_number, default=60, metavar="S", help=meaning)

    node = command("node", "Start one ROS 2 node.", mission=False)
    node.usage = "%(prog)s NAME [--json] --ros-args -p mission:=FILE ..."
    node.add_argument("name", choices=NODES, metavar="NAME", help=", ".join(NODES))
    return parser


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _positive_number(text: str) -> float:
    if not 0 < (value := _number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f'"{text}" is no number above 0')
    return value


def _steps_or_duration(text: str) -> int | str:
    return text if re.match(r"[\d.]+ *[a-zA-Z]+$", text) else _whole_number(text)


def _whole_number(text: str) -> int:
    """Also takes `1e6`."""
    value = _number(text)
    if value < 0 or not value.is_integer():
        raise argparse.ArgumentTypeError(f'"{text}" is no whole number of 0 or more')
    return int(value)
