"""Planners that pass each other their steps, by gossip.

Each sends its own steps at once, and now and then says which steps it has. Whoever holds others
sends those. So a late planner catches up, even on the steps of one that has died.
"""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ltl_planner.evidence.ledger import Ledger, are_stretches
from ltl_planner.evidence.trail import STEP, Source, Trail
from ltl_planner.kernels.index import padded
from ltl_planner.worlds.structure import Structure

VERSION = 1
# For one planner that says what it has. It gets the rest the next time.
STEPS_IN_AN_ANSWER = 5000
# Later steps of a run are passed on as they come, but not kept for late planners.
MOST_KEPT = 2_000_000


class Fleet:
    """One planner's side. Hand it each message, and call `announce` about once a second."""

    def __init__(self, structure: Structure, counted: Ledger, send: Callable[[str], None]) -> None:
        """`counted` has the steps that this planner needs from nobody."""
        self._structure, self._send, self._known = structure, send, Ledger(counted.stretches)
        about = VERSION, structure.describe(), structure.propositions, structure.map_letters
        self._world = hashlib.sha256(json.dumps(about, default=int).encode()).hexdigest()[:16]
        self._held = Ledger()
        self._trails: dict[str, Trail] = {}  # by run, with each step at the index of its serial
        self.has_strangers = False  # It has heard a planner of another world.

    def share(self, trail: Trail) -> None:
        """Send steps of its own."""
        self._keep(trail)
        self._send_steps(trail)

    def announce(self) -> None:
        self._send(json.dumps({"world": self._world, "has": self._known.stretches}))

    def on_message(self, text: str) -> Trail | None:
        """The steps that are new in it. Whatever is malformed is passed over."""
        with suppress(ValueError, KeyError, TypeError, OverflowError, RecursionError):
            message = json.loads(text)
            if message["world"] != self._world:
                self.has_strangers = True
            elif "has" in message:
                self._answer(message["has"])
            elif isinstance(message["run"], str):
                steps = map(tuple, message["steps"])
                trail = Trail.of(message["run"], Source(message["source"]), steps)
                if trail.fits(self._structure) and len((new := self._keep(trail)).steps):
                    return new
        return None

    def _keep(self, trail: Trail) -> Trail:
        new = self._known.enter(trail)
        kept = self._held.enter(new._replace(steps=new.steps[new.steps["serial"] < MOST_KEPT]))
        if len(serials := kept.steps["serial"]):
            old = self._trails.get(trail.run, trail._replace(steps=np.zeros(0, STEP)))
            steps = padded(old.steps, 1 << int(serials[-1]).bit_length())
            steps[serials] = kept.steps
            self._trails[trail.run] = old._replace(steps=steps)
        return new

    def _answer(self, has: Any) -> None:
        room = STEPS_IN_AN_ANSWER
        for run, begin, end in self._lacking_in(Ledger(has)) if are_stretches(has) else ():
            if room > 0:
                trail = self._trails[run]
                self._send_steps(trail._replace(steps=trail.steps[begin : min(end, begin + room)]))
                room -= end - begin

    def _lacking_in(self, theirs: Ledger) -> Iterator[tuple[str, int, int]]:
        for run, ours in self._held.stretches.items():
            bounds = np.array(sorted({*ours, *theirs.stretches.get(run, ())}))
            for at in np.flatnonzero(self._held.holds(run, bounds) & ~theirs.holds(run, bounds)):
                yield run, int(bounds[at]), int(bounds[at + 1])

    def _send_steps(self, trail: Trail) -> None:
        about = {"world": self._world, "run": trail.run, "source": trail.source.value}
        self._send(json.dumps(about | {"steps": trail.steps.tolist()}))
