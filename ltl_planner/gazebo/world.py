"""A mission's world in Gazebo: draws say what is there, and the physics where the robot is."""

import random

from ltl_planner.drivers.steering import STILL, Velocity
from ltl_planner.gazebo.physics import Physics
from ltl_planner.gazebo.rover import ROVER
from ltl_planner.gazebo.scenery import Scenery
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.messages import Detections, Pose, Thing
from ltl_planner.robot.simulated import own_classes
from ltl_planner.worlds.encoding import letter_of_variables
from ltl_planner.worlds.simulator import end_step, reset
from ltl_planner.worlds.table import draw


class GazeboWorld:
    """Drives the robot, moves the models, and reads the camera."""

    def __init__(
        self, mission: Mission, scenery: Scenery, physics: Physics, seed: int, noise: float
    ) -> None:
        self._structure, self._robot = scenery.grid, mission.robot
        self._scenery, self._physics = scenery, physics
        self._chance = mission.simulator(seed)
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
        start = self._structure.place_of(self._structure.start)
        self._physics.put(ROVER, (*self._scenery.centre(start), 0.0))
        reset(self._chance)
        self._stage(self._letter_drawn_at(start))
        self._step_is_due = False
        self.drive(STILL)

    def begin_move(self, move: str) -> str:
        """The move that the robot is to make in place of a commanded one: another, if it slips."""
        place = self._place()
        if place is None or move not in (moves := self._structure.topology.moves_at(place)):
            return move
        self._step_is_due = True
        ends = self._structure.topology.intended[place].tolist()
        meant = moves.index(move)
        end = self._draw(self._structure.moves.row(place, meant))
        return move if end == ends[meant] else moves[ends.index(end)]

    def perceive(self, picture: bool) -> Detections:
        """What the camera shows of the robot's cell, and of the agents. It is drawn once a move."""
        structure, place = self._structure, self._place()
        if place is not None and (self._step_is_due or place != structure.place_of(self.state)):
            # The last action has a picture, if any has. So all is staged that one could show.
            self._stage(end_step(self._chance, structure.most_actions - 1, place)[1])
            self._step_is_due = False
        seen = self._physics.look()
        agents = zip(structure.agents, self._scenery.agents, strict=True)
        things = [self._thing(label, seen[model], 1.0) for label, model in agents if model in seen]
        for name, models in self._scenery.things.items():
            if picture or name not in (structure.camera or ()):
                spots = [seen[model] for model in models if model in seen]
                here = [spot for spot in spots if structure.topology.place_at(spot) == place]
                things += [self._thing(name, spot, 1.0) for spot in here]
                if self._noise and not here and name not in structure.agents:
                    things.append(self._thing(name, self.pose().position, 0.0))
        return Detections(self._physics.stamp, self._robot.frame, things)

    def _thing(self, name: str, position: tuple[float, float], truth: float) -> Thing:
        score = min(max(self._random.gauss(truth, self._noise), 0.0), 1.0)
        return Thing(position, {self._class_of[name]: score})

    def _place(self) -> int | None:
        return self._structure.topology.place_at(self._physics.rover_pose()[0])

    def _letter_drawn_at(self, place: int) -> int:
        return self._draw(self._structure.labels.plain_rows(place))

    def _draw(self, row: int) -> int:
        return draw(self._chance.dynamics.table, row, self._chance.rng)

    def _stage(self, letter: int) -> None:
        """Make the models match the state, and a letter for the robot's cell."""
        place, *agents = self._structure.values_in(self.state)
        for model, at in zip(self._scenery.agents, agents, strict=True):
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
