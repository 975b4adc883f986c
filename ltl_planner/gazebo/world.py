"""A mission's world in Gazebo: draws say what is there, and the physics where the robot is."""

import random
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ltl_planner.drivers.steering import STILL, Velocity
from ltl_planner.gazebo.moves import CellMoves, EdgeMoves, Order
from ltl_planner.gazebo.rover import ROVER
from ltl_planner.gazebo.scenery import Scenery
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.messages import Detections, Pose, Thing
from ltl_planner.robot.simulated import own_classes, with_errors
from ltl_planner.worlds.encoding import letter_of_variables
from ltl_planner.worlds.simulator import end_step, reset
from ltl_planner.worlds.table import draw
from ltl_planner.worlds.topology import Point

if TYPE_CHECKING:
    from ltl_planner.gazebo.physics import Physics


class GazeboWorld:
    """Drives the robot, moves the models, and reads the camera."""

    def __init__(
        self, mission: Mission, scenery: Scenery, physics: "Physics", seed: int, noise: float
    ) -> None:
        self._structure, self._robot = mission.structure, mission.robot
        self._scenery, self._physics = scenery, physics
        self._chance = mission.simulator(seed)
        moves = EdgeMoves if mission.structure.topology.has_gaps else CellMoves
        self._moves = moves(mission, self._chance)
        self._random, self._noise = random.Random(seed), noise
        self._class_of = own_classes(mission)
        self._spare = {name: list(models) for name, models in scenery.things.items()}
        self._standing: dict[str, dict[int, str]] = {name: {} for name in scenery.things}
        self._step_is_due = False
        end_step(mission.simulator(seed), 0, 0)  # Compiled now, the first move is as quick.
        for place in reversed(range(self._structure.places)):
            self._show(place, self._letter_drawn_at(place))
        self.reset()

    @property
    def state(self) -> int:
        return int(self._chance.now.state)

    def pose(self) -> Pose:
        return Pose(self._physics.stamp, self._robot.frame, *self._physics.rover_pose())

    def drive(self, velocity: Velocity) -> None:
        """Keep a velocity for one control period."""
        self._physics.wheel_speeds = self._scenery.rover.wheel_speeds(velocity)
        self._physics.advance()

    def reset(self) -> None:
        """Put the robot and the agents back at the start."""
        self.drive(STILL)  # A teleport would keep its speed.
        position, yaw = self._scenery.start
        self._physics.put(ROVER, (*position, 0.0), yaw)
        reset(self._chance)
        self._moves.reset()
        self._stage(self._letter_drawn_at(self._structure.place_of(self.state)))
        self._step_is_due = False
        self.drive(STILL)

    def begin_move(self, move: str) -> Order:
        """Draw what becomes of a commanded move."""
        order = self._moves.begin(move, self.pose())
        self._step_is_due |= order.is_step
        if order.drawn is not None:
            self._stage(order.drawn)
            self._step_is_due = False
        return order

    def perceive(self, picture: bool) -> Detections:
        """What the camera shows of the robot's place, and of agents. It is drawn once a move."""
        structure, place = self._structure, self._moves.place_of(self.pose())
        if place is not None and (self._step_is_due or place != structure.place_of(self.state)):
            self._stage(end_step(self._chance, self._moves.take_action(), place)[1])
            self._step_is_due = False
        seen = self._physics.look()
        agents = zip(structure.agents, self._scenery.agents, strict=True)
        things = [self._thing(label, seen[model], 1.0) for label, model in agents if model in seen]
        for name in self._scenery.things:
            if picture or name not in (structure.camera or ()):
                things += self._sightings(name, place, seen)
        return Detections(self._physics.stamp, self._robot.frame, self._as_reported(things))

    def _as_reported(self, things: list[Thing]) -> list[Thing]:
        """With the facts and signals that hold, which have no models, and the detector's errors."""
        structure, robot, class_of = self._structure, self._robot, self._class_of
        unstaged = {*structure.task.names, *robot.signals} & class_of.keys()
        holding = unstaged.intersection(names_in(self._letter, structure.propositions))
        things += [self._thing(name, None, 1.0) for name in sorted(holding)]
        scores = {
            name: max((it.scores.get(class_of[name], 0) for it in things), default=0)
            for name in robot.errors
        }
        there = [name for name, score in scores.items() if score >= robot.thresholds[name]]
        erring = {class_of[name] for name in robot.errors}
        shown = [
            Thing(None, {class_of[name]: 1.0}) for name in with_errors(there, robot, self._random)
        ]
        return [it for it in things if not erring & it.scores.keys()] + shown

    def _sightings(self, name: str, place: int | None, seen: Mapping[str, Point]) -> list[Thing]:
        """A proposition's post at a place, if the camera sees one, and else any noise."""
        spot = None if place is None else seen.get(self._standing[name].get(place, ""))
        if spot is None and (not self._noise or name in self._structure.agents):
            return []
        # A waypoint's post may be nearer to another, or out of range of a robot that still rolls.
        position = None if self._structure.topology.has_gaps else spot or self.pose().position
        return [self._thing(name, position, float(spot is not None))]

    def _thing(self, name: str, position: Point | None, truth: float) -> Thing:
        score = min(max(self._random.gauss(truth, self._noise), 0.0), 1.0)
        return Thing(position, {self._class_of[name]: score})

    def _letter_drawn_at(self, place: int) -> int:
        row = self._structure.labels.plain_rows(place)
        return draw(self._chance.dynamics.table, row, self._chance.rng)

    def _stage(self, letter: int) -> None:
        """Make the models match the state, and a letter for the robot's place."""
        place, agents = self._structure.place_of(self.state), self._structure.agents_in(self.state)
        self._letter = letter | letter_of_variables(self._structure.encoding, self.state)
        for model, (_, at) in zip(self._scenery.agents, agents, strict=True):
            self._physics.put(model, (*self._scenery.centre(at), 0.0))
        self._show(place, letter & ~letter_of_variables(self._structure.encoding, self.state))

    def _show(self, place: int, letter: int) -> None:
        present = self._scenery.things_in(letter)
        for name, standing in self._standing.items():
            spare = self._spare[name]
            if name in present and place not in standing:
                # With none to spare, the one that has stood longest moves.
                standing[place] = spare.pop() if spare else standing.pop(next(iter(standing)))
                self._physics.put(standing[place], self._scenery.spot(name, place))
            elif name not in present and place in standing:
                spare.append(standing.pop(place))
                self._physics.put(spare[-1], self._scenery.offstage)
