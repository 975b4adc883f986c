"""A mission's bare world as an Env."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Discrete, MultiDiscrete

from ltl_planner.common.errors import InputError
from ltl_planner.common.files import StrPath
from ltl_planner.gym.actions import require_action
from ltl_planner.gym.labelling import Info
from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.letters import names_in
from ltl_planner.mission.mission import Mission, load_mission
from ltl_planner.worlds import simulator
from ltl_planner.worlds.encoding import action_count, place_of
from ltl_planner.worlds.grid import Grid
from ltl_planner.worlds.topology import Topology

ROBOT, AGENT, WAYPOINT, EDGE = "R", "A", "o", "."
# The most that a sketch takes. A character is twice as high as it is wide.
COLUMNS, ROWS = 61, 16


class WorldEnv(gymnasium.Env[Any, Any]):
    """A mission's places and letters, with no formula: it pays nothing and never ends.

    Places and actions are numbered as in a policy file. An action that a state does not offer
    stands for the cautious one.

    Args:
        mission: A mission, or the path of its file.
        render_mode: "ansi", or None.

    Example:
        >>> from ltl_planner.gym import WorldEnv
        >>> WorldEnv("config/survey.yaml").action_space.n.item()
        10
    """

    metadata = {"render_modes": ["ansi"], "render_fps": 4}  # noqa: RUF012  (Gymnasium's own form)

    def __init__(self, mission: Mission | StrPath, *, render_mode: str | None = None) -> None:
        if render_mode not in (None, "ansi"):
            raise InputError(f'render_mode is {render_mode!r}. Give "ansi" or None.')
        self.render_mode = render_mode
        self.mission = mission if isinstance(mission, Mission) else load_mission(mission)
        self._structure = structure = self.mission.structure
        self._world = self.mission.simulator(0)
        self._letter: tuple[str, ...] = ()
        self.action_space = Discrete(structure.most_actions)
        self.observation_space = (
            MultiDiscrete(structure.sizes)
            if len(structure.sizes) > 1
            else Discrete(structure.places)
        )

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        super().reset(seed=seed)
        self._world.rng[0] = self.np_random.integers(2**64, dtype=np.uint64)
        observation, info = self._shown(*simulator.reset(self._world))
        return observation, info | {"seconds": 0.0}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        require_action(self.action_space, action)
        if not self.action_masks()[int(action)]:
            action = self._structure.encoding.cautious[
                place_of(self._structure.encoding, self._state)
            ]
        step = simulator.step(self._world, int(action))
        observation, info = self._shown(step.next_state, step.letter)
        return observation, 0.0, False, False, info | {"seconds": step.seconds}

    def action_masks(self) -> Flags:
        """Which actions the state offers."""
        structure, state = self._structure, self._state
        count = action_count(structure.encoding, state)
        return np.array(
            [
                it < count and structure.as_offered(state, it) == it
                for it in range(structure.most_actions)
            ]
        )

    def render(self) -> Any:
        """A map with the robot and any agents on it, and then the state and its letter."""
        if self.render_mode is None:
            return None
        caption = f"{self._structure.state_name(self._state)}: {{{', '.join(self._letter)}}}"
        structure, rows = self._structure, []
        if isinstance(structure, Grid):
            rows = _drawn(structure, self._state)
        elif structure.topology.has_gaps:
            rows = _sketched(structure.topology, structure.place_of(self._state))
        return "\n".join([*rows, caption])

    @property
    def _state(self) -> int:
        return int(self._world.now.state)

    def _shown(self, state: int, letter: int) -> tuple[Any, Info]:
        self._letter = tuple(names_in(letter, self._structure.propositions))
        values = self._structure.values_in(state)
        observation = np.array(values) if len(values) > 1 else state
        mask = self.action_masks().astype(np.int8)
        return observation, {"letter": self._letter, "action_mask": mask}


def _drawn(grid: Grid, state: int) -> list[str]:
    rows = [list(row) for row in grid.topology.walls]
    robot, agents = grid.place_of(state), [place for _, place in grid.agents_in(state)]
    for place in [*agents, robot]:
        x, y = grid.topology.cells[place]
        rows[-1 - y][x] = ROBOT if place == robot else AGENT
    return ["".join(row) for row in rows]


def _sketched(topology: Topology, robot: int) -> list[str]:
    points = topology.centres() * (2, -1)
    points -= points.min(axis=0)
    points /= (points.max(axis=0) / (COLUMNS - 1, ROWS - 1)).max() or 1
    ends = topology.intended
    assert ends is not None
    edges = np.linspace(np.repeat(points, ends.shape[1], axis=0), points[ends.ravel()], COLUMNS)
    canvas = np.full(points.max(axis=0).round().astype(int)[::-1] + 1, " ")
    for mark, where in ((EDGE, edges), (WAYPOINT, points), (ROBOT, points[robot])):
        x, y = where.reshape(-1, 2).round().astype(int).T
        canvas[y, x] = mark
    return ["".join(row).rstrip() for row in canvas]
