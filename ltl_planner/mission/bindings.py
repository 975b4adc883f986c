"""Reads `robot: signals` and `robot: actions`, which tie a mission to a robot's own interfaces."""

import operator
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ltl_planner.common.errors import suggest
from ltl_planner.mission.document import Entry
from ltl_planner.mission.labels import checked_name

SILENCE_SECONDS = 10.0
# Each kind of interface, with the key for what is sent to it.
PAYLOADS = {"service": "request", "action": "goal", "topic": "message"}
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_ENDED_BY = {"below": "until_above", "above": "until_below"}


@dataclass(frozen=True)
class Signal:
    """A proposition that a field of a topic's messages decides."""

    entry: Entry
    topic: str
    field: Entry | None  # None: `data`
    type: Entry | None  # None: whatever is published
    timeout: float
    comparison: str | None = None  # `below` or `above`. Without one, the field is true or false.
    begins: float = 0.0
    ends: float = 0.0

    def holds(self, value: float, held: bool) -> bool:
        """With a second threshold, it goes on holding until the value has passed that."""
        if self.comparison is None:
            return bool(value)
        is_beyond = operator.lt if self.comparison == "below" else operator.gt
        if held and self.ends != self.begins:
            return not is_beyond(self.ends, value)
        return bool(is_beyond(value, self.begins))


@dataclass(frozen=True)
class Binding:
    """What the driver calls to carry out an action."""

    entry: Entry
    kind: str  # a key of PAYLOADS
    name: str
    type: Entry | None  # None: whatever is served
    payload: Entry | None


def signal_names(robot: Mapping[str, Entry]) -> list[str]:
    """They come first, as they declare propositions."""
    given = robot["signals"].mapping() if "signals" in robot else {}
    return [checked_name(name, entry) for name, entry in given.items()]


def read_signal(entry: Entry) -> Signal:
    """One entry of `signals`."""
    given = entry.fields(["topic"], ["field", "type", "timeout", *_ENDED_BY, *_ENDED_BY.values()])
    timeout = given["timeout"].duration() if "timeout" in given else SILENCE_SECONDS
    source = entry, _ros_name(given["topic"]), given.get("field"), given.get("type"), timeout
    for comparison, end in _ENDED_BY.items():
        if end in given and comparison not in given:
            raise given[end].error(f'"{end}" ends what "{comparison}" begins. Add that.')
    if not (comparisons := [it for it in _ENDED_BY if it in given]):
        return Signal(*source)
    if len(comparisons) > 1:
        raise entry.error(f'{entry.key} has both "below" and "above". Make it two signals.')
    [comparison] = comparisons
    begins, until = given[comparison].number(), given.get(_ENDED_BY[comparison])
    ends = until.number() if until else begins
    if until and (ends < begins if comparison == "below" else ends > begins):
        raise until.error(
            f"{until.key} is {ends:g}, where the signal already holds by {comparison}: {begins:g}. "
            "Swap the two numbers."
        )
    return Signal(*source, comparison, begins, ends)


def read_bindings(entry: Entry, actions: Collection[str]) -> dict[str, Binding]:
    """Each entry of `robot: actions`."""
    bindings = {}
    for name, item in entry.mapping().items():
        if name not in actions:
            raise item.error(f'the world has no action "{name}". {suggest(name, actions)}')
        given = item.fields(optional=[*PAYLOADS, *PAYLOADS.values(), "type"])
        if len(kinds := [kind for kind in PAYLOADS if kind in given]) != 1:
            raise item.error(f'{item.key} needs just one of "service", "action" and "topic".')
        [kind] = kinds
        for key in given.keys() & set(PAYLOADS.values()) - {PAYLOADS[kind]}:
            raise given[key].error(f'this {kind} takes a "{PAYLOADS[kind]}". Rename "{key}".')
        if kind == "topic" and "type" not in given:
            raise item.error(f'{item.key} lacks "type". Add one, such as std_msgs/msg/String.')
        bindings[name] = Binding(
            item, kind, _ros_name(given[kind]), given.get("type"), given.get(PAYLOADS[kind])
        )
    return bindings


def _ros_name(entry: Entry) -> str:
    if not _ROS_NAME.fullmatch(name := entry.text()) or "__" in name or len(name) > 200:
        raise entry.error(
            f'"{name}" is no name in ROS. Use letters, digits and single underscores, with / '
            "between the parts."
        )
    return name
