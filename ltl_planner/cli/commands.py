"""Each command: from its options to its output.

A command imports what it alone needs, so that `check` does not wait for the learners to load,
and the driver does not depend on the solver.
"""

import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ltl_planner.cli.nodes import node_module, run_in_words
from ltl_planner.cli.output import Output, note, rounded_down
from ltl_planner.common.errors import InputError, counted
from ltl_planner.common.files import FileKind, require_writable
from ltl_planner.common.signals import stop_requests
from ltl_planner.mission.mission import Mission, load_mission
from ltl_planner.policy.file import load_policy, save_policy

if TYPE_CHECKING:
    from ltl_planner.checking.mask import Mask

_OF_THE_FILE = "These figures rate the mission file's world. For a robot's own, see `certify`."


def _demo(options: Namespace) -> Output:
    from ltl_planner.cli.demo import demo

    return demo(is_quiet=options.json)


def _explain(options: Namespace) -> Output:
    from ltl_planner.cli.explaining import explanation_in_lines
    from ltl_planner.explaining.explanation import explain

    mission = _mission(options)
    found = explain(mission, horizon=options.horizon)
    lines = explanation_in_lines(found, finite=mission.formula.finite)
    return _about(mission, {**asdict(found), "warnings": mission.warnings}, list(lines))


def _learn(options: Namespace) -> Output:
    from ltl_planner.cli.learning import learn_with_progress, learned_in_words

    mission = _mission(options)
    require_writable(Path(options.out), FileKind.POLICY, keep=mission.files)
    old = load_policy(options.resume) if options.resume else None
    given = _given(options, "learner", "seed", "steps", "prior_weight", "sources")
    given |= _given(options, "pose_topic", "detections_topic", "until", "horizon", "confidence")
    with stop_requests() as stops:
        learned = learn_with_progress(mission, lambda: not stops, resume=old, **given)
        if stops and learned.steps == 0:  # Nothing was learned, so nothing is overwritten.
            raise KeyboardInterrupt
        save_policy(learned.policy, options.out)
    for warning in learned.warnings:
        note(f"warning: {warning}")
    if stops:
        note(f"Stopped by {stops[0].name}. To go on, add --resume {options.out}")
    keys = ("learner", "steps", "episodes", "seconds", "settled", "caveat")
    data = {key: getattr(learned, key) for key in keys}
    lines = [learned_in_words(learned)]
    if options.sources:
        data["given_steps"] = learned.given_steps
    if learned.low is not None:
        data |= {
            "estimate": learned.estimate,
            "low": learned.low,
            "reached": learned.low >= options.until,
        }
        lines.append(f"The bound is {rounded_down(learned.low)}, and {learned.conclusion}.")
    lines.append(f"Wrote {options.out}")
    return _about(mission, data, lines, 128 + stops[0] if stops else 0)


def _check(options: Namespace) -> Output:
    from ltl_planner.checking import exact
    from ltl_planner.checking.horizon import span_of
    from ltl_planner.cli.figures import figures_as_data, figures_in_lines

    mission = _mission(options)
    policy = load_policy(options.policy) if options.policy else None
    found = exact.check(mission, policy, horizon=options.horizon)
    lines = list(figures_in_lines(mission, found))
    if found.horizon_survival is not None:
        lines.append(
            f"Within {span_of(options.horizon, mission)}, {'this' if policy else 'the best'} "
            f"policy has no violation with probability {found.horizon_survival:.6f}, and is "
            f"expected to complete {found.horizon_rounds:.4g} rounds."
        )
    lines.append(_OF_THE_FILE)
    if found.refutation:
        note(f"warning: {options.policy}: {found.refutation}")
    return _about(mission, figures_as_data(found), lines)


def _certify(options: Namespace) -> Output:
    from ltl_planner.checking.certify import certify
    from ltl_planner.cli.certifying import certificate_in_lines

    mission, given = _mission(options), _given(options, "horizon", "confidence")
    found = certify(mission, load_policy(options.policy), logs=options.sources or (), **given)
    for warning in found.warnings:
        note(f"warning: {warning}")
    return _about(mission, asdict(found), list(certificate_in_lines(found, mission.prefer)))


def _solve(options: Namespace) -> Output:
    from ltl_planner.checking import exact
    from ltl_planner.checking.erring import true_chain
    from ltl_planner.cli.figures import figures_as_data, figures_in_lines

    mission = _mission(options)
    require_writable(Path(options.out), FileKind.POLICY, keep=mission.files)
    policy, best = exact.solve_and_rate(mission)
    save_policy(policy, options.out)
    found = best.figures(mission)
    if mission.priorities or mission.otherwise:
        fitted = policy.fitted(mission)
        found = exact.with_policy(found, mission, fitted, true_chain(mission, *fitted))
    lines = [*figures_in_lines(mission, found), f"Wrote {options.out}"]
    return _about(mission, figures_as_data(found), lines)


def _trial(options: Namespace) -> Output:
    from ltl_planner.checking.trial import trial

    mission = _mission(options)
    given = _given(options, "episodes", "horizon", "seed", "log")
    found = trial(mission, load_policy(options.policy), **given)
    lines = [
        f"{found.successes:,} of {counted(found.episodes, 'episode')} succeeded: a rate from "
        f"{found.low:.3f} to {found.high:.3f}, with 95% confidence."
    ]
    if found.cut_off:
        lines.append(f"{found.cut_off:,} more stayed open; a longer --horizon may tell more.")
    return _about(mission, asdict(found), lines)


def _report(options: Namespace) -> Output:
    try:
        from ltl_planner.report.page import write_report
    except ModuleNotFoundError as error:  # rosdep cannot install igraph.
        raise InputError(
            f"`report` needs the library {error.name}. Run `{sys.executable} -m pip install "
            f"{error.name}`, or see docs/install.md for a ROS 2 workspace."
        ) from None

    mission = _mission(options)
    policy = load_policy(options.policy) if options.policy else None
    page = write_report(mission, policy, out=options.out, log=options.log)
    return _about(mission, {"page": str(page)}, [f"Wrote {page}"])


def _export(options: Namespace) -> Output:
    from ltl_planner.checking.export import export
    from ltl_planner.checking.mask import export_mask, names_a_mask

    mission = _mission(options)
    policy = load_policy(options.policy) if options.policy else None
    if names_a_mask(options.out):
        return _about_mask(mission, export_mask(mission, policy, Path(options.out)))
    paths = [str(path) for path in export(mission, policy, out=options.out)]
    keys = ["model", "properties"] if len(paths) == 2 else ["file"]
    return _about(mission, dict(zip(keys, paths, strict=True)), [f"Wrote {' and '.join(paths)}"])


def _about_mask(mission: Mission, mask: "Mask") -> Output:
    for warning in mask.warnings:
        note(f"warning: {mission.path}: {warning}")
    lines = [
        f"In the mask, as forbidden at all times: {', '.join(mask.masked) or 'nothing'}",
        f"Left to the driver, as forbidden at times: {', '.join(mask.left_to_driver) or 'nothing'}",
        f"Wrote {mask.file} and {mask.image}",
    ]
    return _about(mission, asdict(mask) | {"file": str(mask.file), "image": str(mask.image)}, lines)


def _gazebo(options: Namespace) -> Output:
    from ltl_planner.cli.gazebo import gazebo

    mission = _mission(options)
    output = gazebo(mission, options)
    return _about(mission, output.data, output.lines, output.exit_code)


def _conform(options: Namespace) -> Output:
    from ltl_planner.cli.conforming import conform

    mission = _mission(options)
    output = conform(mission, options)
    return _about(mission, output.data, output.lines, output.exit_code)


def _request(options: Namespace) -> Output:
    from ltl_planner.cli.requesting import request

    return request(options)


def _node(options: Namespace) -> Output:
    data = node_module(options.name).run(options.ros_arguments)
    return Output(data, [run_in_words(data)] if data else [], int("failed" in data))


def _mission(options: Namespace) -> Mission:
    mission = load_mission(options.mission)
    for warning in mission.warnings:
        note(f"warning: {warning}")
    return mission


def _given(options: Namespace, *flags: str) -> dict[str, Any]:
    return {flag: value for flag in flags if (value := getattr(options, flag)) is not None}


def _about(mission: Mission, data: dict[str, Any], lines: list[str], exit_code: int = 0) -> Output:
    """Every command echoes the formula as it was read."""
    formula = mission.formula
    return Output({"formula": formula.text, **data}, [f"Formula: {formula}", *lines], exit_code)


COMMANDS: dict[str, Callable[[Namespace], Output]] = {
    "demo": _demo,
    "explain": _explain,
    "learn": _learn,
    "check": _check,
    "certify": _certify,
    "solve": _solve,
    "trial": _trial,
    "report": _report,
    "export": _export,
    "gazebo": _gazebo,
    "conform": _conform,
    "request": _request,
    "node": _node,
}
