"""Reset and step: the only way in which a learner sees a world."""

from typing import NamedTuple

from ltl_planner.kernels.compiled import Record, kernel, record
from ltl_planner.kernels.rng import Rng, new_rng
from ltl_planner.worlds.dynamics import Dynamics, agent_row, label_row, move_row
from ltl_planner.worlds.encoding import (
    agent_digit,
    agent_place,
    agents_met,
    as_seen,
    move_of,
    place_of,
    takes_picture,
)
from ltl_planner.worlds.table import draw


class Simulator(NamedTuple):
    """A world that runs."""

    dynamics: Dynamics
    start: int
    rng: Rng
    now: Record  # its `state`


def new_simulator(dynamics: Dynamics, start: int, seed: int) -> Simulator:
    """A world whose draws follow from the seed."""
    return Simulator(dynamics, start, new_rng(seed, "world"), record(state=start))


@kernel
def reset(world: Simulator) -> tuple[int, int]:
    """Begin an episode: the start, and the first letter."""
    world.now.state = world.start
    return world.start, _draw_letter(world, False)


@kernel
def step(world: Simulator, action: int) -> tuple[int, int]:
    """Take an action: the next state, and its letter."""
    encoding = world.dynamics.encoding
    row = move_row(encoding, place_of(encoding, world.now.state), move_of(encoding, action))
    place = draw(world.dynamics.moves, row, world.rng)
    return end_step(world, place, takes_picture(encoding, action))


@kernel
def end_step(world: Simulator, place: int, picture: bool) -> tuple[int, int]:
    """The rest of a step whose move has ended at a place: the agents' steps, and the letter."""
    encoding, before, state = world.dynamics.encoding, world.now.state, place
    for agent in range(len(encoding.agent_labels)):
        row = agent_row(encoding, agent, place, agent_place(encoding, before, agent))
        state += draw(world.dynamics.agents, row, world.rng) * agent_digit(encoding, agent)
    world.now.state = state
    return state, _draw_letter(world, picture)


@kernel
def _draw_letter(world: Simulator, picture: bool) -> int:
    encoding, state = world.dynamics.encoding, world.now.state
    letter = draw(world.dynamics.labels, label_row(place_of(encoding, state), picture), world.rng)
    return as_seen(encoding, letter | agents_met(encoding, state), picture)
