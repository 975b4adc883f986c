"""The part of the check that moves the robot."""

import secrets

from ltl_planner.conformance.arrival import STILL_SECONDS, STOP_IT, watch_arrival
from ltl_planner.conformance.findings import OF_MOTION, CutShort, Rule
from ltl_planner.conformance.halting import halt_in_mid_move
from ltl_planner.conformance.probe import Probe, Refused
from ltl_planner.conformance.route import Move
from ltl_planner.conformance.track import Mark
from ltl_planner.robot.messages import Fault, Result
from ltl_planner.robot.procedures import Procedure

# A move may slip or fail, so each purpose gets so many.
TRIES = 5
UNKNOWN_MOVE = "no such move"
LONGEST_WAIT_SECONDS = 60.0
# A wait may seem so much of its time, as it is measured on another clock.
SHORTEST_SHARE = 0.9


def try_moves(probe: Probe) -> Procedure[None]:
    """Go to a neighbour, halt on the way from there, and come back."""
    if probe.topology.intended is None:
        probe.findings.skip("An mdp's actions do not say where they lead.", *OF_MOTION)
        yield from _try_unknown_move(probe)
        return
    yield from _rejoin(probe)
    for _ in range(TRIES):
        if probe.place == probe.route.home:
            yield from _make(probe, _onwards(probe))
    if probe.place == probe.route.home:
        raise CutShort(
            f"the robot answered {TRIES} moves with OK, and never left its place. Check that it "
            "drives, and that its pose follows."
        )
    yield from _try_unknown_move(probe)
    yield from _try_wait(probe)
    move = _onwards(probe)
    if answer := (yield from halt_in_mid_move(probe, move)):
        yield from _after(probe, move, answer)
    elif fault := (yield from probe.look_unless_lost()):
        # The protocol allows that of a localiser that speaks seldom.
        probe.findings.warnings.append(
            f"the robot stays where it was halted in mid-move, and a planner would pause: {fault}"
        )
        return
    yield from _go_home(probe)


def _onwards(probe: Probe) -> Move:
    if move := probe.route.onwards(probe.place):
        return move
    raise CutShort(
        f"the mission allows no move from {probe.topology.place_name(probe.place)} that has a way "
        "back. Put the robot where it has more room."
    )


def _make(probe: Probe, move: Move) -> Procedure[None]:
    yield from _after(probe, move, (yield from probe.move(move)))


def _after(probe: Probe, move: Move, answer: Result) -> Procedure[None]:
    answers = probe.witness.answers[answer.command_id]
    yield from watch_arrival(probe, move, answer)
    heard, mark = len(answers), Mark(probe.witness.track)
    was_repeated = yield from _try_repeating(probe, move, answer)
    yield from probe.look()
    # A robot may give its pose only with a result, so that this look is the first to tell.
    if (shift := mark.shift()) and was_repeated:
        probe.findings.broken(Rule.MOVE_REPEATED, _moved_again(str(shift), move))
    elif shift:
        raise probe.findings.fatal(
            Rule.MOVE_ENDS, f"the robot answered, and then {shift}. {STOP_IT}"
        )
    if (count := heard if was_repeated else len(answers)) > 1:
        probe.findings.broken(
            Rule.MOVE_ANSWERED,
            f'"{move.name}" was answered {count} times. The planner takes the first for the end '
            "of the move, so publish one result, once the move is over.",
        )
    yield from _rejoin(probe)


def _rejoin(probe: Probe) -> Procedure[None]:
    """A robot that stands between places drives to one."""
    if probe.gap is None:
        return
    try:
        move = probe.route.rejoin(probe.gap, probe.witness.steps.locator.way)
    except Fault as fault:
        raise CutShort(str(fault)) from None
    yield from watch_arrival(probe, move, (yield from probe.move(move)))


def _try_repeating(probe: Probe, move: Move, answer: Result) -> Procedure[bool]:
    """Say whether the command was sent again."""
    witness, findings, rule = probe.witness, probe.findings, Rule.MOVE_REPEATED
    if probe.topology.has_gaps:
        findings.skip("On a graph a move names its end, so it cannot be made twice.", rule)
        return False
    if findings.is_broken(Rule.MOVE_AT_REST):
        findings.skip("The robot did not stand where it answered.", rule)
        return False
    if findings.is_tried(rule) or not probe.route.again(probe.place, move.name):
        findings.skip("There was no room to make a move twice.", rule)
        return False
    mark = Mark(witness.track)
    witness.send_motion(answer.command_id, move.name)
    yield from probe.until(mark.shift, STILL_SECONDS, f'repeating "{move.name}" with its id')
    shift = mark.shift()
    findings.judge(rule, shift and _moved_again(str(shift), move))
    return True


def _moved_again(deed: str, move: Move) -> str:
    cure = "Keep the last move's id, and do not move for it again."
    return f'the robot {deed} as "{move.name}" was repeated. {cure}'


def _try_unknown_move(probe: Probe) -> Procedure[None]:
    witness, command_id, seconds = probe.witness, secrets.token_hex(8), probe.timeouts.move
    mark, answers = Mark(witness.track), witness.answers
    witness.send_motion(command_id, UNKNOWN_MOVE)
    what = f'sending the move "{UNKNOWN_MOVE}"'
    yield from probe.until(lambda: answers[command_id] or mark.shift(), seconds, what)
    answer, deed = witness.answer_to(command_id), None
    if shift := mark.shift():
        deed = str(shift)
    elif answer is None:
        deed = f"gave no answer in {seconds:g} s"
    elif answer.error is None:
        deed = "answered OK"
    elif answer.is_not_ready:
        raise Refused(UNKNOWN_MOVE, answer)
    cure = "Stay still, and answer with the level ERROR and the reason in its message."
    cause = deed and f'for the move "{UNKNOWN_MOVE}" the robot {deed}. {cure}'
    probe.findings.judge(Rule.UNKNOWN_MOVE, cause)
    yield from probe.look()
    yield from _rejoin(probe)


def _try_wait(probe: Probe) -> Procedure[None]:
    witness, findings, seconds = probe.witness, probe.findings, probe.topology.wait_seconds
    if seconds > LONGEST_WAIT_SECONDS:
        findings.skip(f"The mission's wait is over {LONGEST_WAIT_SECONDS:g} s.", Rule.WAIT)
        return
    if (move := probe.route.wait(probe.place)) is None:
        findings.skip("The mission does not allow the robot to wait where it stood.", Rule.WAIT)
        return
    mark, began = Mark(witness.track), probe.clock()
    halted = witness.answers[witness.last_id][-1].stamp
    try:
        answer = yield from probe.move(move)
    except Refused as refusal:
        if refusal.answer.is_not_ready:
            raise
        cause = f'the robot answered "{move.name}" with ERROR: {refusal.answer.error}'
        raise findings.fatal(
            Rule.WAIT, f"{cause.rstrip('.')}. Stand still, and answer OK."
        ) from None
    took = witness.answered_at[answer.command_id] - began
    if answer.seconds is not None:
        took = answer.seconds
    elif witness.ros_clock.is_simulated():
        took = (answer.stamp - halted) / 1e9
    if (shift := mark.shift()) or probe.place != move.way.origin:
        if probe.route.waits_may_slip:
            findings.skip("The robot slipped, as the mission's world allows.", Rule.WAIT)
        else:
            deed = shift or "left its place"
            findings.broken(Rule.WAIT, f'the robot {deed} in "{move.name}". Keep it still.')
    elif took < SHORTEST_SHARE * seconds and not findings.is_broken(Rule.VALUES):
        findings.broken(
            Rule.WAIT,
            f'"{move.name}" took {took:.2g} s, and the mission\'s wait is {seconds:g} s. Stand '
            "for that long, and answer then.",
        )
    else:
        findings.passed(Rule.WAIT)


def _go_home(probe: Probe) -> Procedure[None]:
    yield from _rejoin(probe)
    for _ in range(TRIES):
        if probe.place != probe.route.home and (move := probe.route.onwards(probe.place)):
            yield from _make(probe, move)
    if probe.place != probe.route.home:
        place = probe.topology.place_name(probe.place)
        probe.findings.warnings.append(f"the robot is at {place}, and not back where it began.")
