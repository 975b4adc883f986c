"""The robot's side of the protocol, over the mission's own world."""

from dataclasses import replace

from ltl_planner.common.errors import InputError, suggest
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission
from ltl_planner.robot.messages import Detections, Pose, Result, Thing
from ltl_planner.worlds.encoding import as_seen, letter_of_variables
from ltl_planner.worlds.simulator import reset, step
from ltl_planner.worlds.topology import HALT, Point


class SimulatedRobot:
    """Moves at once, and says how long that would take. Each move's letter is drawn once."""

    def __init__(self, mission: Mission, seed: int) -> None:
        self._structure, self._robot = mission.structure, mission.robot
        self._world = mission.simulator(seed)
        step(mission.simulator(seed), 0)  # Compiled now, the first move is as quick as any.
        self._class_of = own_classes(mission)
        self._last_move: Result | None = None
        self.episode = 0
        self.reset()

    def reset(self) -> None:
        """Put the robot back at the start."""
        self.state, self._holding = reset(self._world)
        self.episode, self.steps = self.episode + 1, 0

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
        structure, classes = self._structure, self._robot.classes
        here, seen = structure.place_of(self.state), structure.agents_in(self.state)
        met = names_in(letter_of_variables(structure.encoding, self.state), structure.propositions)
        seen += [(name, here) for name in self.letter(picture) if name in classes.keys() - met]
        things = [Thing(self._centre(place), {self._class_of[name]: 1.0}) for name, place in seen]
        return Detections(stamp, self._robot.frame, things)

    def _make(self, move: int, result: Result) -> Result:
        structure = self._structure
        # The camera command is still to come: draw all that a picture would show.
        made = step(self._world, structure.action_of(move, picture=structure.has_camera))
        self.state, self._holding, self.steps = made.next_state, made.letter, self.steps + 1
        is_astray = structure.place_of(self.state) != structure.intended_end(made.state, move)
        # A cell's move slips, and only an edge fails.
        has_failed = is_astray and structure.topology.has_gaps
        return replace(result, has_failed=has_failed, seconds=made.seconds)

    def _centre(self, place: int) -> Point:
        return self._structure.topology.centre(place) or (0.0, 0.0)


def own_classes(mission: Mission) -> dict[str, str]:
    """For each proposition that a detector reports, a class that shows it and no other."""
    return {name: _own_class(mission, name) for name in mission.robot.classes}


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
