"""What a serving planner and its callers tell each other."""

from typing import NamedTuple

from ltl_planner.common.word import Word

CANCEL = "CANCEL"
# The characters of a formula and of an id. An outcome repeats no more of either.
MAX_CHARACTERS, MAX_ID = 1000, 200


class Ending(Word):
    """A request's verdict."""

    ACCOMPLISHED = "accomplished"
    VIOLATED = "violated"
    IMPOSSIBLE = "impossible"
    REFUSED = "refused"
    CANCELLED = "cancelled"


class Outcome(NamedTuple):
    """How a request has ended, and why."""

    name: str  # its id
    formula: str
    verdict: Ending
    message: str


class Service(NamedTuple):
    """The further keys of a serving planner's status."""

    request: str = ""  # the id of the one that is under way
    waiting: int = 0  # behind it
    probability: float | None = None  # that it is done, once it has a plan
    seconds: float | None = None  # that remain, given that it is
