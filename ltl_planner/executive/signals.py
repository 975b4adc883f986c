"""What a robot's signals say, and whether they still speak."""

import math
from collections.abc import Mapping

from ltl_planner.mission.bindings import Signal
from ltl_planner.robot.messages import Fault, Phase
from ltl_planner.robot.procedures import Clock, Procedure


class Signals:
    """Hand it each value."""

    def __init__(self, signals: Mapping[str, Signal], clock: Clock) -> None:
        self.each, self._clock = signals, clock
        self.are_simulated = False  # A simulator reports them among its detections.
        self.holding: set[str] = set()
        self.risen: set[str] = set()  # since the last letter, however briefly
        self._last: dict[str, tuple[float, float]] = {}  # its value, and when that came

    def on_value(self, name: str, value: float) -> None:
        was_heard, self._last[name] = name in self._last, (value, self._clock())
        if math.isnan(value):
            return
        if not self.each[name].holds(value, name in self.holding):
            self.holding.discard(name)
        elif name not in self.holding:
            self.holding.add(name)
            self.risen |= {name} if was_heard else set()

    def until_heard(self) -> Procedure[None]:
        """A timeout runs only once a signal has been heard."""
        while not self.are_simulated and (unheard := self.each.keys() - self._last.keys()):
            name = min(unheard)
            yield Phase.WAITING, f'waiting for the signal "{name}" on {self.each[name].topic}'
        self.require_alive()

    def require_alive(self) -> None:
        for name, (value, heard_at) in () if self.are_simulated else self._last.items():
            signal = self.each[name]
            if self._clock() > heard_at + signal.timeout:
                raise Fault(
                    f'the signal "{name}" has gone silent: nothing came on {signal.topic} for '
                    f"{signal.timeout:g} s. Restart its node, or give the signal a longer timeout."
                )
            if math.isnan(value):
                raise Fault(
                    f'the signal "{name}" has no value: {signal.topic} gives NaN. Check its node, '
                    "and the signal's field."
                )
