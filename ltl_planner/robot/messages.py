"""What the planner and a robot tell each other. Stamps are nanoseconds, lengths metres."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ltl_planner.worlds.mdp import Point

# In nanoseconds: how far apart the stamps of one moment may be on two topics.
MAX_LATENCY = 1_000_000_000


class Fault(Exception):  # noqa: N818
    """Something that stops the robot until an operator resumes. The message says why."""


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
    state: str | None = None  # of an mdp
    position: Point | None = None  # where the robot reckons that it stands


@dataclass(frozen=True)
class Thing:
    """One thing that a detector saw."""

    position: Point | None
    scores: Mapping[str, float]  # by class
    height: float = 0.0  # its z, which matters in a camera's frame


@dataclass(frozen=True)
class Detections:
    """All that is perceived at one time."""

    stamp: int
    frame: str = ""
    things: list[Thing] = field(default_factory=list)
    flaw: str | None = None  # why the message could not be read


@dataclass(frozen=True)
class Status:
    """What the planner is doing: the keys of `~/status`, and its message."""

    message: str
    phase: str
    step: int
    episode: int
    state: str
    letter: str
    automaton_state: int
    rounds: int
    verdict: str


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

    def request_reset(self) -> bool:
        """Call `reset_world`, or say False if nobody serves it yet."""

    def has_detector(self) -> bool:
        """Whether anybody could publish detections."""
