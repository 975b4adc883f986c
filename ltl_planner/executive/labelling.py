"""The labelling function on a robot: from its pose and detections to a state and a letter."""

import math
import random
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ltl_planner.common.errors import InputError, suggest
from ltl_planner.executive.knowledge import Knowledge
from ltl_planner.executive.odds import Odds
from ltl_planner.executive.signals import Signals
from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.mission.robot import DEFAULT_THRESHOLD
from ltl_planner.robot.frames import Frames, Tf
from ltl_planner.robot.geometry import place_of_pose
from ltl_planner.robot.messages import Cloud, Detections, Fault, Pose, Result
from ltl_planner.robot.way import Way
from ltl_planner.worlds.encoding import letter_shown
from ltl_planner.worlds.topology import NOWHERE, Point

# A score may be out of its range by so much.
ROUNDING = 1e-6
# HALT waits while a frame is read, and arrays of so many things stay in the processor's cache.
THINGS_AT_ONCE = 8192

# Which of some points count, within a range in metres or with none.
_Nearness = Callable[[Floats, float | None], Flags | bool]


def detector_classes(mission: Mission) -> list[str]:
    """The classes that the mission listens for."""
    names = sorted({name for classes in mission.robot.classes.values() for name in classes})
    if clash := {"x", "y", "z"}.intersection(names):
        raise InputError(
            f'{mission.path}: the class "{min(clash)}" would be a coordinate in a point cloud. '
            "Give its proposition another class under robot: classes."
        )
    return names


class _Evidence(NamedTuple):
    """What some of a frame's things show."""

    scores: dict[str, float]  # by proposition: the highest of the things that are near enough
    agents: dict[str, Ints]  # by label: the place of each thing that is taken for such an agent


class Labelling:
    """Reads a robot's messages in the terms of a mission. What makes no sense is a `Fault`."""

    def __init__(
        self, mission: Mission, seed: int, tf: Tf | None = None, signals: Signals | None = None
    ) -> None:
        self.structure, self.robot = mission.structure, mission.robot
        self._random = random.Random(seed)
        self.frames = Frames(mission.robot.frame, tf)
        self._own_classes = detector_classes(mission)
        self.signals = signals or Signals({}, time.monotonic)
        self.is_blind = False  # Then somebody else reads the detections.
        self.knowledge = Knowledge(self.structure, self._random)
        self._facts = {it.name for it in self.structure.task.facts}
        labels = self.robot.errors.keys() - self._facts
        self.odds = Odds(self.robot.errors, self.robot.confidence, labels)
        self.takes_silence_as_empty = mission.robot.silence == "empty"
        self.topology = mission.structure.topology
        self._scores: dict[str, float] = {}  # by proposition: the highest since the last letter
        self._luck: dict[str, float] = {}
        self.last_scores: Mapping[str, float] = {}  # those of the last letter
        self._agents: dict[str, Ints] = {}  # by label: their places in the last frame of a look

    @property
    def classes(self) -> list[str]:
        """Those that it listens for."""
        return self._own_classes + [*self.signals.each] * self.signals.are_simulated

    @property
    def needs_detections(self) -> bool:
        return bool(self.classes) and not self.is_blind

    @property
    def _detected(self) -> Mapping[str, tuple[str, ...]]:
        """The classes of each proposition that the frames give."""
        if not self.signals.are_simulated:
            return self.robot.classes
        return {**self.robot.classes, **{name: (name,) for name in self.signals.each}}

    def place_named_by(self, result: Result) -> int | None:
        """The place that a result names, in a world whose places have such names."""
        named = self.topology.place_named
        if result.state is None or not named:
            return None
        if result.state not in named:
            hint = suggest(result.state, named)
            raise Fault(f'motion_result names the unknown state "{result.state}". {hint}')
        return named[result.state]

    def place_of(self, pose: Pose, way: Way | None) -> int:
        """The place of a robot that has stopped, on this way if given. NOWHERE in a gap."""
        return way.place_of(pose) if way else place_of_pose(self.topology, pose)

    def off_centre(self, place: int, pose: Pose) -> float:
        """How far a pose is from its place's centre, in places' widths."""
        if place == NOWHERE:
            return math.inf
        centre = self.topology.centre(place) or pose.position
        return math.dist(centre, self.frames.pose(pose).position) / self.topology.place_width

    @property
    def sighted(self) -> int:
        """The letter of the labels that have been detected since the last was read."""
        return self._seeming & ~self.knowledge.facts

    @property
    def _seeming(self) -> int:
        """The same, with the facts that seem to hold."""
        scores, signals = self._scores.items(), self.signals
        names = {
            name for name, it in scores if name not in self.robot.errors and self._holds(name, it)
        }
        return self.structure.letter(
            names | self.odds.held | signals.holding | signals.risen - self._facts
        )

    def note(self, seen: Detections, way: Way, position: Point | None) -> None:
        """Count a frame from along a way towards the next letter."""
        are_near = partial(self._are_by_the_way, way, position or way.end)
        self._take_in(seen, are_near, is_by_the_way=True)

    def forget(self) -> None:
        """What was noted belongs to no letter."""
        self._scores, self._luck, self._agents, self.signals.risen = {}, {}, {}, set()
        self.odds.forget()

    def begin_look(self, place: int, picture: bool) -> bool:
        """Say whether the look at a place needs a frame of its own, whatever the way has shown."""
        if not (self._facts or self.robot.errors):
            return False
        asked = names_in(self.knowledge.asked(place, picture), self.structure.propositions)
        self.odds.begin_look(asked)
        return self.odds.is_unsure or bool(self._facts.intersection(asked, self._detected))

    def look_at(self, seen: Detections, place: int, position: Point | None) -> None:
        """Take in a frame from the end of a step."""
        are_near = partial(self._are_near, place, position or self.topology.centre(place))
        self._agents = self._take_in(seen, are_near, is_by_the_way=False)

    def read(
        self,
        seen: Detections,
        place: int,
        position: Point | None,
        picture: bool,
        before: int,
        seconds: float = 0.0,
    ) -> tuple[int, int]:
        """The state and the letter, by one frame."""
        self.look_at(seen, place, position)
        return self.conclude(place, picture, before, seconds)

    def conclude(
        self, place: int, picture: bool, before: int, seconds: float, *, has_looked: bool = True
    ) -> tuple[int, int]:
        """The state and the letter, so long after the last. `before` is the state that it had."""
        structure, read = self.structure, self._seeming if has_looked else None
        moved = structure.state_of(self._values(self._agents, place, before))
        state = self.knowledge.after(moved, read, seconds)
        letter = self.sighted | structure.map_letter(place)
        self.last_scores = self._scores
        self.forget()
        look = structure.action_of(0, picture=picture)  # The move makes no difference.
        return state, letter_shown(structure.encoding, look, state, letter)

    def _take_in(
        self, seen: Detections, are_near: _Nearness, *, is_by_the_way: bool
    ) -> dict[str, Ints]:
        """Keep each proposition's highest score, and give the places of each label's agents."""
        if seen.flaw:
            raise Fault(f"the detections are malformed: {seen.flaw}. Check the detector.")
        clouds = Cloud.of(seen.things).parts(THINGS_AT_ONCE)
        parts = [self._evidence(seen, cloud, are_near) for cloud in clouds]
        scores = {name: max(it.scores[name] for it in parts) for name in self._detected}
        for name in [it for it in scores if not (is_by_the_way and it in self._facts)]:
            self._scores[name] = max(self._scores.get(name, 0), scores[name])
        shown = [name for name in self.robot.errors if scores[name] >= self._threshold(name)]
        self.odds.on_frame(shown, is_by_the_way=is_by_the_way)
        return {
            label: np.concatenate([part.agents[label] for part in parts])
            for label in set(self.structure.agents)
        }

    def _evidence(self, seen: Detections, cloud: Cloud, are_near: _Nearness) -> _Evidence:
        scores = {name: self._scores_in(cloud, name) for name in self._detected}
        is_placed = np.logical_and.reduce(np.isfinite(cloud.points.T))
        points = self.frames.points(seen, np.array([it[is_placed] for it in cloud.points.T]).T)
        # An agent's label is for meeting it, however far the detector sees.
        reaches = {
            name: None if name in self.structure.agents else self.robot.range for name in scores
        }
        counts = {}
        for reach in set(reaches.values()):
            counts[reach] = ~is_placed
            counts[reach][is_placed] = are_near(points, reach)
        agents = {
            label: self.topology.places_at(
                points[scores[label][is_placed] >= self._threshold(label)]
            )
            for label in set(self.structure.agents)
        }
        highest = {it: float((scores[it] * counts[reaches[it]]).max(initial=0.0)) for it in scores}
        return _Evidence(highest, agents)

    def _scores_in(self, cloud: Cloud, proposition: str) -> Floats:
        """[thing]: the highest score among a proposition's classes."""
        highest = np.zeros(len(cloud.points))
        for name in cloud.scores.keys() & self._detected[proposition]:
            scores = cloud.scores[name]
            for score in (scores.min(initial=0.0), scores.max(initial=0.0)):
                if not -ROUNDING <= score <= 1 + ROUNDING:
                    raise Fault(
                        f'a score for "{name}" is {score:g}, '.replace(" nan,", " NaN,")
                        + "and scores run from 0 to 1. Check the detector. If it gives "
                        "percentages, divide them by 100."
                    )
            highest = np.maximum(highest, scores)
        return highest

    def _holds(self, proposition: str, score: float) -> bool:
        if self.robot.letters == "sample":
            if proposition not in self._luck:  # Once for a letter, however many frames it has.
                self._luck[proposition] = self._random.random()
            return self._luck[proposition] < score
        return score >= self._threshold(proposition)

    def _threshold(self, proposition: str) -> float:
        # A cloud's scores are float32, in which 0.7 is less than 0.7.
        return self.robot.thresholds.get(proposition, DEFAULT_THRESHOLD) * (1 - 1e-7)

    def _are_near(
        self, place: int, robot: Point | None, points: Floats, reach: float | None
    ) -> Flags | bool:
        here = self.topology.centre(place)
        if robot is not None and reach is not None:
            return np.asarray(np.hypot(points[:, 0] - robot[0], points[:, 1] - robot[1]) <= reach)
        if here is None:
            return True
        # Several places may share a pose, and one of them stands for all.
        own = self.topology.places_at(np.array([here]))[0]
        return np.asarray(self.topology.places_at(points) == own)

    def _are_by_the_way(
        self, way: Way, robot: Point, points: Floats, reach: float | None
    ) -> Flags | bool:
        """With no range: what is at either end's place, but for what stands on the one it left."""
        if reach is not None or way.origin == way.target:
            return self._are_near(way.target, robot, points, reach)
        is_left = np.hypot(*(points[:, :2] - way.start).T) <= self.topology.place_width / 2
        by_origin = self._are_near(way.origin, robot, points, None) & ~is_left
        return np.asarray(by_origin | self._are_near(way.target, robot, points, None))

    def _values(self, sighted: Mapping[str, Ints], place: int, before: int) -> list[int]:
        """Each variable's value. An agent that is not seen is where it last was."""
        variables, values = self.structure.variables, self.structure.values_in(before)
        values[0] = place
        for label, places in sighted.items():
            alike = [agent for agent, it in enumerate(variables) if it.label == label]
            found = _at_most(len(alike), places[places != NOWHERE])
            # An agent takes one step, unless it has met the robot. Points' order settles ties.
            cost = [
                [
                    abs(self.topology.distance(values[agent], at) - (values[agent] != place))
                    + 1e-3 * abs(rank - order)
                    for order, at in enumerate(found)
                ]
                for rank, agent in enumerate(alike)
            ]
            for rank, order in zip(*linear_sum_assignment(np.array(cost)), strict=True):
                values[alike[rank]] = found[order]
        return values


def _at_most(times: int, places: Ints) -> list[int]:
    """The places in order, each at most so many times: one thing may have thousands of points."""
    order = np.argsort(places, kind="stable")
    is_surplus = np.zeros(len(places), np.bool_)
    is_surplus[order[times:]] = places[order[times:]] == places[order[:-times]]
    return [int(place) for place in places[~is_surplus]]
