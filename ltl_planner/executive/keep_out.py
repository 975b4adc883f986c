"""The places that the robot must not so much as cross, and whether it has."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import ACCOMPLISHED, Automaton, state_in
from ltl_planner.policy.shield import violating_letters
from ltl_planner.robot.frames import Frames, NoTransform
from ltl_planner.robot.geometry import place_of_pose, require_near_origin
from ltl_planner.robot.messages import Fault
from ltl_planner.robot.tracker import Estimate, Source
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import Topology


class KeepOut:
    """Which places would violate the mission by the map alone."""

    def __init__(self, structure: Structure, automaton: Automaton) -> None:
        if structure.from_map:
            self._violates, self._kinds = violating_letters(structure, automaton)
        else:
            self._violates = np.zeros((len(automaton.sets), 1), np.bool_)
            self._kinds = np.zeros(structure.places, np.int64)
        self._automaton = automaton
        self._always = self._violates[ACCOMPLISHED + 1 :].all(axis=0)
        self._last: tuple[Flags, Flags] | None = None  # by kind, and by place

    def places(self, memory: int, origin: int) -> Flags:
        """[place]: what a move from `origin` must keep out of: one object, until that changes."""
        kinds = self._violates[state_in(self._automaton, memory)]
        # If even to stay would violate, a deadline is due, and to cross a cell takes no step.
        if kinds[self._kinds[origin]]:
            kinds = self._always
        if self._last is None or not np.array_equal(kinds, self._last[0]):
            self._last = kinds, kinds[self._kinds]
        return self._last[1]


class Course(NamedTuple):
    """Where a move begins, is meant to end, and must not go."""

    origin: int
    target: int
    keep_out: Flags  # [place]

    def forbids(self, place: int) -> bool:
        return bool(self.keep_out[place]) and place not in (self.origin, self.target)


class PathWatch:
    """Follows where one move really goes."""

    def __init__(self, topology: Topology, frames: Frames, course: Course, since: int) -> None:
        self._topology, self._frames, self._course = topology, frames, course
        self._since = since  # the stamps between which the move was under way
        self.until: int | None = None
        self.trespass: int | None = None  # the first place that it should have kept out of
        self.fault: Fault | None = None  # for a fix that the move cannot explain

    def on_estimate(self, estimate: Estimate) -> None:
        stamp, origin = estimate.pose.stamp, self._course.origin
        if stamp < self._since or (self.until is not None and stamp > self.until):
            return
        with suppress(Fault):
            place = place_of_pose(self._topology, self._frames.pose(estimate.pose))
            # One that is over two moves away, as beyond a wall, is the localiser's error.
            is_near = place in self._topology.neighbours(self._topology.neighbours(origin))
            if self.trespass is None and is_near and self._course.forbids(place):
                self.trespass = place
        if estimate.source is Source.LOCALISER and self.fault is None:
            try:
                with suppress(NoTransform):  # The pose at the end waits for TF.
                    pose = self._frames.pose(estimate.pose)
                    require_near_origin(self._topology, pose, origin)
            except Fault as fault:
                self.fault = fault
