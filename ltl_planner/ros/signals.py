"""Subscribes to a mission's signals, whatever their types."""

from functools import partial
from numbers import Real
from typing import Any

from std_msgs.msg import Empty

from ltl_planner.common.errors import suggest
from ltl_planner.executive.signals import Signals
from ltl_planner.mission.bindings import Signal
from ltl_planner.ros.interfaces import interface, require_same_type, value_at
from ltl_planner.ros.topics import LATCHED, SIMULATED_SIGNALS, qos_matching


class SignalTopics:
    """Call `refresh` now and then. A wrong type or field is an `InputError`."""

    def __init__(self, node: Any, signals: Signals) -> None:
        self._node, self._signals, self._waiting = node, signals, dict(signals.each)
        self.obstacle = ""
        for signal in signals.each.values():
            if signal.type:
                _checked(signal, signal.type.text())
        if signals.each:
            node.create_subscription(Empty, SIMULATED_SIGNALS, self._on_simulator, LATCHED)

    def refresh(self) -> None:
        node, self.obstacle = self._node, ""
        for name, signal in [] if self._signals.are_simulated else list(self._waiting.items()):
            topic = node.resolve_topic_name(signal.topic)
            if not (publishers := node.get_publishers_info_by_topic(topic)):
                others = [it for it, _ in node.get_topic_names_and_types() if it != topic]
                self.obstacle = f"nobody publishes {topic}. {suggest(topic, others)}"
                continue
            found = publishers[0].topic_type
            if signal.type:
                given = interface(signal.type.text(), "topic", signal.type)
                require_same_type(given, found, topic, signal.type)
            kind, heard = _checked(signal, found), partial(self._on_message, name, signal)
            node.create_subscription(
                kind, signal.topic, heard, qos_matching([it.qos_profile for it in publishers], 10)
            )
            del self._waiting[name]

    def _on_message(self, name: str, signal: Signal, message: Any) -> None:
        self._signals.on_value(name, float(_field_of(message, signal)))

    def _on_simulator(self, _: Any) -> None:
        self._signals.are_simulated = True


def _field_of(message: Any, signal: Signal) -> Any:
    field = signal.field.text() if signal.field else "data"
    return value_at(message, field, signal.field or signal.entry)


def _checked(signal: Signal, type_name: str) -> Any:
    kind = interface(type_name, "topic", signal.type or signal.entry)
    value, entry = _field_of(kind(), signal), signal.field or signal.entry
    if not isinstance(value, Real):
        raise entry.error(f"this field of {type_name} is no number or flag. Name one that is.")
    if isinstance(value, float) and signal.comparison is None:
        raise entry.error(f'this field of {type_name} is a number. Add "below" or "above".')
    return kind
