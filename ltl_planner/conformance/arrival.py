"""What a robot does after it has answered a move, while no next command comes."""

import math

from ltl_planner.conformance.findings import Rule
from ltl_planner.conformance.probe import Probe
from ltl_planner.conformance.route import Move
from ltl_planner.conformance.track import Mark
from ltl_planner.drivers.steering import angle_between
from ltl_planner.executive.locator import AT_REST
from ltl_planner.robot.geometry import in_words, stands_at
from ltl_planner.robot.messages import Pose, Result
from ltl_planner.robot.procedures import Procedure
from ltl_planner.robot.way import LEEWAY_METRES, Way

# A robot stands once it has not moved for so long. AMCL is silent for a second at 0.25 m/s.
STILL_SECONDS = 2.0
# Twice Nav2's default yaw_goal_tolerance.
YAW_RADIANS = 0.5
STOP_IT = "Stop it at the end of each move, since a planner that is killed sends no HALT."
NO_POSES = "No pose came, so the robot's motion cannot be seen."


def watch_arrival(probe: Probe, move: Move, answer: Result) -> Procedure[None]:
    """Send nothing until the robot stands, and judge how it came to."""
    witness, findings, topology = probe.witness, probe.findings, probe.topology
    if not witness.poses.poses:
        findings.skip(NO_POSES, Rule.MOVE_POSE, Rule.MOVE_AT_REST, Rule.MOVE_ENDS)
        return
    may_roll = topology.has_gaps and not topology.is_stop(probe.place) and bool(answer.state)
    yield from _until_standing(probe, move.way, may_roll=may_roll)
    if may_roll:
        findings.skip("No move ended at a place that the mission names.", Rule.MOVE_AT_REST)
    else:
        findings.judge(Rule.MOVE_AT_REST, _unrest(probe, answer))
    _judge_end(probe, move, answer, may_roll=may_roll)


def _until_standing(probe: Probe, way: Way, *, may_roll: bool) -> Procedure[None]:
    poses, topology, nearest = probe.witness.poses.poses, probe.topology, math.inf

    def is_leaving() -> bool:
        nonlocal nearest
        nearest = min(nearest, away := math.dist(poses[-1].position, way.end))
        return away > nearest + topology.place_width / 2

    began = probe.clock()
    while True:
        mark = Mark(probe.witness.track)
        if (yield from probe.until(is_leaving, STILL_SECONDS, "watching whether the robot stands")):
            break
        # A localiser that speaks seldom hides a slow roll.
        is_due = may_roll and not stands_at(topology, poses[-1].position, probe.place)
        if not mark.shift() and not (is_due and probe.clock() < began + probe.timeouts.sense):
            return
        if probe.clock() >= began + probe.timeouts.move:
            break
    raise probe.findings.fatal(
        Rule.MOVE_ENDS,
        f"the robot answered, and went on moving, to {in_words(poses[-1].position)}. {STOP_IT}",
    )


def _is_current(pose: Pose, answer: Result) -> bool:
    """The last pose of a localiser that speaks seldom may be from well before the end."""
    return pose.stamp >= answer.stamp - AT_REST


def _unrest(probe: Probe, answer: Result) -> str | None:
    track, yaw = probe.witness.track, probe.topology.yaw(probe.place)
    if shift := track.shift_from(track.first_since(answer.stamp)):
        return (
            f"the robot {shift} after the stamp of its result. Answer once it stands, and stamp "
            "the result then."
        )
    # A simulator that gives `seconds` has no heading, and a failed step turns nowhere.
    is_turned = answer.seconds is None and not answer.has_failed
    if yaw is not None and is_turned and _is_current(probe.witness.poses.poses[-1], answer):
        heading = probe.witness.poses.poses[-1].heading
        if not (math.isfinite(heading) and abs(angle_between(heading, yaw)) <= YAW_RADIANS):
            return (
                f"the robot faces {heading:.2f} rad at {probe.topology.place_name(probe.place)}, "
                f"whose yaw is {yaw:.2f}. Turn it to the place's yaw before it answers."
            )
    return None


def _judge_end(probe: Probe, move: Move, answer: Result, *, may_roll: bool) -> None:
    findings, topology, poses = probe.findings, probe.topology, probe.witness.poses
    name, last = topology.place_name(probe.place), poses.poses[-1]
    first: Pose = poses.first_since(answer.stamp) or last
    is_known = topology.has_gaps and _is_current(last, answer)  # A cell was read from the pose.
    is_there = not is_known or stands_at(topology, last.position, probe.place)
    stay = Way(topology, probe.place, probe.place)
    if (topology.has_gaps and not stay.passes(first.position)) or not (is_there or may_roll):
        allowance = f", or rolls within {LEEWAY_METRES:g} m of it" if may_roll else ""
        raise findings.fatal(
            Rule.MOVE_POSE,
            f"motion_result says that the robot is at {name}, but its pose was "
            f"{in_words(first.position)}. Answer only once it is there{allowance}.",
        )
    if answer.position and math.dist(answer.position, first.position) > topology.place_width / 2:
        raise findings.fatal(
            Rule.MOVE_POSE,
            f"motion_result has x and y {in_words(answer.position)}, but the pose was "
            f"{in_words(first.position)}. Give them in the mission's frame, or leave them out.",
        )
    meant = topology.place_name(move.way.target)
    slip = f'"{move.name}" ended at {name}, and not at {meant}. A planner would learn that.'
    findings.passed(Rule.MOVE_POSE, "" if name == meant else slip)
    if not is_there:
        raise findings.fatal(
            Rule.MOVE_ENDS,
            f"the robot answered on its way to {name}, and stopped at {in_words(last.position)}. "
            "If no command follows, let it roll on to the waypoint, and stop it there.",
        )
    findings.passed(Rule.MOVE_ENDS)
