"""What the planner and a robot tell each other. Stamps are nanoseconds, lengths metres."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ltl_planner.common.word import Word
from ltl_planner.kernels.compiled import Flags, Floats
from ltl_planner.logic.automaton import Verdict
from ltl_planner.robot.requests import Service
from ltl_planner.worlds.topology import Point

# In nanoseconds: how far apart the stamps of one moment may be on two topics.
MAX_LATENCY = 1_000_000_000


class Fault(Exception):  # noqa: N818
    """Something that stops the robot until an operator resumes. The message says why."""


class NotReady(Fault):
    """The robot has not moved, since what moves it has not started. It is asked again."""


class Blocked(Fault):
    """The way of a move is shut. The planner may plan round it."""


@dataclass(frozen=True)
class Pose:
    """Where the robot is."""

    stamp: int
    frame: str
    position: Point
    heading: float = 0.0  # radians from the x axis


@dataclass(frozen=True)
class Result:
    """How a motion command ended."""

    stamp: int
    command_id: str
    error: str | None = None
    state: str | None = None  # the place, by name
    position: Point | None = None  # where the robot reckons that it stands
    is_not_ready: bool = False  # The error is a `NotReady`.
    has_failed: bool = False  # The step did not work, and the robot is where it was.
    seconds: float | None = None  # that it took, by a simulator. NaN for what is no number.
    is_blocked: bool = False  # The error is a `Blocked`.


@dataclass(frozen=True)
class Thing:
    """One thing that a detector saw."""

    position: Point | None
    scores: Mapping[str, float]  # by class
    height: float = 0.0  # its z, which matters in a camera's frame


@dataclass(frozen=True, eq=False)
class Cloud:
    """Things as arrays, since a depth camera's frame has a third of a million."""

    points: Floats  # [thing, 3]: not finite for one that has no position
    scores: Mapping[str, Floats]  # by class, [thing]

    @classmethod
    def of(cls, things: "Sequence[Thing] | Cloud") -> "Cloud":
        if isinstance(things, Cloud):
            return things
        points = [(*(it.position or (np.nan, np.nan)), it.height) for it in things]
        names = {name for it in things for name in it.scores}
        return cls(
            np.array(points, float).reshape(-1, 3),
            {name: np.array([it.scores.get(name, 0) for it in things], float) for name in names},
        )

    def parts(self, size: int) -> Iterator["Cloud"]:
        """Views of at most so many things each, in order. An empty cloud is its own one part."""
        for first in range(0, max(1, len(self.points)), size):
            part = slice(first, first + size)
            yield Cloud(self.points[part], {name: it[part] for name, it in self.scores.items()})


@dataclass(frozen=True)
class Detections:
    """All that is perceived at one time."""

    stamp: int
    frame: str = ""
    things: Sequence[Thing] | Cloud = field(default_factory=list)
    flaw: str | None = None  # why the message could not be read


class Phase(Word):
    """What the planner is busy with."""

    MOVING = "moving"
    SENSING = "sensing"
    WAITING = "waiting"
    PLANNING = "planning"
    RESETTING = "resetting"
    PAUSED = "paused"
    HALTING = "halting"
    DONE = "done"


@dataclass(frozen=True)
class Status:
    """What the planner is doing: the keys of `~/status`, and its message."""

    message: str
    phase: Phase
    step: int
    episode: int
    state: str
    letter: str
    automaton_state: int
    rounds: int
    verdict: Verdict
    estimate: float | None = None  # These three are empty until there is a bound.
    low: float | None = None
    evidence: str = ""
    service: Service | None = None  # Its fields are keys too.
    warning: str = ""  # It follows the message, and is no key.


class RosClock(Protocol):
    """The clock by which a node's messages are stamped."""

    def now(self) -> int | None:
        """None if it is not the robot's: a simulator's has not come, or is not followed."""

    def is_simulated(self) -> bool:
        """Whether the robot's time is a simulator's, and so may stand still."""


class Link(Protocol):
    """The planner's way to the robot."""

    @property
    def ros_clock(self) -> RosClock:
        """The planner's own."""

    def send_motion(self, command_id: str, move: str) -> None:
        """Publish a motion command."""

    def send_camera(self, picture: bool) -> None:
        """Publish a camera command."""

    def send_keep_out(self, is_forbidden: Flags) -> None:
        """Publish which zones the robot must not enter on its way."""

    def request_reset(self) -> bool:
        """Call `reset_world`, or say False if nobody serves it yet."""

    def has_detector(self) -> bool:
        """Whether anybody could publish detections."""
