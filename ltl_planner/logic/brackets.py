"""Where a formula lacks brackets that its author probably had in mind."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from ltl_planner.logic.signs import PREFIXES
from ltl_planner.logic.syntax import UNTILS, Term, applied


def other_readings(tree: Term) -> Iterator[tuple[Term, list[Term]]]:
    """Each doubtful part as it is read, and what may have been meant. Brackets end the doubt."""
    pending = [tree]
    while pending:
        term = pending.pop()
        if meant := _with_whole_trigger(term):
            yield term, meant
            continue
        for left, right in pairwise(term.operands):
            pair = applied(term.operator, left, right)
            if meant := _with_wider_prefix(pair) or _with_wider_until(pair) or _with_wider_or(pair):
                yield pair, meant
        pending += reversed(term.operands)


def _with_whole_trigger(term: Term) -> list[Term]:
    """`G ((a & b) -> F c)` for `G a & b -> F c`."""
    if term.operator != "->" or not _is_open(left := term.operands[0], ["&", "|"]):
        return []
    last = max((at for at, each in enumerate(left.operands) if each.is_temporal), default=0)
    before, always, after = left.operands[:last], left.operands[last], left.operands[last + 1 :]
    if not (after and always.sign == "G" and _is_open(always, ["G"])):
        return []
    trigger = applied(left.operator, *always.operands, *after)
    meant = applied("G", applied("->", trigger, term.operands[1]))
    return [applied(left.operator, *before, meant) if before else meant]


def _with_wider_prefix(pair: Term) -> list[Term]:
    """`G (req -> F ack)` for `G req -> F ack`, and `G (!a & !b)` for `G !a & !b`."""
    (covered, right), prefixes = pair.operands, []
    while _is_open(covered, PREFIXES) and covered.is_temporal:
        prefixes.append(covered)
        [covered] = covered.operands
    signs = "".join(prefix.operator for prefix in prefixes)
    if not signs.strip("!"):
        return []
    is_response = (
        signs == "G"
        and not covered.is_temporal
        and (pair.operator in ("->", "<->") or (pair.operator == "|" and right.operator != "G"))
    )
    # A whole `(a -> F b)` wants a G of its own, and gets a warning of its own.
    is_unguarded = right.speaks_of_now and not (right.operator == "->" and right.is_bracketed)
    is_next = right.operator == "X" and "X" not in signs
    if not (is_response or is_unguarded or is_next or pair.operator in UNTILS):
        return []
    wider = applied(pair.operator, covered, right)
    if signs == "G" and pair.operator in UNTILS:  # "Always a, until b" needs no G.
        return [wider]
    readings = [wider]
    is_ban = covered.operator == "!" and right.operator != "!" and not right.is_temporal
    if is_ban and pair.operator in ("&", "|"):  # "Never a or b"
        readings.insert(0, applied("!", applied(pair.operator, *covered.operands, right)))
    for prefix in reversed(prefixes):
        readings = [applied(prefix.operator, each, steps=prefix.steps) for each in readings]
    return readings


def _with_wider_until(pair: Term) -> list[Term]:
    """`(!a & !b) U c` for `!a & !b U c`, and `a U (b & c)` for `a U b & c`."""
    left, right = pair.operands
    if pair.operator not in ("&", "|"):
        return []
    if _is_open(right, UNTILS) and not left.is_temporal:
        before, goal = right.operands
        return [applied(right.operator, applied(pair.operator, left, before), goal)]
    if _is_open(left, UNTILS) and not right.is_temporal:
        before, goal = left.operands
        return [applied(left.operator, before, applied(pair.operator, goal, right))]
    return []


def _with_wider_or(pair: Term) -> list[Term]:
    """`G !a & (F b | F c)` for `G !a & F b | F c`, which lets the robot ignore `a`."""
    left, right = pair.operands
    if pair.operator not in ("|", "xor", "->", "<->"):
        return []
    if _is_open(left, ["&"]) and left.operands[0].is_temporal:
        last = applied(pair.operator, left.operands[-1], right)
        return [applied("&", *left.operands[:-1], it) for it in _with_wider_prefix(last) or [last]]
    if _is_open(right, ["&"]) and left.is_temporal and right.operands[-1].is_temporal:
        return [applied("&", applied(pair.operator, left, right.operands[0]), *right.operands[1:])]
    return []


def _is_open(term: Term, operators: Collection[str]) -> bool:
    return term.operator in operators and not term.is_bracketed
