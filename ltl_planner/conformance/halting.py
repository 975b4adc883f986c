"""HALT in the middle of a move."""

import math

from ltl_planner.conformance.arrival import NO_POSES, STILL_SECONDS
from ltl_planner.conformance.findings import Rule
from ltl_planner.conformance.probe import Probe
from ltl_planner.conformance.route import Move
from ltl_planner.conformance.track import Mark
from ltl_planner.robot.messages import Phase, Result
from ltl_planner.robot.procedures import Procedure

# From HALT until the robot stands, with its reaction and its braking.
STOPPING_SECONDS = 2.0
# A robot that stops so near to a move's end may as well have finished the move.
ARRIVED_METRES = 0.3
_RULES = Rule.HALT_STOPS, Rule.HALT_AT_REST


def halt_in_mid_move(probe: Probe, move: Move) -> Procedure[Result | None]:
    """Halt the robot as soon as it is seen to drive. If the move is over first, give its answer."""
    witness, findings = probe.witness, probe.findings
    mark, moving = Mark(witness.track), probe.move(move)
    while True:
        try:
            yield next(moving)
        except StopIteration as end:
            over = "The move was over before the robot was seen on its way."
            findings.skip(over if witness.poses.poses else NO_POSES, *_RULES)
            answer: Result = end.value
            return answer
        is_under_way = witness.last_id == witness.move_id and not witness.answers[witness.move_id]
        if is_under_way and (shift := mark.shift()) and shift.is_drive and _has_room(probe, move):
            break
    yield from _halt(probe, move)
    return None


def _has_room(probe: Probe, move: Move) -> bool:
    poses = probe.witness.poses.poses
    return bool(poses) and math.dist(poses[-1].position, move.way.end) > ARRIVED_METRES


def _halt(probe: Probe, move: Move) -> Procedure[None]:
    witness, findings, track = probe.witness, probe.findings, probe.witness.track
    due = (witness.ros_clock.now() or track.poses[-1].stamp) + round(STOPPING_SECONDS * 1e9)
    deadline = probe.clock() + probe.timeouts.move
    for waiting in witness.steps.halt((Phase.HALTING, "halting the robot in mid-move")):
        if witness.answers[witness.last_id] or probe.clock() >= deadline:
            break
        yield waiting
    answer = probe.require_halted(witness.answer_to(witness.last_id))
    while probe.clock() < deadline:
        mark = Mark(track)
        yield from probe.until(lambda: False, STILL_SECONDS, "watching whether the robot stands")
        if not mark.shift():
            break
    if shift := track.shift_from(track.first_since(due)):
        findings.broken(
            Rule.HALT_STOPS,
            f"the robot still {shift} from {STOPPING_SECONDS:g} s after HALT on. Drop the move "
            "as HALT comes, and brake.",
        )
    elif _has_room(probe, move):
        findings.passed(Rule.HALT_STOPS)
    else:
        findings.skip("The move was too short to tell a halt from an arrival.", Rule.HALT_STOPS)
    shift = track.shift_from(track.first_since(answer.stamp))
    cure = "Answer once it stands, and stamp the result then."
    findings.judge(Rule.HALT_AT_REST, shift and f"the robot {shift} after it answered HALT. {cure}")
    witness.steps.end_watch()
