"""Reset and step: the only way in which a learner sees a world."""

from dataclasses import dataclass
from typing import NamedTuple

from ltl_planner.kernels.compiled import kernel, record
from ltl_planner.kernels.rng import Rng, new_rng
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.encoding import LOOK, label_row, letter_shown, row_of
from ltl_planner.worlds.table import draw
from ltl_planner.worlds.transition import Transition


@dataclass
class Now:
    state: int


class Simulator(NamedTuple):
    """A world that runs."""

    dynamics: Dynamics
    start: int
    rng: Rng
    now: Now


def new_simulator(dynamics: Dynamics, start: int, seed: int) -> Simulator:
    """A world whose draws follow from the seed."""
    return Simulator(dynamics, start, new_rng(seed, "world"), record(Now(start)))


@kernel
def reset(world: Simulator) -> tuple[int, int]:
    """Begin an episode: the start, and the first letter."""
    encoding, world.now.state = world.dynamics.encoding, world.start
    if encoding.rules.first < len(encoding.variables):
        unmoved = world.start % encoding.variables[encoding.rules.first, 0]
        _draw_variables(world, LOOK, unmoved, encoding.rules.first)
    return world.now.state, _draw_letter(world, LOOK)


@kernel
def step(world: Simulator, action: int) -> Transition:
    """Take an action, by drawing from each factor in turn."""
    dynamics, state = world.dynamics, world.now.state
    row = row_of(dynamics.encoding, 0, state, action, 0)
    next_state, letter = end_step(world, action, draw(dynamics.table, row, world.rng))
    return Transition(state, action, next_state, letter, dynamics.seconds[row])


@kernel
def end_step(world: Simulator, action: int, place: int) -> tuple[int, int]:
    """The rest of a step whose move has ended at a place: the next state, and its letter."""
    _draw_variables(world, action, place, 1)
    return world.now.state, _draw_letter(world, action)


@kernel
def _draw_variables(world: Simulator, action: int, next_state: int, first: int) -> None:
    encoding = world.dynamics.encoding
    for variable in range(first, len(encoding.variables)):
        row = row_of(encoding, variable, world.now.state, action, next_state)
        next_state += draw(world.dynamics.table, row, world.rng) * encoding.variables[variable, 0]
    world.now.state = next_state


@kernel
def _draw_letter(world: Simulator, action: int) -> int:
    encoding, state = world.dynamics.encoding, world.now.state
    row = label_row(encoding, action, state)
    return letter_shown(encoding, action, state, draw(world.dynamics.table, row, world.rng))
