"""The rules of the step protocol, and what is known of each."""

from typing import NamedTuple

from ltl_planner.common.word import Word


class Rule(Word):
    """In the order of the report."""

    TOPICS = "topics"
    HALT = "halt"
    HALT_REPEATED = "halt_repeated"
    STAMPS = "stamps"
    VALUES = "values"
    POSE = "pose"
    DETECTIONS_FRESH = "detections_fresh"
    DETECTIONS_FORMAT = "detections_format"
    SCORES = "scores"
    MOVE_ANSWERED = "move_answered"
    MOVE_POSE = "move_pose"
    MOVE_AT_REST = "move_at_rest"
    MOVE_ENDS = "move_ends"
    MOVE_REPEATED = "move_repeated"
    UNKNOWN_MOVE = "unknown_move"
    WAIT = "wait"
    HALT_STOPS = "halt_stops"
    HALT_AT_REST = "halt_at_rest"


WORDS = {
    Rule.TOPICS: "The topics have types and QoS that match the planner's.",
    Rule.HALT: "HALT is answered with its id.",
    Rule.HALT_REPEATED: "A repeated HALT is answered again.",
    Rule.STAMPS: "Stamps follow the planner's clock.",
    Rule.VALUES: "A result's values are well-formed.",
    Rule.POSE: "The pose is finite, in the mission's frame, and on the map.",
    Rule.DETECTIONS_FRESH: "Fresh detections follow a camera command.",
    Rule.DETECTIONS_FORMAT: "Detections are well-formed, and in a known frame.",
    Rule.SCORES: "Scores run from 0 to 1.",
    Rule.MOVE_ANSWERED: "A move is answered once, with its id, in time.",
    Rule.MOVE_POSE: "The pose agrees with the move and with its result.",
    Rule.MOVE_AT_REST: "A move to a cell or a named place is answered at rest.",
    Rule.MOVE_ENDS: "The robot ends a move by itself.",
    Rule.MOVE_REPEATED: "A repeated id does not move the robot again.",
    Rule.UNKNOWN_MOVE: "An unknown move gets an ERROR.",
    Rule.WAIT: "The move none waits.",
    Rule.HALT_STOPS: "HALT stops the robot in mid-move.",
    Rule.HALT_AT_REST: "HALT in mid-move is answered only at rest.",
}
OF_DETECTIONS = (Rule.DETECTIONS_FRESH, Rule.DETECTIONS_FORMAT, Rule.SCORES)
OF_MOTION = tuple(Rule)[tuple(Rule).index(Rule.MOVE_ANSWERED) :]


class Grade(Word):
    PASSED = "passed"
    BROKEN = "broken"
    NOT_TRIED = "not_tried"


class Finding(NamedTuple):
    grade: Grade
    detail: str = ""  # a breach's cause and cure, or why the rule was not tried


class CutShort(Exception):  # noqa: N818
    """The check cannot go on. The message says why."""


class Findings:
    """A rule may be tried many times. Its first breach outweighs all passes."""

    def __init__(self) -> None:
        self._found: dict[Rule, Finding] = {}
        self.cut_short: str | None = None  # why the check ended early
        self.warnings: list[str] = []

    def __getitem__(self, rule: Rule) -> Finding:
        reason = "The check ended before it." if self.cut_short else ""
        return self._found.get(rule, Finding(Grade.NOT_TRIED, reason))

    def is_broken(self, rule: Rule) -> bool:
        return self[rule].grade is Grade.BROKEN

    def is_tried(self, rule: Rule) -> bool:
        return self[rule].grade is not Grade.NOT_TRIED

    def passed(self, rule: Rule, detail: str = "") -> None:
        if not self.is_tried(rule):
            self._found[rule] = Finding(Grade.PASSED, detail)

    def broken(self, rule: Rule, cause: object) -> None:
        if not self.is_broken(rule):
            self._found[rule] = Finding(Grade.BROKEN, str(cause))

    def judge(self, rule: Rule, cause: str | None) -> None:
        """Broken if there is a cause, and else passed."""
        if cause:
            self.broken(rule, cause)
        else:
            self.passed(rule)

    def skip(self, why: str, *rules: Rule) -> None:
        for rule in rules:
            if not self.is_tried(rule):
                self._found[rule] = Finding(Grade.NOT_TRIED, why)

    def fatal(self, rule: Rule, cause: object) -> CutShort:
        """Note a breach after which nothing more can be tried."""
        self.broken(rule, cause)
        return CutShort(f"the rule {rule} is broken.")
