"""The robot's side of the protocol, over the mission's own world."""

import random
from collections.abc import Collection
from dataclasses import replace

from ltl_planner.common.errors import InputError, suggest
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.mission.robot import Robot
from ltl_planner.robot.messages import Detections, Pose, Result, Thing
from ltl_planner.worlds.encoding import UNKNOWN, as_seen, done_in
from ltl_planner.worlds.simulator import Simulator, reset, step
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import draw
from ltl_planner.worlds.topology import HALT, Point
from ltl_planner.worlds.transition import Transition


class SimulatedRobot:
    """Moves at once, and says how long that would take. Each move's letter is drawn once."""

    def __init__(self, mission: Mission, seed: int) -> None:
        self._structure, self._robot = mission.structure, mission.robot
        self._world = mission.simulator(seed)
        step(mission.simulator(seed), 0)  # Compiled now, the first move is as quick as any.
        self._class_of, self._luck = own_classes(mission), random.Random(seed)
        self._last_move: Result | None = None
        self.episode = 0
        self.reset()

    def reset(self) -> None:
        """Put the robot back at the start."""
        self.state, self._holding = reset(self._world)
        self.episode, self.steps = self.episode + 1, 0
        self._lapses = Lapses(self._structure, self._world)

    def obey(self, command_id: str, move: str, stamp: int) -> tuple[Pose, Result]:
        """Carry out a motion command."""
        structure, topology, result = (
            self._structure,
            self._structure.topology,
            Result(stamp, command_id, seconds=0.0),
        )
        moves = topology.moves_at(structure.place_of(self.state))
        if self._last_move and command_id == self._last_move.command_id:
            result = replace(self._last_move, stamp=stamp)
        elif move in moves:
            self._last_move = result = self._make(moves.index(move), result)
        elif move != HALT:
            result = replace(
                result, error=f'there is no move "{move}" here. {suggest(move, moves)}'
            )
        place = structure.place_of(self.state)
        name = topology.place_name(place) if topology.place_named else None
        return Pose(stamp, self._robot.frame, self._centre(place)), replace(result, state=name)

    def letter(self, picture: bool) -> list[str]:
        """The propositions that hold in this step."""
        letter = as_seen(self._structure.encoding, self._holding, picture)
        return names_in(letter, self._structure.propositions)

    def perceive(self, picture: bool, stamp: int) -> Detections:
        """A point for each agent, wherever it is, and one for all else that holds here."""
        structure = self._structure
        here, seen = structure.place_of(self.state), structure.agents_in(self.state)
        met = [name for name, place in seen if place == here]
        shown = with_errors(self.letter(picture), self._robot, self._luck)
        seen += [(name, here) for name in shown if name in self._class_of.keys() - met]
        things = [Thing(self._centre(place), {self._class_of[name]: 1.0}) for name, place in seen]
        return Detections(stamp, self._robot.frame, things)

    def _make(self, move: int, result: Result) -> Result:
        structure = self._structure
        # The camera command is still to come: draw all that a picture would show.
        action = structure.action_of(move, picture=structure.has_camera)
        self._lapses.before(action)
        made = step(self._world, action)
        self.state, self._holding, self.steps = made.next_state, made.letter, self.steps + 1
        return replace(result, has_failed=has_failed(structure, made), seconds=made.seconds)

    def _centre(self, place: int) -> Point:
        return self._structure.topology.centre(place) or (0.0, 0.0)


class Lapses:
    """A planner draws for itself which facts have lapsed, so it may still count on one that has.

    The door is then open or shut all the same. So a move that needs such a fact draws it.
    """

    def __init__(self, structure: Structure, world: Simulator) -> None:
        self._structure, self._world = structure, world
        self._last_known: dict[int, int] = {}  # by variable

    def before(self, action: int) -> None:
        """Call it before each step."""
        structure, now = self._structure, self._world.now
        values = structure.values_in(int(now.state))
        is_barred = structure.as_offered(int(now.state), action) != action
        for at, fact in enumerate(structure.task.facts, structure.rules.first_fact):
            if fact.rate and values[at] != UNKNOWN:
                self._last_known[at] = values[at]
            elif fact.rate and is_barred and fact.is_read:
                row = structure.factors[at].row(0, 1, UNKNOWN)
                values[at] = draw(self._world.dynamics.table, row, self._world.rng)
            elif fact.rate and is_barred:
                values[at] = self._last_known.get(at, UNKNOWN)
        now.state = structure.state_of(values)


def has_failed(structure: Structure, made: Transition) -> bool:
    """A cell's move slips. Only an edge or an action fails."""
    topology, place = structure.topology, structure.place_of(made.state)
    move = structure.move_and_picture(made.action)[0]
    if topology.moves_at(place)[move] in topology.action_names:
        return not done_in(structure.encoding, made.next_state)
    ends = topology.intended if topology.has_gaps else None
    return ends is not None and bool(structure.place_of(made.next_state) != ends[place, move])


def with_errors(names: Collection[str], robot: Robot, luck: random.Random) -> list[str]:
    """What one frame shows of the propositions that hold."""
    wrong = {
        name
        for name, errors in robot.errors.items()
        if luck.random() < (errors.miss if name in names else errors.false_alarm)
    }
    return sorted(wrong.symmetric_difference(names))


def own_classes(mission: Mission) -> dict[str, str]:
    """For each proposition that a simulator reports, a class that shows it and no other."""
    detected = {name: _own_class(mission, name) for name in mission.robot.classes}
    return detected | {name: name for name in mission.robot.signals}


def _own_class(mission: Mission, proposition: str) -> str:
    classes = mission.robot.classes
    shared = {name for other in classes if other != proposition for name in classes[other]}
    for name in classes[proposition]:
        if name not in shared:
            return name
    raise InputError(
        f'{mission.path}: each class of "{proposition}" shows another proposition too, so the '
        "simulator cannot report it alone. Add a class of its own under robot: classes."
    )
