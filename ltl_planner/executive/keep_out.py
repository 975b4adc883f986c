"""The zones that the robot must not so much as cross, and whether it has."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton, state_in
from ltl_planner.policy.shield import may_survive, violating_letters
from ltl_planner.robot.frames import Frames, NoTransform
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.tracker import Estimate, Source
from ltl_planner.robot.way import Way
from ltl_planner.robot.zones import zone_letters
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import NOWHERE


class KeepOut:
    """Which zones and places would violate the mission by the map alone."""

    def __init__(self, structure: Structure, automaton: Automaton) -> None:
        self.letters = zone_letters(structure)  # [zone]
        if structure.from_map:
            both = replace(structure, map_letters=structure.map_letters + self.letters)
            self._violates, kinds = violating_letters(both, automaton)
        else:
            self._violates = np.zeros((len(automaton.sets), 1), np.bool_)
            kinds = np.zeros(structure.places + len(self.letters), np.int64)
        self._kinds, self._zone_kinds = np.split(kinds, [structure.places])
        self._structure, self._automaton = structure, automaton
        self._always = self._violates[ACCOMPLISHED + 1 :].all(axis=0)
        self._last: tuple[Flags, Flags] | None = None  # by kind, and by zone

    def allows(self, memory: int, place: int) -> bool:
        """Whether the next step may end at a place."""
        return not self._violates[state_in(self._automaton, memory), self._kinds[place]]

    def is_violated_by(self, memory: int, place: int, detected: int) -> bool:
        """Whether a step to a place must violate, once this much has been detected on the way."""
        structure, state = self._structure, state_in(self._automaton, memory)
        known, letter = structure.from_map | detected, structure.map_letter(place) | detected
        return not may_survive(self._automaton, state, known, letter)

    def zones(self, memory: int, origin: int) -> Flags:
        """[zone]: what a move from `origin` must keep out of: one object, until that changes."""
        # If even to stay would violate, a deadline is due, and to cross a zone takes no step.
        is_due = not self.allows(memory, origin)
        kinds: Flags = np.asarray(
            self._always if is_due else self._violates[state_in(self._automaton, memory)]
        )
        if self._last is None or not np.array_equal(kinds, self._last[0]):
            self._last = kinds, kinds[self._zone_kinds]
        return self._last[1]


class Course(NamedTuple):
    """Where a move is meant to go, where it must not, and what it must not meet."""

    way: Way
    keep_out: Flags  # [zone]
    is_violated_by: Callable[[int], bool] = lambda _: False  # the letter of what was detected

    def forbids(self, zone: int) -> bool:
        return zone != NOWHERE and bool(self.keep_out[zone]) and zone not in self.way.zones


class Trespass(NamedTuple):
    """Where a move went that it should have kept out of."""

    zone: int
    place: int  # the nearest


class PathWatch:
    """Follows where one move really goes."""

    def __init__(self, frames: Frames, course: Course, since: int) -> None:
        self._frames, self._course = frames, course
        self._since = since  # the stamps between which the move was under way
        self.until: int | None = None
        self.trespass: Trespass | None = None  # the first
        self.fault: Fault | None = None  # for a fix that the move cannot explain

    def on_estimate(self, estimate: Estimate) -> None:
        stamp, way = estimate.pose.stamp, self._course.way
        if stamp < self._since or (self.until is not None and stamp > self.until):
            return
        with suppress(Fault):
            pose = self._frames.pose(estimate.pose)
            if self.trespass is None and self._course.forbids(zone := way.zone_of(pose)):
                place = way.topology.place_of_robot(pose.position)
                self.trespass = Trespass(zone, way.origin if place is None else place)
        if estimate.source is Source.LOCALISER and self.fault is None:
            try:
                with suppress(NoTransform):  # The pose at the end waits for TF.
                    way.require_near(self._frames.pose(estimate.pose))
            except Fault as fault:
                self.fault = fault
