"""`conform`: from its options to its report."""

from argparse import Namespace

from ltl_planner.cli.nodes import in_namespace, node_module
from ltl_planner.cli.output import Output, note
from ltl_planner.conformance.findings import WORDS, Findings, Grade, Rule
from ltl_planner.mission.mission import Mission

BROKEN, CUT_SHORT = 1, 3


def conform(mission: Mission, options: Namespace) -> Output:
    """Check the robot that answers in the namespace."""
    arguments = in_namespace(options.namespace, options.ros_arguments)
    if options.move:
        note("The robot will move to a place next to it, and back. Ctrl-C halts it.")
    findings, stop = node_module("conform").run(
        mission, arguments, lambda doing: note(f"... {doing}"), may_move=options.move
    )
    for warning in findings.warnings:
        note(f"warning: {warning}")
    output = report_of(findings)
    return Output(output.data, output.lines, 128 + stop) if stop else output


def report_of(findings: Findings) -> Output:
    """A line for each rule, and under it any cause and cure."""
    rules, lines = [], []
    for rule in Rule:
        grade, detail = findings[rule]
        rules.append({"rule": rule, "words": WORDS[rule], "result": grade, "detail": detail})
        label = "BROKEN" if grade is Grade.BROKEN else grade.replace("_", " ")
        lines.append(f"{label:<10} {rule:<18} {WORDS[rule]}")
        lines += [f"{'':<29} {detail[0].upper()}{detail[1:]}"] if detail else []
    counts = {grade: sum(findings[rule].grade is grade for rule in Rule) for grade in Grade}
    if findings.cut_short:
        lines.append(f"The check ended early: {findings.cut_short}")
    lines.append(
        ", ".join(f"{count} {grade.replace('_', ' ')}" for grade, count in counts.items()) + "."
    )
    data = {"rules": rules, "cut_short": findings.cut_short, "warnings": findings.warnings}
    code = BROKEN if counts[Grade.BROKEN] else CUT_SHORT if findings.cut_short else 0
    return Output(data, lines, code)
