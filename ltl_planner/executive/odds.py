"""The odds that each thing is there, by the frames of a detector that errs.

A look is Wald's test. Along an edge a thing may appear at any time, so there the frames go into
Page's CUSUM, which is the same sum of log-odds, but never falls below even.
"""

from collections.abc import Collection, Mapping

from ltl_planner.worlds.looks import Errors, log_odds

# The share of the log-odds that it needs, at which a robot that drives stops to make sure.
DOUBT = 2 / 3


class Odds:
    """A frame is given as the names of what it shows."""

    def __init__(self, errors: Mapping[str, Errors], confidence: float, labels: Collection[str]):
        """Of all that errs, only the `labels` count along the way."""
        self._errors, self._sure = errors, log_odds(confidence)
        self.held: set[str] = set()  # since the last letter
        self._looks: dict[str, float] = {}  # those that are still unsure
        self._watches = {name: 0.0 for name in errors if name in labels}
        self._is_watching = False

    @property
    def is_unsure(self) -> bool:
        """Whether a look needs another frame."""
        return bool(self._looks)

    @property
    def doubts(self) -> list[str]:
        """What has become likely along the way, and is not yet sure."""
        likely = (name for name, odds in self._watches.items() if odds >= DOUBT * self._sure)
        return [name for name in likely if name not in self.held]

    def begin_look(self, names: Collection[str]) -> None:
        """It goes on from any odds that the way has given."""
        asked = (self._errors.keys() & names) - self.held
        self._looks = {name: self._watches.get(name, 0.0) for name in asked}

    def on_frame(self, shown: Collection[str], *, is_by_the_way: bool) -> None:
        self._is_watching |= is_by_the_way
        for name, odds in list(self._looks.items()):
            self._looks[name] = odds = odds + self._errors[name].weight(name in shown)
            if abs(odds) >= self._sure:
                del self._looks[name]
                self.held |= {name} if odds > 0 else set()
        # It goes on through a look, which may be all but over when something appears.
        for name, odds in self._watches.items() if self._is_watching else ():
            odds = max(0.0, odds + self._errors[name].weight(name in shown))
            self.held |= {name} if odds >= self._sure else set()
            self._watches[name] = odds * (name not in self.held)

    def forget(self) -> None:
        """A letter has been read. Odds that are still open go on."""
        self.held, self._looks, self._is_watching = set(), {}, False
