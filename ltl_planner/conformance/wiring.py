"""Whether the robot's ends of the topics fit the planner's."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from ltl_planner.robot.messages import Link

# Without these two, nothing else can be tried.
VITAL = ("motion_command", "motion_result")


class End(NamedTuple):
    """Another node's publisher or subscription."""

    kind: str  # the message type
    is_reliable: bool = True
    is_latched: bool = False


class Topic(NamedTuple):
    name: str  # in full, after remapping
    kinds: Sequence[str]  # the types that the planner takes
    ends: Sequence[End]  # the subscriptions to a command, and else the publishers


class Wiring(Link, Protocol):
    """A link that can also see who else is there."""

    def topic(self, name: str) -> Topic:
        """One of the protocol's topics, as discovery shows it now."""

    def rivals(self) -> Sequence[str]:
        """The other nodes that publish `motion_command`."""


class Trouble(NamedTuple):
    cause: str
    cure: str


def troubles(link: Wiring, *, needs_detections: bool) -> dict[str, Trouble]:
    """For each topic that is amiss."""
    names = [*VITAL, "pose", *(["camera_command", "detections"] if needs_detections else [])]
    return {name: trouble for name in names if (trouble := _trouble(name, link.topic(name)))}


def in_words(found: Collection[Trouble]) -> str | None:
    """The causes, and then each cure once."""
    cures = " ".join(dict.fromkeys(it.cure for it in found))
    return f"{'; '.join(it.cause for it in found)}. {cures}" if found else None


def _trouble(name: str, topic: Topic) -> Trouble | None:
    """One end that fits will do, since a recorder or a terminal may listen too."""
    is_command = name.endswith("_command")
    if not topic.ends:
        if name in ("pose", "camera_command"):  # Results may name places, and detectors stream.
            return None
        return Trouble(
            f"nobody {'subscribes to' if is_command else 'publishes'} {topic.name}",
            "Start the robot's side, and check the namespace, the remapping and ROS_DOMAIN_ID.",
        )
    ends = [end for end in topic.ends if end.kind in topic.kinds]
    if not ends:
        cause = f"{topic.name} has the type {topic.ends[0].kind}"
        return Trouble(cause, f"Use {' or '.join(topic.kinds)}.")
    ends = [end for end in ends if not (is_command and end.is_latched)]
    if not ends:
        cause = f"the subscriber to {topic.name} is transient-local, so it hears nothing"
        return Trouble(cause, "Make it volatile.")
    if name in VITAL and not any(end.is_reliable for end in ends):
        harm = "a move may be lost" if is_command else "the planner hears nothing"
        cause = f"the robot's end of {topic.name} is best-effort, so {harm}"
        return Trouble(cause, "Make it reliable.")
    return None
