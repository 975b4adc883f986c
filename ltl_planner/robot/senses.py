"""The robot's place from its pose, and the state and letter from its detections."""

import math
import random

import numpy as np
from scipy.optimize import linear_sum_assignment

from ltl_planner.errors import InputError, suggest
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.frames import Frames, Tf
from ltl_planner.robot.ground import centre_of, place_at, place_of_pose, require_near_origin
from ltl_planner.robot.messages import Detections, Fault, Pose, Result, Thing
from ltl_planner.worlds.grid import MOVE_NAMES, Grid
from ltl_planner.worlds.layout import agents_met, as_seen
from ltl_planner.worlds.mdp import Mdp, Point


def detector_classes(mission: Mission) -> list[str]:
    """The classes that the mission listens for."""
    names = sorted({name for classes in mission.robot.classes.values() for name in classes})
    if clash := {"x", "y", "z"}.intersection(names):
        raise InputError(
            f'{mission.path}: the class "{min(clash)}" would be a coordinate in a point cloud. '
            "Give its proposition another class under robot: classes."
        )
    return names


class Senses:
    """Reads a robot's messages in the terms of a mission. What makes no sense is a `Fault`."""

    def __init__(self, mission: Mission, seed: int, tf: Tf | None = None) -> None:
        self._shape, self._robot = mission.shape, mission.robot
        self._random = random.Random(seed)
        self.frames = Frames(mission.robot.frame, tf)
        self.classes = detector_classes(mission)
        self.needs_detections = bool(self.classes)
        self.takes_silence_as_empty = mission.robot.silence == "empty"

    def place_named_by(self, result: Result) -> int | None:
        """The state of an mdp, if the result names one."""
        if result.state is None or not isinstance(self._shape, Mdp):
            return None
        if result.state not in self._shape.place_named:
            hint = suggest(result.state, self._shape.names)
            raise Fault(f'motion_result names the unknown state "{result.state}". {hint}')
        return self._shape.place_named[result.state]

    def place_of(self, pose: Pose, origin: int | None) -> int:
        """The place of a pose, which a move from the state `origin` led to, if given."""
        shape, place = self._shape, place_of_pose(self._shape, self._robot, pose)
        if origin is not None and isinstance(shape, Grid):
            began = shape.places_in(origin)[0]
            if shape.distance(began, place) > 1:
                raise Fault(
                    f"the pose jumped more than a cell in one move, from "
                    f"{shape.place_name(began)} to {shape.place_name(place)}. Check the localiser."
                )
            if place not in shape.leads_to[began]:
                raise Fault(
                    f"the pose went through the wall between {shape.place_name(began)} and "
                    f"{shape.place_name(place)}. Check the localiser, and the map."
                )
        return place

    def require_on_the_way(self, pose: Pose, origin: int) -> None:
        """A pose during a move from the state `origin` must be one that the move can explain."""
        if isinstance(shape := self._shape, Grid):
            began = shape.places_in(origin)[0]
            require_near_origin(shape, self._robot, self.frames.pose(pose), began)

    def should_move(self, origin: int, move: str) -> bool:
        """Whether a move heads for an open cell."""
        place = self._shape.places_in(origin)[0]
        return isinstance(self._shape, Grid) and bool(
            self._shape.leads_to[place, MOVE_NAMES.index(move)] != place
        )

    def read(
        self, seen: Detections, place: int, position: Point | None, picture: bool, before: int
    ) -> tuple[int, int]:
        """The state and the letter. `before` is the last state, which tells agents apart."""
        if seen.flaw:
            raise Fault(f"the detections are malformed: {seen.flaw}. Check the detector.")
        shape, things = self._shape, self.frames.things(seen)
        state = shape.state_of([place, *self._agents_in(things, place, before)])
        position = position or centre_of(shape, self._robot, place)
        within = {
            reach: [thing for thing in things if self._is_near(thing, place, position, reach)]
            for reach in {None, self._robot.range}
        }
        holding = []
        for name in self._robot.classes:
            # An agent's label is for meeting it, however far the detector sees.
            reach = None if name in shape.agents else self._robot.range
            scores = [self._score(thing, name) for thing in within[reach]]
            if self._holds(name, max(scores, default=0.0)):
                holding.append(name)
        letter = shape.letter(holding) | shape.map_letter(place)
        return state, as_seen(shape.layout, letter | agents_met(shape.layout, state), picture)

    def _score(self, thing: Thing, proposition: str) -> float:
        scores = [thing.scores.get(name, 0.0) for name in self._robot.classes[proposition]]
        if not all(map(math.isfinite, scores)):
            raise Fault(f'a score for "{proposition}" is NaN or infinite. Check the detector.')
        return max(scores)

    def _holds(self, proposition: str, score: float) -> bool:
        if self._robot.letters == "sample":
            return self._random.random() < score
        return self._passes(proposition, score)

    def _passes(self, proposition: str, score: float) -> bool:
        # A cloud's scores are float32, in which 0.7 is less than 0.7.
        return score >= self._robot.thresholds[proposition] * (1 - 1e-7)

    def _is_near(self, thing: Thing, place: int, robot: Point | None, reach: float | None) -> bool:
        if thing.position is None or robot is None:
            return True
        if reach is not None:
            return math.dist(thing.position, robot) <= reach
        here = centre_of(self._shape, self._robot, place)
        there = place_at(self._shape, self._robot, thing.position)
        # Several states of an mdp may share a pose.
        return here is None or (
            there is not None and centre_of(self._shape, self._robot, there) == here
        )

    def _agents_in(self, things: list[Thing], place: int, before: int) -> list[int]:
        """Each agent's place. One that is not seen is where it last was."""
        shape = self._shape
        agents = shape.places_in(before)[1:]
        for label in set(shape.agents):
            assert isinstance(shape, Grid)
            alike = [agent for agent, its in enumerate(shape.agents) if its == label]
            sighted = [
                place_at(shape, self._robot, thing.position)
                for thing in things
                if thing.position and self._passes(label, self._score(thing, label))
            ]
            found = [at for at in sighted if at is not None]
            # An agent takes one step, unless it has met the robot. Points' order settles ties.
            surprise = [
                [
                    abs(shape.distance(agents[agent], at) - (agents[agent] != place))
                    + 1e-3 * abs(rank - order)
                    for order, at in enumerate(found)
                ]
                for rank, agent in enumerate(alike)
            ]
            for rank, order in zip(*linear_sum_assignment(np.array(surprise)), strict=True):
                agents[alike[rank]] = found[order]
        return agents
